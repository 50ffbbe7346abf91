// Three short notes for an alarm, repeated; two for a warning, once a minute.

import { nowS } from "../link.js";

const SIGNALS = {
  alarm: { notes: 3, pitchHz: 880, repeatS: 7 },
  warning: { notes: 2, pitchHz: 660, repeatS: 60 },
};
const SILENCE_S = 30;

export class Buzzer {
  #audio = new AudioContext();
  #known = new Set();
  #silentUntilS = 0;
  #soundedS = -Infinity;

  constructor() {
    for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => this.#audio.resume());
  }

  /** Browsers play nothing until the page has been touched. */
  get isBlocked() {
    return this.#audio.state !== "running";
  }

  get silentForS() {
    return Math.max(0, this.#silentUntilS - nowS());
  }

  silence() {
    this.#silentUntilS = nowS() + SILENCE_S;
    this.#soundedS = -Infinity;
  }

  /** `alerts` are those that should sound, worst first. A new one ends the silence. */
  update(alerts) {
    const keys = alerts.map(({ id, since_t }) => `${id} ${since_t}`);
    if (keys.some((key) => !this.#known.has(key))) {
      this.#silentUntilS = 0;
      this.#soundedS = -Infinity;
    }
    this.#known = new Set(keys);
    const signal = SIGNALS[alerts[0]?.priority];
    if (!signal || this.isBlocked || this.silentForS || nowS() < this.#soundedS + signal.repeatS) return;
    this.#soundedS = nowS();
    for (let note = 0; note < signal.notes; note++) this.#play(signal.pitchHz, 0.35 * note);
  }

  #play(frequency, delayS) {
    const startS = this.#audio.currentTime + delayS;
    const tone = new OscillatorNode(this.#audio, { frequency, type: "triangle" });
    const level = new GainNode(this.#audio, { gain: 0 });
    level.gain.setTargetAtTime(0.6, startS, 0.005).setTargetAtTime(0, startS + 0.2, 0.01);
    tone.connect(level).connect(this.#audio.destination);
    tone.start(startS);
    tone.stop(startS + 0.3);
  }
}
