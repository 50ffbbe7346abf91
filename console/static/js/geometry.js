// A point is [north, east] in metres. Bearings are clockwise from north.

export const radians = (degrees) => (degrees * Math.PI) / 180;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const pointOf = (place) => (place ? [place.north_m, place.east_m] : null);
export const distance = (a, b) => (a && b ? Math.hypot(a[0] - b[0], a[1] - b[1]) : null);
export const bearingOf = (north, east) => (Math.atan2(east, north) * 180) / Math.PI;

/** Where a point on board, [forward, starboard], lies on the site. */
export function onSite(pose, [forward, starboard]) {
  const [cos, sin] = [Math.cos(radians(pose.heading_deg)), Math.sin(radians(pose.heading_deg))];
  return [
    pose.north_m + forward * cos - starboard * sin,
    pose.east_m + forward * sin + starboard * cos,
  ];
}

/** The least of 1, 2, 5, 10, 20 … that is at least `value`. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= value * (1 - 1e-9));
}

/** A scale that grows at once and shrinks only when clearly too large, so it does not flicker. */
export function steadyRange(present, needed) {
  return needed > present || roundUp(needed * 1.3) < present ? roundUp(needed) : present;
}
