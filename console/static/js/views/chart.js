// What frames the plan view: grid, key, north arrow, and wind and current.

import { bearing, fixed, scaleMark } from "../format.js";
import { bearingOf, radians, roundUp } from "../geometry.js";
import { colours } from "../palette.js";
import { CHAINED, DASHED } from "./surface.js";
import { bottomMark, goalMark } from "./symbols.js";

function gridValues(surface, camera) {
  const stepM = roundUp((4 * surface.rem) / camera.scale);
  const [low, high] = [camera.toSite([0, surface.height]), camera.toSite([surface.width, 0])];
  return [0, 1].map((axis) => {
    const first = Math.ceil(low[axis] / stepM);
    const length = Math.floor(high[axis] / stepM) - first + 1;
    return Array.from({ length }, (_, index) => (first + index) * stepM);
  });
}

export function drawGrid(surface, camera) {
  const [norths, easts] = gridValues(surface, camera);
  const sharp = (value) => Math.round(value) + 0.5;
  const ys = norths.map((north) => sharp(camera.toScreen([north, 0])[1]));
  const xs = easts.map((east) => sharp(camera.toScreen([0, east])[0]));
  const lines = [
    ...ys.flatMap((y) => [[0, y], [surface.width, y], null]),
    ...xs.flatMap((x) => [[x, 0], [x, surface.height], null]),
  ];
  surface.line(lines, { stroke: colours.grid });
}

export function drawFrame(surface, camera, { rig, status }) {
  const { width, height, rem } = surface;
  const [norths, easts] = gridValues(surface, camera);
  for (const north of norths) {
    const [, y] = camera.toScreen([north, 0]);
    const clear = y > 7.5 * rem && y < height - 3.4 * rem;
    if (clear) surface.text(`N ${scaleMark(north)}`, [0.4 * rem, y], { backed: true });
  }
  for (const east of easts) {
    const [x] = camera.toScreen([0, east]);
    const clear = x > 2 * rem && x < width - 2 * rem;
    if (clear) surface.text(`E ${scaleMark(east)}`, [x, height - 2.4 * rem], { align: "center", backed: true });
  }
  const [x, y] = [width - 1.9 * rem, height - 4 * rem];
  surface.arrow([x, y], [x, y - 1.7 * rem], { stroke: colours.muted, width: 1.5 });
  surface.text("N", [x, y - 2.3 * rem], { align: "center", fill: colours.text });
  drawWeather(surface, status);
  drawKey(surface, rig);
}

function drawWeather(surface, { wind, current }) {
  const { rem } = surface;
  const flow = current?.depth_m.length ? [current.north_m_s[0], current.east_m_s[0]] : null;
  const setDeg = flow && bearingOf(...flow);
  // Both arrows point the way that the air or the water goes.
  const rows = [
    ["Wind", wind && wind.from_deg + 180, wind && `${fixed(wind.speed_m_s, 1)} m/s from ${bearing(wind.from_deg)}°`],
    ["Surface current", setDeg, flow && `${fixed(Math.hypot(...flow), 2)} m/s to ${bearing(setDeg)}°`],
  ];
  rows.forEach(([name, towardsDeg, text], index) => {
    const [x, y] = [1.7 * rem, (1.7 + 2.9 * index) * rem];
    surface.circle([x, y], 1.2 * rem, { fill: colours.water, stroke: colours.line });
    surface.text(name, [x + 1.7 * rem, y - 0.5 * rem], { backed: true });
    surface.text(text ?? "not known", [x + 1.7 * rem, y + 0.5 * rem], { fill: colours.text, backed: true });
    if (!text) return;
    const [dx, dy] = [Math.sin(radians(towardsDeg)), -Math.cos(radians(towardsDeg))].map((part) => 0.9 * rem * part);
    surface.arrow([x - dx, y - dy], [x + dx, y + dy], { stroke: colours.text });
  });
}

function drawKey(surface, { limits }) {
  const { width, height, rem } = surface;
  const stroke = (style) => (_, [x, y]) => surface.line([[x - 0.7 * rem, y], [x + 0.7 * rem, y]], style);
  const entries = [
    ["Bottom", bottomMark],
    ["Goal", goalMark],
    ["Planned", stroke({ stroke: colours.bottom, width: 2, dash: DASHED })],
    ["Travelled", stroke({ stroke: colours.bottom, width: 2 })],
    ["Riser top", stroke({ stroke: colours.muted, width: 1.5 })],
  ];
  if (limits.envelope_m) entries.push(["Envelope", stroke({ stroke: colours.warning, width: 1.5, dash: CHAINED })]);
  surface.box([0, height - 1.7 * rem], width + 1, 2 * rem, { fill: colours.panel });
  let x = 1.2 * rem;
  for (const [name, mark] of entries) {
    mark(surface, [x, height - 0.85 * rem]);
    x += 2.5 * rem + surface.text(name, [x + rem, height - 0.85 * rem]);
  }
}
