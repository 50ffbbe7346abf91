// A plan that is shown and awaits the operator's word.

import { byId, element, setText, show } from "../dom.js";
import { duration, fixed } from "../format.js";
import { nowS } from "../link.js";

const VALID_S = 30;
const PREVIEW_INTERVAL_S = 0.75; // the service refuses previews that come faster

const wait = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

function figure([name, value, unit = ""]) {
  const number = element("dd", "", value);
  number.dataset.unit = unit;
  return element("div", "", element("dt", "", name), number);
}

export class Proposal {
  /** {name, title, command, goal?, headingDeg?, plan?}, or null. */
  shown = null;

  #link;
  #sender;
  #redraw;
  #wanted = null;
  #previews = Promise.resolve();
  #untilS = 0;
  #circumstances = "";

  constructor(link, sender, redraw) {
    this.#link = link;
    this.#sender = sender;
    this.#redraw = redraw;
    byId("cancel").addEventListener("click", () => this.drop());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.drop());
    byId("confirm").addEventListener("click", () => {
      this.#dropIfOld();
      if (this.shown) sender.send(this.shown.name, this.shown.command);
      this.drop();
    });
  }

  /** Ask the service for the plan. Of several asked in a hurry, only the last is shown. */
  preview(order) {
    this.drop();
    if (this.#sender.obstacle) return this.#sender.complain(this.#sender.obstacle);
    this.#wanted = order;
    this.#sender.say(`${order.name}: planning…`);
    this.#previews = this.#previews.then(async () => {
      if (this.#wanted !== order) return;
      const reply = await this.#link.order(order.command, { preview: true });
      if (this.#wanted === order) this.#takePlan(order, reply);
      await wait(PREVIEW_INTERVAL_S);
    });
  }

  offer(order, figures) {
    if (this.#sender.obstacle) return this.#sender.complain(this.#sender.obstacle);
    this.drop();
    this.shown = order;
    this.#untilS = nowS() + VALID_S;
    this.#circumstances = this.#presentCircumstances();
    this.#sender.say("");
    setText("proposal-title", order.title);
    byId("proposal-figures").replaceChildren(...figures.map(figure));
  }

  drop() {
    this.shown = this.#wanted = null;
    this.#redraw();
  }

  show(hasRoom) {
    this.#dropIfOld();
    show(byId("proposal"), hasRoom && this.shown !== null);
    if (this.shown) setText("proposal-timer", `within ${Math.ceil(this.#untilS - nowS())} s`);
  }

  #takePlan(order, reply) {
    if (!reply.accepted) return this.#sender.report(order.name, reply);
    const { plan } = reply;
    this.offer({ ...order, plan }, [
      ["Duration", duration(plan?.duration_s)],
      ["Vessel's peak speed", fixed(plan?.peak_speed_m_s, 2), "m/s"],
      ...(order.figures ?? []),
    ]);
  }

  #presentCircumstances() {
    const { run, mode } = this.#link.status;
    return JSON.stringify([run, mode === "move" ? "hold" : mode, this.#sender.obstacle]);
  }

  #dropIfOld() {
    if (!this.shown) return;
    const unchanged = this.#link.isLive && this.#circumstances === this.#presentCircumstances();
    if (unchanged && nowS() < this.#untilS) return;
    this.#sender.complain(`${this.shown.name} was not sent: its plan is out of date`);
    this.drop();
  }
}
