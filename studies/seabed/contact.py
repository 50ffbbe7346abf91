"""Finds where a beam touches a rigid seabed.

With EI = w = 1, tension T, gap g = y - seabed and nodal reactions r:

    B y = C M;    B'M + T K y + f = r;    g >= 0,  r >= 0,  r g = 0

B takes changes of slope, C is the three-moment matrix, K the string stiffness and f the weight.
These are the optimality conditions of a convex program, so the answer is unique. Mehrotra's
interior-point method solves them. The moments stay as unknowns, since eliminating them would
square the condition number; each step is then one banded solve, linear in the length.

A line in tension goes on past the profile, but T K y pulls its ends level. Where the seabed falls
towards an end, a force turns that pull down the slope. Where it rises, the end presses on it, and
that share is taken out of the reaction.
"""

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from rig.errors import JobError
from rig.types import Floats

_END_STRETCH = 2.0  # over which the seabed's slope at an end is taken
_ENDS = [0, -1]
_BAND = 3
_MAX_ITERATIONS = 150
# At the end each node has a gap, or else a share of its own weight as reaction, below these.
_NO_GAP = 1e-11
_NO_REACTION = 1e-6


def settle(x: Floats, seabed: Floats, tension: float) -> tuple[Floats, Floats, Floats]:
    """Return the gap, moment (positive sagging) and reaction at each node."""
    step = np.diff(x)
    weight = _shared(step) / 2
    load = weight.copy()
    inland = np.interp([x[0] + _END_STRETCH, x[-1] - _END_STRETCH], x, seabed)
    falls = np.maximum(inland - seabed[_ENDS], 0) / min(_END_STRETCH, x[-1] - x[0])
    load[_ENDS] += tension * falls
    matrix = _matrix(step, tension)
    seabed_kinks = _kinks(seabed, step)
    gap = np.full(len(x), 0.1)
    reaction, moment = load.copy(), np.zeros(len(x))

    for _ in range(_MAX_ITERATIONS):
        kinks = seabed_kinks + _kinks(gap, step)
        bending = _shared(step) * moment / 3
        bending[1:-1] += (step[:-1] * moment[:-2] + step[1:] * moment[2:]) / 6
        unbalance = _kinks(moment, step) - tension * kinks + load - reaction
        misfit = kinks - bending
        misfit[_ENDS] = 0
        apart = (gap > _NO_GAP) & (reaction > _NO_REACTION * weight)
        if not apart.any() and max(abs(unbalance).max(), abs(misfit).max()) < 1e-7:
            reaction[_ENDS] -= np.clip(tension * (falls - kinks[_ENDS]), 0, reaction[_ENDS])
            return gap, moment, reaction

        newton = _Newton(matrix, gap, reaction, unbalance, misfit)
        d_gap, _, d_reaction = newton.direction(np.zeros(len(x)))
        reach = _reach(gap, d_gap, reaction, d_reaction)
        product = gap @ reaction
        centring = ((gap + reach * d_gap) @ (reaction + reach * d_reaction) / product) ** 3
        target = centring * product * weight / weight.sum() - reach * d_gap * d_reaction
        d_gap, d_moment, d_reaction = newton.direction(target)
        reach = 0.995 * _reach(gap, d_gap, reaction, d_reaction)
        gap, moment = gap + reach * d_gap, moment + reach * d_moment
        reaction = reaction + reach * d_reaction
    raise JobError("the contact did not converge; look for spikes in the profile")


class _Newton:
    """One factorisation, for the predictor and the corrector."""

    def __init__(
        self, matrix: Floats, gap: Floats, reaction: Floats, unbalance: Floats, misfit: Floats
    ) -> None:
        self._gap, self._reaction = gap, reaction
        self._residual = np.column_stack([unbalance, misfit]).ravel()
        bands = matrix.copy(order="F")
        bands[2 * _BAND, ::2] += reaction / gap
        self._lu, self._pivots, singular = dgbtrf(bands, _BAND, _BAND, overwrite_ab=True)
        if singular:
            raise JobError("the pipe has no one position of rest; extend the profile")

    def direction(self, target: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the changes of gap, moment and reaction that aim at r g = target."""
        pull = target / self._gap - self._reaction
        right = -self._residual
        right[::2] += pull
        change, _ = dgbtrs(self._lu, _BAND, _BAND, right, self._pivots, overwrite_b=True)
        return change[::2], change[1::2], pull - self._reaction / self._gap * change[::2]


def _shared(per_cell: Floats) -> Floats:
    """Sum, at each node, the cells on either side."""
    return np.convolve(per_cell, [1.0, 1.0])


def _kinks(values: Floats, step: Floats) -> Floats:
    return np.diff(np.diff(values) / step, prepend=0, append=0)


def _matrix(step: Floats, tension: float) -> Floats:
    """Return [[T K, B'], [B, -C]] in LAPACK's band storage, gap and moment by turns."""
    count = len(step) + 1
    bands = np.zeros((3 * _BAND + 1, 2 * count), order="F")
    gap, moment = 2 * np.arange(count), 2 * np.arange(1, count - 1) + 1

    def put(rows: np.ndarray, columns: np.ndarray, values: Floats) -> None:
        bands[2 * _BAND + rows - columns, columns] = values
        bands[2 * _BAND + columns - rows, rows] = values

    put(gap, gap, tension * _shared(1 / step))
    put(gap[:-1], gap[1:], -tension / step)
    put(moment, gap[:-2], 1 / step[:-1])
    put(moment, gap[1:-1], -_shared(1 / step)[1:-1])
    put(moment, gap[2:], 1 / step[1:])
    put(moment, moment, -_shared(step)[1:-1] / 3)
    put(moment[:-1], moment[1:], -step[1:-1] / 6)
    bands[2 * _BAND, [1, -1]] = 1  # the free ends' moments stay zero
    return bands


def _reach(gap: Floats, d_gap: Floats, reaction: Floats, d_reaction: Floats) -> float:
    """The share of a step that keeps every gap and reaction positive."""
    return 1 / max(1.0, float((-d_gap / gap).max()), float((-d_reaction / reaction).max()))
