// The forms for a move, a route, following and a new heading. Each ends in a proposal.

import { byId, selectTab, setText, show } from "../dom.js";
import { age, bearing, duration, fixed, metres } from "../format.js";
import { distance, pointOf } from "../geometry.js";

const WIDEST_TURN_DEG = 179;

class EntryError extends Error {}

/** Takes a decimal comma too, but not where it could be a thousands separator. */
function numberIn(form, name, { optional = false } = {}) {
  const field = form.elements[name];
  const text = field.value.trim().replace("−", "-");
  if (optional && !text) return undefined;
  if (/^[+-]?(\d+\.?\d*|\.\d+|\d*,\d{1,2})$/.test(text)) return Number(text.replace(",", "."));
  field.select();
  throw new EntryError(`${field.parentElement.firstChild.textContent.trim()}: give a number, such as 12.5`);
}

const place = ([north, east]) => `N ${metres(north)}, E ${metres(east)}\u00a0m`;

export class Orders {
  #link;
  #sender;
  #proposal;
  #route = null;

  constructor(link, sender, proposal) {
    this.#link = link;
    this.#sender = sender;
    this.#proposal = proposal;
    this.#onSubmit("move-form", (form) => this.#move(form));
    this.#onSubmit("route-form", (form) => this.#runRoute(form));
    this.#onSubmit("follow-form", (form) => this.#follow(form));
    this.#onSubmit("heading-form", (form) => this.#turn(form));
    byId("choose-route").addEventListener("click", () => byId("route-file").click());
    byId("route-file").addEventListener("change", ({ target }) => this.#load(target));
  }

  /** The goal is rounded to what the view can tell apart. */
  pointAt(point, resolutionM) {
    const form = byId("move-form");
    const digits = resolutionM < 0.1 ? 2 : resolutionM < 1 ? 1 : 0;
    [form.elements.north_m.value, form.elements.east_m.value] = point.map((value) => value.toFixed(digits));
    form.elements.origin.value = "site";
    selectTab(document.querySelector("[aria-controls=move-form]"));
    form.requestSubmit();
  }

  show(hasRoom) {
    const { vehicle, setpoint } = this.#link.status;
    show(byId("orders"), hasRoom);
    const seen = vehicle && `The vehicle is at ${place(pointOf(vehicle))}, seen ${age(vehicle.age_s)} ago.`;
    setText("vehicle-summary", seen ?? "No vehicle is seen.");
    const heading = setpoint && `The heading's setpoint is ${bearing(setpoint.heading_deg, 1)}°.`;
    setText("heading-summary", heading ?? "No heading is being held.");
  }

  #onSubmit(id, propose) {
    byId(id).addEventListener("submit", (event) => {
      event.preventDefault();
      try {
        propose(event.target);
      } catch (error) {
        if (!(error instanceof EntryError)) throw error;
        this.#proposal.drop();
        this.#sender.complain(error.message);
      }
    });
  }

  #move(form) {
    const { goal: present, bottom } = this.#link.status;
    const origin = form.elements.origin.value === "goal" ? pointOf(present) : [0, 0];
    if (!origin) throw new EntryError("there is no present goal to count from; hold the bottom first");
    // Always sent as a position, so that what is confirmed is what was shown.
    const goal = [origin[0] + numberIn(form, "north_m"), origin[1] + numberIn(form, "east_m")];
    const duration_s = numberIn(form, "duration_s", { optional: true });
    this.#proposal.preview({
      name: "Move",
      title: `Move to ${place(goal)}`,
      command: { type: "move_to", north_m: goal[0], east_m: goal[1], duration_s },
      goal,
      figures: [["Distance", metres(distance(goal, pointOf(bottom))), "m"]],
    });
  }

  #loadedRoute() {
    if (!this.#route) throw new EntryError("no route is loaded; load a file under Route");
    return this.#route;
  }

  #runRoute(form) {
    const point = form.elements.point.value;
    const { name, waypoints } = this.#loadedRoute();
    this.#proposal.preview({
      name: "Route",
      title: `Take the ${point} along ${name.slice(0, 40)}`,
      command: { type: "route", waypoints, point },
      figures: [["Waypoints", String(waypoints.length)]],
    });
  }

  #follow(form) {
    const offset = [numberIn(form, "north_m"), numberIn(form, "east_m")];
    const waypoints = form.elements.route.value === "loaded" ? this.#loadedRoute().waypoints : undefined;
    this.#proposal.preview({
      name: "Follow",
      title: `Follow the vehicle, at ${place(offset)} from it`,
      command: { type: "follow", north_m: offset[0], east_m: offset[1], waypoints },
    });
  }

  #turn(form) {
    const headingDeg = numberIn(form, "heading_deg");
    if (headingDeg < 0 || headingDeg > 360) throw new EntryError("give a heading from 0 to 360");
    const { status, hello } = this.#link;
    if (!status.setpoint) throw new EntryError("no heading is being held; hold the vessel first");
    // The service takes the shorter way from its setpoint, not from the vessel's heading.
    const turnDeg = ((((headingDeg - status.setpoint.heading_deg) % 360) + 540) % 360) - 180;
    if (Math.abs(turnDeg) > WIDEST_TURN_DEG) {
      throw new EntryError("a half turn could go either way; give a heading on the side to turn to");
    }
    const order = {
      name: "Heading",
      title: `Turn to ${bearing(headingDeg, 1)}°`,
      command: { type: "heading", heading_deg: headingDeg },
      headingDeg,
    };
    this.#proposal.offer(order, [
      [turnDeg < 0 ? "To port" : "To starboard", fixed(Math.abs(turnDeg), 1), "°"],
      ["Takes at least", duration(Math.abs(turnDeg) / hello.rig.limits.turn_rate_deg_s)],
    ]);
  }

  async #load(input) {
    const [file] = input.files;
    if (!file) return;
    this.#route = null;
    setText("route-summary", `Reading ${file.name}…`);
    try {
      const address = `route?${new URLSearchParams({ name: file.name })}`;
      const response = await fetch(address, { method: "POST", body: file });
      if (!response.ok) throw new Error(await response.text());
      this.#route = { name: file.name, waypoints: await response.json() };
      setText("route-summary", `${file.name}: ${this.#route.waypoints.length} waypoints.`);
    } catch (error) {
      setText("route-summary", `No route is loaded. ${error.message}`);
      this.#sender.complain(`the route was not loaded: ${error.message}`);
    }
    input.value = ""; // so that the same file, mended, can be chosen again
  }
}
