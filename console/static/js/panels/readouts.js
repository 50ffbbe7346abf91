// The figures around the plan and target views.

import { byId, setAttribute, setText, show } from "../dom.js";
import { age, bearing, duration, fixed, metres } from "../format.js";
import { distance, pointOf } from "../geometry.js";

function showWatched(id, offM, warningM, alarmM) {
  setText(id, metres(offM));
  setAttribute(byId(id), "data-level", offM > alarmM ? "alarm" : offM > warningM ? "warning" : null);
}

function landing({ steady, goal, bottom }) {
  if (steady) return "✓ Steady: fit to land";
  if (!bottom) return "Bottom not known";
  return goal ? "✕ Not steady" : "No goal";
}

export function showReadouts({ rig: { watch }, status }) {
  const { vessel, bottom, advice } = status;
  const offPlanM = distance(pointOf(bottom), pointOf(status.reference));
  const offSetpointM = distance(pointOf(vessel), pointOf(status.setpoint));
  showWatched("off-plan", offPlanM, watch.bottom_warning_m, watch.bottom_alarm_m);
  showWatched("off-setpoint", offSetpointM, watch.vessel_warning_m, watch.vessel_alarm_m);
  setText("to-goal", metres(distance(pointOf(bottom), pointOf(status.goal))));
  setText("arrival", duration(status.arrival_s || null));
  setText("bottom-speed", fixed(bottom?.speed_m_s, 2));
  setText("bottom-north", metres(bottom?.north_m));
  setText("bottom-east", metres(bottom?.east_m));
  setText("heading", bearing(vessel?.heading_deg, 1));
  setText("vessel-speed", fixed(vessel && Math.hypot(vessel.north_m_s, vessel.east_m_s), 2));
  setText("top-angle", `top angle ${fixed(status.top_angle_deg, 1)}°`);
  setText("fix-age", `last fix ${age(bottom?.age_s)}`);
  setText("landing", landing(status));
  byId("landing").classList.toggle("steady", status.steady);
  show(byId("advice"), Boolean(advice));
  if (advice) {
    const correction = `${fixed(advice.distance_m, 1)} m towards ${bearing(advice.bearing_deg)}°`;
    const way = `${fixed(advice.speed_m_s, 2)} m/s on ${bearing(advice.course_deg)}°`;
    setText("advice", `Go ${correction} · make ${way}`);
  }
}
