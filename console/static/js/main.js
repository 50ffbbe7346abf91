// Joins the link, the views and the controls, and draws once for each frame from the server.

import { Joystick } from "./command/joystick.js";
import { Orders } from "./command/orders.js";
import { Override } from "./command/override.js";
import { Proposal } from "./command/proposal.js";
import { Sender } from "./command/sender.js";
import { selectTab } from "./dom.js";
import { Link } from "./link.js";
import { startPalettes } from "./palette.js";
import { Alerts } from "./panels/alerts.js";
import { showSensors, showThrusters } from "./panels/equipment.js";
import { showHeader, showLiveness, startLogOut } from "./panels/header.js";
import { showReadouts } from "./panels/readouts.js";
import { PlanView } from "./views/plan.js";
import { RiserView } from "./views/riser.js";
import { TargetView } from "./views/target.js";
import { TrendsView } from "./views/trends.js";

const WATCH_INTERVAL_MS = 200;

const link = new Link(() => {
  redraw();
  // A hidden tab gets no animation frames, and its timers may run only once a minute.
  if (document.hidden) alerts.signal();
});
const sender = new Sender(link);
const proposal = new Proposal(link, sender, redraw);
const orders = new Orders(link, sender, proposal);
const joystick = new Joystick(link, sender, redraw);
const override = new Override(link, sender, joystick, proposal);
const alerts = new Alerts(link, sender);
const pick = (point, resolutionM) => joystick.isEnabled || orders.pointAt(point, resolutionM);
const views = [
  new PlanView(redraw, pick),
  new TargetView(redraw, pick),
  new RiserView(redraw),
  new TrendsView(redraw),
];

let drawIsDue = false;
let drawFailed = false;
let drawnRun = null;

function redraw() {
  if (drawIsDue) return;
  drawIsDue = true;
  requestAnimationFrame(() => {
    drawIsDue = false;
    drawFailed = true; // a fault half-way would leave old figures looking live
    if (link.status) draw();
    drawFailed = false;
    watch();
  });
}

function draw() {
  const { status, samples, hello } = link;
  const scene = { rig: hello.rig, status, samples, proposal: proposal.shown };
  // The new run knows nothing of what the old one did, so it has no alert for this.
  if (drawnRun && drawnRun !== status.run) sender.say("The service restarted in standby. Any move or hold has ended.", "notice");
  drawnRun = status.run;
  showHeader(link);
  showReadouts(scene);
  showThrusters(scene);
  showSensors(scene);
  orders.show(!proposal.shown && !joystick.isEnabled);
  proposal.show(!joystick.isEnabled);
  joystick.show();
  override.show();
  alerts.show();
  views.forEach((view) => view.draw(scene));
}

/** What must happen even when no frame comes, or the tab is hidden. */
function watch() {
  showLiveness(link, drawFailed);
  alerts.signal();
}

startPalettes(redraw);
startLogOut();
setInterval(watch, WATCH_INTERVAL_MS);
document.addEventListener("visibilitychange", watch);
for (const tab of document.querySelectorAll("[role=tab]")) {
  tab.addEventListener("click", () => selectTab(tab));
}
// A key held down is one press.
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
