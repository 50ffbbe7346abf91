// Marks that mean the same in every view. Each has a shape of its own, not only a colour.

import { colours } from "../palette.js";

export function bottomMark(surface, at) {
  surface.circle(at, 0.36 * surface.rem, { fill: colours.bottom, stroke: colours.water, width: 1.5 });
}

export function uncertainty(surface, at, radius) {
  surface.circle(at, radius, { fill: colours.bottom, alpha: 0.18 });
  surface.circle(at, radius, { stroke: colours.bottom, alpha: 0.6 });
}

export function goalMark(surface, [x, y], stroke = colours.text) {
  const size = 0.62 * surface.rem;
  const corners = [[x, y - size], [x + size, y], [x, y + size], [x - size, y]];
  surface.line(corners, { stroke, width: 1.6, closed: true });
}

export function crossMark(surface, [x, y], stroke) {
  const size = 0.45 * surface.rem;
  surface.line([[x - size, y], [x + size, y], null, [x, y - size], [x, y + size]], { stroke, width: 1.4 });
}

export function vehicleMark(surface, [x, y]) {
  const size = 0.4 * surface.rem;
  surface.box([x - size, y - size], 2 * size, 2 * size, { fill: colours.water, stroke: colours.good, width: 2 });
}

/** The hull as [forward, starboard] corners: a ship, or a broad platform with a nose at its bow. */
export function hullOutline({ length_m, beam_m }) {
  const side =
    length_m > 2.2 * beam_m
      ? [[1, 0], [0.94, 0.3], [0.85, 0.58], [0.73, 0.81], [0.6, 0.95], [0.45, 1], [-0.94, 1], [-1, 0.85]]
      : [[1.1, 0], [1, 0.16], [1, 0.86], [0.9, 1], [-0.9, 1], [-1, 0.86]];
  const both = [...side, ...side.toReversed().map(([along, across]) => [along, -across])];
  return both.map(([along, across]) => [(along * length_m) / 2, (across * beam_m) / 2]);
}
