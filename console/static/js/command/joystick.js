// The joystick: enabled by two presses, engaged by a hand, and ended by letting go.
// If this page fails to end it, the service does so by itself, with an alert.

import { byId, setText, show } from "../dom.js";
import { fixed } from "../format.js";
import { nowS } from "../link.js";
import { CENTRED, Levers } from "./levers.js";

const UPDATE_INTERVAL_MS = 100;
const LET_GO_S = 0.75; // with the way to the service, a second
const UNUSED_S = 15;

export class Joystick {
  #link;
  #sender;
  #redraw;
  #levers = new Levers(() => this.isEnabled, () => this.#tick());
  #timer = null;
  #spell = null; // an object for each engagement, so that a late reply cannot end the next
  #heldS = 0;

  constructor(link, sender, redraw) {
    this.#link = link;
    this.#sender = sender;
    this.#redraw = redraw;
    addEventListener("keydown", ({ key }) => key === "Escape" && this.isEnabled && this.#finish());
    byId("close-joystick").addEventListener("click", () => this.#finish());
  }

  get isEnabled() {
    return this.#timer !== null;
  }

  enable() {
    if (this.isEnabled) return;
    this.#heldS = nowS();
    this.#timer = setInterval(() => this.#tick(), UPDATE_INTERVAL_MS);
    this.#sender.say("Joystick ready. It takes over when you move it.");
    document.activeElement.blur();
    this.#redraw();
  }

  disable() {
    clearInterval(this.#timer);
    this.#timer = this.#spell = null;
    this.#levers.letGo();
    this.#moveKnobs(CENTRED);
    this.#redraw();
  }

  show() {
    const { joystick, mode } = this.#link.status;
    const engaged = this.#spell !== null && mode === "manual";
    show(byId("joystick"), this.isEnabled);
    byId("joystick").classList.toggle("engaged", engaged);
    setText("joystick-state", engaged ? "in control" : "ready");
    // The knobs show the hand; the figures show what the service is acting on.
    for (const axis of Object.keys(CENTRED)) setText(axis, fixed(joystick && 100 * joystick[axis], 0));
  }

  #tick() {
    if (!this.isEnabled) return;
    if (!this.#link.isLive) return this.#finish();
    const hand = this.#levers.read();
    if (hand) this.#heldS = nowS();
    const idleS = nowS() - this.#heldS;
    this.#moveKnobs(hand ?? CENTRED);
    if (this.#spell && idleS > LET_GO_S) this.#finish();
    else if (this.#spell || hand) this.#steer(hand ?? CENTRED);
    else if (this.#link.status.mode === "manual") this.#heldS = nowS();
    else if (idleS > UNUSED_S) this.disable();
  }

  async #steer(axes) {
    const update = this.#spell !== null;
    const spell = (this.#spell ??= {});
    if (!update) this.#sender.say("");
    const reply = await this.#link.order({ type: "manual", ...axes }, { update });
    if (reply.accepted || spell !== this.#spell) return;
    this.#sender.report("Joystick", reply);
    this.disable();
  }

  async #finish() {
    const wasEngaged = this.#spell !== null;
    this.disable();
    if (!wasEngaged) return;
    const reply = await this.#link.order({ type: "hold_vessel" });
    if (reply.accepted) return this.#sender.say("Joystick let go: holding the vessel.");
    // With no position to hold, the joystick is all that is left: keep it at hand.
    if (this.#link.isLive && this.#link.isInCommand) this.enable();
    this.#sender.report("Hold vessel", reply);
  }

  #moveKnobs({ surge, sway, yaw }) {
    byId("pad").style.setProperty("--x", sway);
    byId("pad").style.setProperty("--y", -surge);
    byId("turn").style.setProperty("--x", yaw);
  }
}
