"""Weighs which of two references has gone wrong.

Their difference shows when the fault began and how it grew, but not whose it is. Each suspect's
error would have left its own mark on the filter's innovations, since a hull cannot step or change
speed without a force: the likelihood of each mark is the evidence (Willsky and Jones's generalised
likelihood ratio).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from controller.navigation.wave_filter import Update, wave_transition

_ONSETS = 100


class Parting(NamedTuple):
    """From `onset_t` on, one reference reads `step_m + rate_m_s · time` more than the other."""

    onset_t: float
    step_m: complex
    rate_m_s: complex

    def at(self, t: float) -> complex:
        return self.step_m + self.rate_m_s * (t - self.onset_t) if t >= self.onset_t else 0j

    def reversed(self) -> "Parting":
        return Parting(self.onset_t, -self.step_m, -self.rate_m_s)


def fit_parting(gaps: Iterable[tuple[float, complex]]) -> Parting:
    """Fit a step or a ramp, whichever suits better, to the times and differences."""
    times, gaps_m = (np.array(column) for column in zip(*gaps, strict=True))
    gaps_m = gaps_m - gaps_m.mean()
    # Candidates thin out with age: the slower the drift, the vaguer its start.
    back = np.unique(np.geomspace(1, len(times), _ONSETS).round().astype(int))
    since = times - times[-back, None]
    shapes = np.concatenate([(since >= 0).astype(float), np.maximum(since, 0)])
    shapes -= shapes.mean(axis=1, keepdims=True)
    power = np.maximum((shapes * shapes).sum(axis=1), 1e-9)
    sizes = (shapes @ gaps_m.real + 1j * (shapes @ gaps_m.imag)) / power
    best = int(np.argmax(abs(sizes) ** 2 * power))
    onset_t, size = float(times[-back[best % len(back)]]), complex(sizes[best])
    return Parting(onset_t, size, 0j) if best < len(back) else Parting(onset_t, 0j, size)


def weigh(
    updates: Iterable[tuple[Update, dict[str, float]]],
    suspect: str,
    error: Parting,
    wave: tuple[float, float],
) -> tuple[float, list[tuple[float, complex]]]:
    """Suppose that `suspect` has had that error.

    `updates` come with each reference's share in them; `wave` is frequency and damping. Return
    the log-likelihood against no fault, and how far out the estimate has then been at each time.
    """
    x = v = a = u = w = 0j
    before_t, likelihood, strays = error.onset_t, 0.0, []
    for (t, innovation, variance, gain), shares in updates:
        if t < error.onset_t:
            continue
        dt, before_t = t - before_t, t
        uu, uw, ww = wave_transition(*wave, dt)
        x, v, u, w = x + (v + a * dt / 2) * dt, v + a * dt, uu * u + uw * w, ww * w - uw * u
        mark = shares.get(suspect, 0.0) * error.at(t) - x - w
        likelihood += ((innovation - mark / 2) * mark.conjugate()).real / variance
        x, v, a = x + gain[0] * mark, v + gain[1] * mark, a + gain[2] * mark
        u, w = u + gain[3] * mark, w + gain[4] * mark
        strays.append((t, x))
    return likelihood, strays
