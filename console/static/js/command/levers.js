// Where the operator's hand is: on the screen's levers, the keys or a gamepad.

import { byId } from "../dom.js";
import { clamp } from "../geometry.js";
import { nowS } from "../link.js";

const KEYS = {
  KeyW: ["surge", 1], ArrowUp: ["surge", 1], KeyS: ["surge", -1], ArrowDown: ["surge", -1],
  KeyD: ["sway", 1], ArrowRight: ["sway", 1], KeyA: ["sway", -1], ArrowLeft: ["sway", -1],
  KeyE: ["yaw", 1], KeyQ: ["yaw", -1],
};
const KEY_RAMP_S = 2; // from nothing to full thrust
const GRIP_BUTTONS = [4, 5]; // a gamepad's shoulder buttons
const DEAD_ZONE = 0.1;

export const CENTRED = Object.freeze({ surge: 0, sway: 0, yaw: 0 });

const beyondDeadZone = (axis = 0) => (Math.sign(axis) * Math.max(0, Math.abs(axis) - DEAD_ZONE)) / (1 - DEAD_ZONE);

/** An axis that drifts must not count as a hand, so a shoulder button has to be held. */
function readGamepad() {
  const pads = [...(navigator.getGamepads?.() ?? [])];
  const pad = pads.find((each) => GRIP_BUTTONS.some((index) => each?.buttons[index]?.pressed));
  if (!pad) return null;
  const [right, down, turn] = [0, 1, 2].map((index) => beyondDeadZone(pad.axes[index]));
  return { surge: -down, sway: right, yaw: turn };
}

export class Levers {
  #pointers = new Map();
  #keysDownS = new Map();

  /** `isEnabled()` says whether the keys are ours; `onChange` is called at each press and release. */
  constructor(isEnabled, onChange) {
    this.#watchPointers(byId("pad"), (x, y) => ({ surge: -y, sway: x }), onChange);
    this.#watchPointers(byId("turn"), (x) => ({ yaw: x }), onChange);
    addEventListener("keydown", (event) => {
      if (!isEnabled() || !KEYS[event.code] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      if (event.repeat) return;
      this.#keysDownS.set(event.code, nowS());
      onChange();
    });
    addEventListener("keyup", ({ code }) => this.#keysDownS.delete(code) && onChange());
    // The release of a key goes unseen once another window has the focus.
    addEventListener("blur", () => this.letGo());
  }

  /** Surge, sway and yaw from -1 to 1, or null when nothing is held. */
  read() {
    const keys = [...this.#keysDownS].map(([code, downS]) => {
      const [axis, sign] = KEYS[code];
      return { [axis]: sign * Math.min(1, (nowS() - downS) / KEY_RAMP_S) };
    });
    const hands = [...this.#pointers.values(), ...keys, readGamepad()].filter(Boolean);
    if (!hands.length || document.hidden) return null;
    const total = (axis) => clamp(hands.reduce((sum, hand) => sum + (hand[axis] ?? 0), 0), -1, 1);
    return { surge: total("surge"), sway: total("sway"), yaw: total("yaw") };
  }

  letGo() {
    this.#pointers.clear();
    this.#keysDownS.clear();
  }

  #watchPointers(lever, toAxes, onChange) {
    const follow = ({ pointerId, clientX, clientY }) => {
      const { left, top, width, height } = lever.getBoundingClientRect();
      const knob = lever.querySelector(".knob").offsetWidth;
      const x = (2 * (clientX - left) - width) / (width - knob);
      const y = (2 * (clientY - top) - height) / (height - knob);
      this.#pointers.set(pointerId, toAxes(clamp(x, -1, 1), clamp(y, -1, 1)));
    };
    lever.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      lever.setPointerCapture(event.pointerId);
      follow(event);
      onChange();
    });
    lever.addEventListener("pointermove", (event) => this.#pointers.has(event.pointerId) && follow(event));
    for (const end of ["pointerup", "pointercancel", "lostpointercapture"]) {
      lever.addEventListener(end, ({ pointerId }) => this.#pointers.delete(pointerId) && onChange());
    }
    lever.addEventListener("contextmenu", (event) => event.preventDefault());
  }
}
