"""The lifted part of a pipe, with large rotations, in units where EI = w = 1.

s runs from the free end (0) to touchdown (L), θ is the slope and F the effective internal force:

    Fx' = 0,  Fy' = 1,  M' = Fx sin θ - Fy cos θ,  θ' = M,  x' = cos θ,  y' = sin θ
    at 0: F = M = 0;   at a cable: F drops by its pull;   at L: M = θ = y = 0 and x = L

θ is a Chebyshev series between attachments, which resolves the thin bending layers of a slender
pipe too. Functions take a batch of states on their first axis, so that one complex-step call gives
a whole Jacobian.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from rig.errors import JobError
from rig.types import Floats

Batch = NDArray[Any]
# From slopes [state, piece, node] and unknowns [state, :], the residuals [state, :].
Equations = Callable[[Batch, Batch], Batch]

_FIRST_NODES = 16
_MAX_NODES = 300
_MAX_SLOPES = 600
_MAX_FAILURES = 12


@dataclass(frozen=True, eq=False)
class State:
    slope: Floats
    """θ at each node of each piece."""
    unknowns: Floats
    """L first; the rest are the problem's own."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Each is indexed by state, piece and node."""

    s: Batch
    x: Batch
    y: Batch


@cache
def _rule(count: int) -> tuple[Floats, Batch, Batch]:
    """Return nodes on 0..1, and the matrices from values there to coefficients and to integrals."""
    nodes = chebyshev.chebpts2(count)
    fit = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    integrate = chebyshev.chebvander(nodes, count) @ chebyshev.chebint(fit, lbnd=-1) / 2
    return (nodes + 1) / 2, fit.T, integrate.T


def resampled(values: Floats, at: Floats) -> Floats:
    """Evaluate each piece's series at places from 0 to 1."""
    count = values.shape[-1]
    return np.asarray(values @ _rule(count)[1] @ chebyshev.chebvander(2 * at - 1, count - 1).T)


def arc_lengths(length: Batch, attachments: Floats, count: int) -> Batch:
    """A piece starts at the end and at each attachment; on the seabed it has no length."""
    starts = np.union1d(0, attachments)
    ends = length[:, None]
    breaks = np.hstack([np.where(starts < ends.real, starts, ends), ends])
    return np.asarray(breaks[:, :-1, None] + np.diff(breaks)[..., None] * _rule(count)[0])


def _integral(values: Batch, s: Batch) -> Batch:
    """From the free end to each node."""
    count = s.shape[-1]
    within = (values.reshape(-1, count) @ _rule(count)[2]).reshape(s.shape)
    within *= s[..., -1:] - s[..., :1]
    return np.asarray(within + np.cumsum(within[..., -1:], axis=1) - within[..., -1:])


def _from_touchdown(values: Batch, s: Batch) -> Batch:
    integral = _integral(values, s)
    return np.asarray(integral - integral[:, -1:, -1:])


def shape_of(slope: Batch, length: Batch, attachments: Floats) -> Shape:
    s = arc_lengths(length, attachments, slope.shape[-1])
    x = length[:, None, None] + _from_touchdown(np.cos(slope), s)
    return Shape(s, x, _from_touchdown(np.sin(slope), s))


def forces(s: Batch, pull_x: Batch, pull_y: Batch) -> tuple[Batch, Batch]:
    """Return Fx and Fy, given each cable's pull on the pipe."""
    held = np.cumsum(np.pad([pull_x, pull_y], ((0, 0), (0, 0), (1, 0))), axis=-1)
    held = held[..., -s.shape[1] :, None]
    return -held[0] + 0 * s, s - held[1]


def moments(slope: Batch, s: Batch, pull_x: Batch, pull_y: Batch) -> Batch:
    force_x, force_y = forces(s, pull_x, pull_y)
    return _integral(force_x * np.sin(slope) - force_y * np.cos(slope), s)


def unbalance(slope: Batch, s: Batch, pull_x: Batch, pull_y: Batch) -> Batch:
    """The beam's own residuals: one for each slope, and M(L) for L."""
    moment = moments(slope, s, pull_x, pull_y)
    length = s[:, -1, -1:].real
    bending = (slope - _from_touchdown(moment, s)).reshape(len(s), -1)
    return np.hstack([bending / (1 + length**3), moment[:, -1, -1:] / (1 + length**2)])


def solve(equations: Equations, guess: State) -> State | None:
    """Return the solution near the guess, on as many nodes as it needs, or None."""
    while state := _newton(equations, guess):
        count = state.slope.shape[-1]
        if abs(state.slope @ _rule(count)[1])[:, -3:].max() < 1e-8:
            return state
        if count * 1.5 > _MAX_NODES or state.slope.size * 1.5 > _MAX_SLOPES:
            raise JobError("the pipe is too slender to resolve as a beam; treat it as a catenary")
        guess = State(resampled(state.slope, _rule(count * 3 // 2)[0]), state.unknowns)
    return None


def follow(
    equations_at: Callable[[float], Equations], state: State, start: float, end: float
) -> State:
    """Carry a solution from one value of a parameter to another, in steps as short as it needs."""
    step, failures = end - start, 0
    while start != end:
        goal = end if abs(step) >= abs(end - start) else start + step
        if found := solve(equations_at(goal), state):
            state, start, step = found, goal, 2 * (goal - start)
        elif failures == _MAX_FAILURES:
            raise JobError("the lift did not converge")
        else:
            step, failures = (goal - start) / 3, failures + 1
    return state


def _newton(equations: Equations, guess: State) -> State | None:
    size = guess.slope.size

    def residuals(batch: Batch) -> Batch:
        return equations(batch[:, :size].reshape(-1, *guess.slope.shape), batch[:, size:])

    now = np.append(guess.slope, guess.unknowns)
    shares = 0.5 ** np.arange(12)
    with np.errstate(all="ignore"):
        for _ in range(20):
            probed = residuals(now + 1e-30j * np.eye(len(now)))
            try:
                step = np.linalg.solve(probed.imag.T * 1e30, -probed[0].real)
            except np.linalg.LinAlgError:
                return None
            if np.all(abs(step) < 1e-7 * (1 + abs(now))):
                now += step
                return State(now[:size].reshape(guess.slope.shape), now[size:])
            # Short steps keep to the branch that the lift is on: the equations also allow loops.
            step /= max(1, abs(step[:size]).max() / 0.3, abs(step[size]) / (0.4 * now[size]))
            trials = now + shares[:, None] * step
            better = np.linalg.norm(residuals(trials), axis=1) < np.linalg.norm(probed[0].real)
            if not better.any():
                return None
            now = trials[better.argmax()]
    return None


def nodes_for(layers: float) -> int:
    """About the least that resolve a piece that is this many bending layers long."""
    return min(_FIRST_NODES + int(2 * layers**0.5), _MAX_NODES)


def small_lift(height: float, attachments: Floats, reach: float = 0.0) -> State:
    """The linear beam lifted by its end, L = (24 h)^(1/4), made longer by `reach`."""
    length = (24 * height) ** 0.25 + reach
    along = arc_lengths(np.array([length]), attachments, _FIRST_NODES)[0] / length
    slope = -2 * height / length * (1 - along) ** 2 * (1 + 2 * along)
    return State(slope, np.array([length]))
