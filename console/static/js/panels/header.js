// Mode, command and clock, and the notice that the data is not live.

import { byId, setText, show } from "../dom.js";
import { age, capitalised, clock, modeName } from "../format.js";

const OUTPUTS = { thrusters: "Thrusters", dp_setpoint: "Ship's DP", advisory: "Output" };

function control({ output, granted, mode }) {
  if (output === "advisory") return "Advice only";
  if (!granted) return "Not granted";
  return mode === "standby" ? "Available" : "In control";
}

export function showHeader({ hello, status, isInCommand }) {
  document.title = `${hello.rig.name} · Riserpilot`;
  setText("rig-name", hello.rig.name);
  setText("time-scale", status.time_scale === 1 ? "" : `· time ×${status.time_scale}`);
  setText("mode", modeName(status.mode));
  setText("output", OUTPUTS[status.output]);
  setText("selector", control(status));
  setText("in-command", isInCommand ? "This station" : (status.station ?? "Nobody"));
  setText("clock", clock(status.utc_s));
  setText("role", hello.user ? `${hello.user}, ${hello.may_command ? "operator" : "viewer"}` : "This station");
  setText("station", hello.station);
  show(byId("log-out"), hello.user !== null);
}

export function showLiveness(link, drawFailed) {
  const stale = !link.isLive || drawFailed;
  document.body.classList.toggle("stale", stale);
  if (!stale) return;
  const cause = link.isLive ? "this page cannot show the service's status; reload it" : link.trouble;
  setText("stale-cause", `${capitalised(cause)}.`);
  const last = link.status && `Last heard ${age(link.ageS)} ago, in mode ${modeName(link.status.mode)}. `;
  setText("stale-age", `${last ?? ""}To take over, use the ship's selector switch.`);
}

export function startLogOut() {
  byId("log-out").addEventListener("click", async () => {
    await fetch("logout", { method: "POST" });
    location.reload();
  });
}
