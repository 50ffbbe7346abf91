// The last metres: the bottom around its goal, north up. With no goal, around its reference;
// with neither, around where it was.

import { scaleMark } from "../format.js";
import { distance, pointOf, roundUp, steadyRange } from "../geometry.js";
import { colours } from "../palette.js";
import { DASHED, Surface } from "./surface.js";
import { bottomMark, crossMark, goalMark, uncertainty } from "./symbols.js";

const TRAIL_S = 120;
const WIDEST_LANDINGS = 20;

export class TargetView {
  #surface;
  #centre = null;
  #rangeM = 0;

  constructor(redraw, onPick) {
    this.#surface = new Surface("target", redraw);
    this.#surface.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      if (!this.#centre) return;
      const { width, height } = this.#surface;
      const offset = [height / 2 - offsetY, offsetX - width / 2];
      onPick(this.#centre.map((value, axis) => value + offset[axis] / this.#scale), 1 / this.#scale);
    });
  }

  get #radius() {
    return Math.min(this.#surface.width, this.#surface.height) / 2 - 1.1 * this.#surface.rem;
  }

  get #scale() {
    return this.#radius / this.#rangeM;
  }

  #toScreen = (point) =>
    point && [
      this.#surface.width / 2 + (point[1] - this.#centre[1]) * this.#scale,
      this.#surface.height / 2 - (point[0] - this.#centre[0]) * this.#scale,
    ];

  draw({ rig: { watch }, status, samples, proposal }) {
    const surface = this.#surface;
    if (!surface.begin()) return;
    const bottom = pointOf(status.bottom);
    const middle = [surface.width / 2, surface.height / 2];
    const widestM = roundUp(WIDEST_LANDINGS * watch.landing_m);
    const hasStrayed = !this.#centre || distance(bottom, this.#centre) > widestM / 2;
    this.#centre = pointOf(status.goal ?? status.reference) ?? (hasStrayed ? bottom : this.#centre);
    const offM = distance(bottom, this.#centre) ?? 0;
    const neededM = Math.max(2 * watch.landing_m, 1.1 * offM, 2 * (status.bottom?.sigma_m ?? 0));
    this.#rangeM = Math.min(steadyRange(this.#rangeM, neededM), widestM);
    this.#drawRings(middle);
    this.#drawScale("Range", this.#rangeM, 0.6 * surface.rem, { align: "left", fill: colours.text });
    if (!this.#centre) return;
    if (status.goal) this.#drawGoal(middle, watch.landing_m, status.steady);
    if (proposal?.goal) goalMark(surface, this.#toScreen(proposal.goal), colours.plan);
    if (!bottom) return;
    if (offM > this.#rangeM) return this.#pointAtFarBottom(middle, bottom, offM);
    const recent = samples.filter(({ t }) => t > status.t - TRAIL_S).map((sample) => sample.bottom);
    const trail = [...recent, bottom].map((point) => (distance(point, this.#centre) <= this.#rangeM ? point : null));
    surface.line(trail.map(this.#toScreen), { stroke: colours.bottom, width: 1.5, alpha: 0.7 });
    if (status.reference) crossMark(surface, this.#toScreen(pointOf(status.reference)), colours.muted);
    uncertainty(surface, this.#toScreen(bottom), 2 * status.bottom.sigma_m * this.#scale);
    bottomMark(surface, this.#toScreen(bottom));
  }

  #drawRings([x, y]) {
    const [surface, radius] = [this.#surface, this.#radius];
    const ticks = Array.from({ length: 36 }, (_, index) => {
      const [sin, cos] = [Math.sin((index * Math.PI) / 18), Math.cos((index * Math.PI) / 18)];
      const inner = radius - (index % 3 ? 0.25 : 0.5) * surface.rem;
      return [[x + inner * sin, y - inner * cos], [x + radius * sin, y - radius * cos], null];
    });
    const axes = [[x - radius, y], [x + radius, y], null, [x, y - radius], [x, y + radius], null];
    surface.line([...axes, ...ticks.flat()], { stroke: colours.line });
    surface.circle([x, y], radius / 2, { stroke: colours.line });
    surface.circle([x, y], radius, { stroke: colours.muted });
    const out = radius + 0.58 * surface.rem;
    for (const [letter, dx, dy] of [["N", 0, -1], ["E", 1, 0], ["S", 0, 1], ["W", -1, 0]]) {
      surface.text(letter, [x + dx * out, y + dy * out], { align: "center" });
    }
  }

  #drawGoal(middle, landingM, steady) {
    const [surface, radius] = [this.#surface, landingM * this.#scale];
    if (steady) surface.circle(middle, radius, { fill: colours.good, alpha: 0.16 });
    surface.circle(middle, radius, { stroke: colours.good, width: 2, dash: steady ? [] : DASHED });
    goalMark(surface, middle);
    this.#drawScale("Landing", landingM, surface.width - 0.6 * surface.rem, { align: "right", fill: colours.good });
  }

  #drawScale(name, radiusM, x, style) {
    this.#surface.text(name, [x, 0.9 * this.#surface.rem], { align: style.align });
    this.#surface.text(`${scaleMark(radiusM)} m`, [x, 1.9 * this.#surface.rem], style);
  }

  #pointAtFarBottom([x, y], bottom, offM) {
    const [north, east] = bottom.map((value, axis) => (value - this.#centre[axis]) / offM);
    const along = (share) => [x + east * share * this.#radius, y - north * share * this.#radius];
    this.#surface.arrow(along(0.72), along(1), { stroke: colours.bottom, width: 3, head: this.#surface.rem });
    this.#surface.text("Bottom", along(0.5), { align: "center", fill: colours.bottom, backed: true });
  }
}
