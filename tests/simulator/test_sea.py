import math

import numpy as np
import pytest

from simulator.sea import Sea


@pytest.fixture(scope="module")
def record():
    """Fourteen hours of Beaufort 6: wind, drift factor and the five motions."""
    sea, rows = Sea(6, seed=0, step_s=1.0), []
    for _ in range(50_000):
        sea.step()
        rows.append((sea.wind_m_s, sea.drift_factor, *sea.motion))
    return np.array(rows).T


@pytest.mark.parametrize(("row", "mean", "share", "time_s"), [(0, 13.8, 0.1, 30), (1, 1, 0.3, 60)])
def test_gusts_and_drift_have_their_size_and_memory(record, row, mean, share, time_s):
    values = record[row] / mean
    assert values.mean() == pytest.approx(1, abs=0.15 * share)
    assert values.std() == pytest.approx(share, rel=0.08)
    assert np.corrcoef(values[time_s:], values[:-time_s])[0, 1] == pytest.approx(
        1 / math.e, abs=0.08
    )


def test_wave_motion_has_its_size_and_period(record):
    sigmas = 3.1 * np.array([0.1, 0.1, *np.radians([0.2, 0.5, 0.5])])
    assert record[2:].std(axis=1) == pytest.approx(sigmas, rel=0.02)
    peaks = abs(np.fft.rfft(record[2:])).argmax(axis=1)
    assert record.shape[1] / peaks == pytest.approx(8.5, rel=0.05)
    assert abs(np.corrcoef(record[2], record[3])[0, 1]) < 0.3


def test_wave_motion_builds_up_and_never_jumps():
    sea, surge_m = Sea(6, seed=0, step_s=0.1), [0.0, 0.0]
    for _ in range(1000):
        sea.step()
        surge_m.append(sea.motion.surge_m)
    assert abs(np.diff(surge_m, 2)).max() / 0.1**2 < 1.0
