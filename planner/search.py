"""Searches for the quickest way along a course, and the quickest stop, within the limits."""

import math
from dataclasses import dataclass, replace

from planner.course import Course
from planner.intent import Intent
from planner.judge import Judge, Trial
from rig.errors import RefusedError

_TOLERANCE = 0.005  # of the duration
_NUDGE_M = 10.0
_BRISK_M_S = 0.3
_WARY_SOFTNESS = 0.75  # of the usual rounding
# A search runs inside a control period, so it must also give up quickly.
_PATIENCE = 6  # failures, after which the duration doubles each time
_HOPELESS = 100.0  # times the first guess


def stopping(judge: Judge, intent: Intent) -> Trial:
    """Return a stop to which a new course can be added."""
    # Following leaves minutes of path that has no polyline to end.
    return _ending(judge, intent) if len(intent.path.times_s) > 1 else braking(judge, intent)


def _ending(judge: Judge, intent: Intent) -> Trial:
    """End the polyline as soon as the limits allow, or else as gently as may be."""
    path, t, keep_from = intent.path, judge.start_t(intent), judge.keep_from(intent)
    trials = []
    for share in (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0):
        easing_s = share * path.rounding_s
        finishing = t + easing_s / 2 >= path.times_s[-1]
        end_t, easing_s = (max(t, path.times_s[-1]), 0.0) if finishing else (t, easing_s)
        ended = path.ended(end_t, keep_from=keep_from, easing_s=easing_s)
        trials.append(judge.trial(replace(intent, path=ended)))
        if trials[-1].fits or finishing:
            break
    return min(trials, key=lambda trial: trial.share)


def braking(judge: Judge, intent: Intent) -> Trial:
    """Return the quickest stop. It can be far quicker than a wide rounding would allow."""
    stop, t = _ending(judge, intent), judge.start_t(intent)
    braking_s = max(
        0.6 * natural_rounding_s(judge, intent, _NUDGE_M), sharpest_rounding_s(judge, intent, 1)
    )
    while t + 1.1 * braking_s < stop.intent.path.end_t:
        path = intent.path.braked(t, braking_s, keep_from=judge.keep_from(intent))
        if (trial := judge.trial(replace(intent, path=path))).fits:
            return trial
        braking_s *= 1.3
    return stop


def sharpest_rounding_s(judge: Judge, intent: Intent, size: float) -> float:
    """Any sharper, and the filter would take away drag that matters. A nudge has little drag."""
    solver = judge.solver
    return max((4 + 8 * size) * solver.smoothing_s(intent), 7 * size * solver.slices.bend_s)


def natural_rounding_s(judge: Judge, intent: Intent, distance_m: float) -> float:
    """Return about how long a change of speed should take."""
    speed_m_s, rate_m_s2 = judge.limits.vessel_speed_m_s, judge.limits.vessel_acceleration_m_s2
    vessel_s = min(math.sqrt(1.5 * distance_m / rate_m_s2), 1.5 * speed_m_s / rate_m_s2)
    slices = judge.solver.slices
    # A short move gathers little speed, and so little drag of its own.
    own_s = min(slices.own_creep_s, math.sqrt(slices.own_creep_s * distance_m / _BRISK_M_S))
    return max(0.6 * slices.swing_s, 0.7 * max(intent.creep_s, own_s), vessel_s)


def going(
    judge: Judge, stop: Trial, course: Course, duration_s: float | None, *, wary: bool = False
) -> Trial:
    """Add a course to a stop: at once, or else after the stop, when it is easier.

    A `wary` one, which needs a duration, gathers speed slowly and keeps its peak low.
    """
    if len(course.points_m) == 1:
        return stop
    judge, rest = replace(judge, excused=stop.shape), stop.intent
    start_t = judge.start_t(rest)
    if duration_s is not None:
        course = course.freed(judge.limits.vessel_speed_m_s)
        course, softness = (course.gathering_speed(), _WARY_SOFTNESS) if wary else (course, 1.0)
        return _Search(judge, rest, course, start_t).lasting(duration_s, softness)
    for later_t in (rest.path.end_t, judge.solver.settled_step(rest) * judge.solver.step_s):
        if later_t > start_t:
            try:
                return _Search(judge, rest, course, start_t).shortest()
            except RefusedError:
                start_t = later_t
    return _Search(judge, rest, course, start_t).shortest()


@dataclass(frozen=True, eq=False)
class _Found:
    trial: Trial
    duration_s: float
    rounding_s: float


class _Search:
    """Varies a course's duration and its rounding."""

    def __init__(self, judge: Judge, rest: Intent, course: Course, start_t: float) -> None:
        self._judge, self._rest, self._course, self._start_t = judge, rest, course, start_t
        distance_m = float(course.lengths_m.sum())
        self._sharpest_s = sharpest_rounding_s(judge, rest, min(distance_m / _NUDGE_M, 1))
        natural_s = natural_rounding_s(judge, rest, distance_m)
        self._natural_s = max(natural_s, self._sharpest_s)

    def shortest(self) -> Trial:
        return self._shortest().trial

    def lasting(self, duration_s: float, softness: float) -> Trial:
        """Refuse a duration that is too short, and name one that has been tried and fits."""
        usual_s = max(softness * min(0.45 * duration_s, self._natural_s), self._sharpest_s)
        usual_s = min(usual_s, 0.8 * duration_s)
        breach = "limits.vessel_speed_m_s"
        if duration_s >= self._course.duration_s(usual_s):
            if (first := self._run(duration_s, usual_s).trial).fits:
                return first
            breach = first.breach
        best = self._shortest()
        if found := self._like(best, duration_s):
            return found.trial
        enough_s = math.ceil(max(best.duration_s, duration_s))
        for _ in range(100):
            if self._like(best, enough_s):
                break
            enough_s = math.ceil(enough_s * 1.02)
        raise RefusedError(
            f"a duration of {duration_s:g} s would break {breach}; "
            f"the shortest that would do is {enough_s} s"
        )

    def _like(self, best: _Found, duration_s: float) -> _Found | None:
        if duration_s < best.duration_s:
            return None
        scaled_s = best.rounding_s * min(duration_s / best.duration_s, 2)
        for rounding_s in (scaled_s, best.rounding_s):
            if (found := self._try(duration_s, rounding_s)) and found.trial.fits:
                return found
        return None

    def _try(self, duration_s: float, rounding_s: float) -> _Found | None:
        """Return nothing where the legs' own speeds rule the duration out."""
        if rounding_s < self._sharpest_s or duration_s < self._course.duration_s(rounding_s):
            return None
        return self._run(duration_s, rounding_s)

    def _run(self, duration_s: float, rounding_s: float) -> _Found:
        path = self._course.path(self._rest.path, self._start_t, duration_s, rounding_s)
        trial = self._judge.trial(replace(self._rest, path=path), whole=True)
        return _Found(trial, duration_s, rounding_s)

    def _shortest(self) -> _Found:
        """The riser's resonances give the duration several minima, so look widely at first."""
        best = self._first_fit()
        best = self._bettered(best, (0.4, 0.7, 1.35, 1.8, 2.5))
        if best.duration_s > 10 * best.rounding_s:  # a gentler start allows a faster cruise
            best = self._bettered(best, (1.5, 2.2))
        for _ in range(4):
            former, best = best, self._bettered(best, (0.85, 1.18))
            if best is former:
                break
        return best

    def _bettered(self, best: _Found, factors: tuple[float, ...]) -> _Found:
        roundings_s = {max(factor * best.rounding_s, self._sharpest_s) for factor in factors}
        rivals = [self._rival(best, each_s) for each_s in sorted(roundings_s - {best.rounding_s})]
        fitting = [rival for rival in rivals if rival and rival.trial.fits]
        return self._quickest(min(fitting, key=self._promise_s)) if fitting else best

    def _promise_s(self, found: _Found) -> float:
        least_s = self._course.duration_s(found.rounding_s)
        return max(found.duration_s * math.sqrt(found.trial.share), least_s)

    def _first_fit(self) -> _Found:
        failures = []
        for factor in (1.0, 1.5, 0.6, 2.2, 3.3, 5.0, 8.0):
            rounding_s = max(factor * self._natural_s, self._sharpest_s)
            least_s = self._course.duration_s(rounding_s)
            guess_s = max(least_s, 2 * rounding_s) if self._course.free.all() else least_s
            found = self._quickest(self._run(guess_s, rounding_s))
            if found.trial.fits:
                return found
            failures.append(found.trial)
            if found.duration_s > _HOPELESS * guess_s:
                break  # at that pace the rounding does not matter
        breach = min(failures, key=lambda trial: trial.share).breach
        if self._course.free.all():
            raise RefusedError(f"however slow, this would break {breach}")
        raise RefusedError(f"the legs' speeds would break {breach}; lower speed_m_s")

    def _rival(self, best: _Found, rounding_s: float) -> _Found | None:
        """Try to beat the best by a little with another rounding."""
        duration_s = best.duration_s - 2 * _TOLERANCE * (best.duration_s - self._course.fixed_s)
        if not self._course.free.any():
            duration_s = min(duration_s, self._course.duration_s(rounding_s))
        return self._try(duration_s, rounding_s)

    def _quickest(self, latest: _Found) -> _Found:
        """Find where the share reaches 1, by the secant rule on logarithms, within a bracket."""
        course, rounding_s = self._course, latest.rounding_s
        if not course.free.any():
            return latest

        def point(found: _Found) -> tuple[float, float]:
            share = min(max(found.trial.share, 1e-3), 1e3)
            return math.log(found.duration_s - course.fixed_s), math.log(share)

        least = math.log(course.duration_s(rounding_s) - course.fixed_s)
        low, high, power = -math.inf, math.inf, 1.5
        best, hopeless_s = latest, _HOPELESS * latest.duration_s
        for count in range(14):
            x, excess = point(latest)
            if latest.trial.fits:
                best, high = latest, x
                if excess > -1.5 * _TOLERANCE or x < least + 1e-9:
                    break
            else:
                low = x
            if high - low < 2 * _TOLERANCE or latest.duration_s > hopeless_s:
                break
            aim = max(x + min(max((excess + _TOLERANCE / 2) / power, -0.7), 0.7), least)
            if math.isfinite(high - low):
                aim = min(max(aim, low + 0.1 * (high - low)), high - 0.1 * (high - low))
            elif count >= _PATIENCE and not latest.trial.fits:
                aim = x + 0.7
            latest = self._run(course.fixed_s + math.exp(aim), rounding_s)
            fall = excess - point(latest)[1]
            if high == math.inf and not latest.trial.fits:
                best = latest
                if course.fixed_s and aim - x > 0.3 and fall < 0.01:
                    break  # a leg with a speed of its own is at fault
            power = min(max(fall / (aim - x), 0.05), 8.0)
        return best
