"""A riser as a point in a unit cube, and its score."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rig.errors import InputError, JobError
from rig.types import Floats
from studies.riser.analysis import Check, Outcome, at_least, at_most, checks, run_load
from studies.riser.case import MAX_LENGTH_M, RiserCase
from studies.riser.loads import NOMINAL, Loading, loadings
from studies.riser.sections import Sections

SEARCH_ELEMENTS = 140
INFEASIBLE = 1e9  # above any objective, so a design that fails never beats one that holds
DECIMALS = {"length_m": 1, "float_thickness_m": 4, "outer_diameter_m": 4}


class Variable(NamedTuple):
    row: int
    key: str
    low: float
    high: float


class Space:
    """The designs that a case's `[optimise]` table allows. Free sizes owe nothing to its own."""

    def __init__(self, case: RiserCase) -> None:
        self.case = case
        longest_m = min(case.site.span_m + case.site.depth_m, MAX_LENGTH_M)
        defaults = {
            "length_m": [(0.0, longest_m) for _ in case.segment],
            "float_thickness_m": [(0.0, 0.75 * bool(s.float_thickness_m)) for s in case.segment],
            "outer_diameter_m": [(s.outer_diameter_m,) * 2 for s in case.segment],
        }
        self._sizes = []
        for key, default in defaults.items():
            ranges = getattr(case.optimise, key) or default
            if len(ranges) != len(case.segment):
                raise InputError(
                    f"optimise.{key}: has {len(ranges)} ranges; give one [low, high] for each of "
                    f"the {len(case.segment)} segments"
                )
            if key == "outer_diameter_m" and min(ranges)[0] < case.pipe.inner_diameter_m + 1e-4:
                raise InputError(f"optimise.{key}: must exceed pipe.inner_diameter_m")
            self._sizes += [Variable(row, key, *pair) for row, pair in enumerate(ranges)]
        self.dimensions = sum(size.low < size.high for size in self._sizes)
        if not self.dimensions:
            raise InputError("optimise: leaves nothing free; widen a range")

    def design(self, point: Floats) -> RiserCase:
        """Sizes are rounded here, so that the design that is printed is the one that was scored."""
        shares = iter(np.clip(point, 0, 1).tolist())
        rows: list[dict[str, float]] = [{} for _ in self.case.segment]
        for row, key, low, high in self._sizes:
            size = round(low + (high - low) * next(shares), DECIMALS[key]) if low < high else low
            rows[row][key] = min(max(size, low), high)
        segments = zip(self.case.segment, rows, strict=True)
        return self.case.model_copy(
            update={"segment": tuple(old.model_copy(update=new) for old, new in segments)}
        )


@dataclass(frozen=True)
class Rating:
    """One load case's share in the objective, and its margin on each criterion."""

    objective: float
    margins: dict[str, float]


@dataclass(frozen=True, eq=False)
class Trial:
    """A design that has been scored."""

    point: Floats
    score: float
    order: tuple[int, ...]
    """The load cases, with the one most likely to reject a similar design first."""


def rate(case: RiserCase, loading: Loading | None, elements: int) -> Rating | None:
    """Without a loading, rate the nominal top angle and the cost. None: the method fails."""
    if not any(segment.length_m for segment in case.segment):
        return None
    sections = Sections(case)
    try:
        outcome = run_load(sections, loading or NOMINAL, elements)
    except JobError:
        return None
    if loading is None:
        cost_m3 = sections.cost_m3(case.optimise.float_cost_ratio)
        objective = cost_m3 if case.optimise.objective == "cost" else 0.0
        found = _angle_checks(case, outcome)
    else:
        objective = _stress_mpa(case, outcome)
        found = checks(sections, case.criteria, outcome)
    return Rating(objective, {check.name: check.margin for check in found})


def _stress_mpa(case: RiserCase, outcome: Outcome) -> float:
    found = outcome.stresses
    stress_pa = {"stress_amplitude": found.amplitude_pa, "static_stress": found.static_pa}
    return float(np.max(stress_pa.get(case.optimise.objective, 0.0))) / 1e6


def _angle_checks(case: RiserCase, nominal: Outcome) -> list[Check]:
    if case.optimise.top_angle_deg is None:
        return []
    low, high = case.optimise.top_angle_deg
    angle_deg = nominal.top_angle_deg
    return [at_least("low_deg", angle_deg, low, 10.0), at_most("high_deg", angle_deg, high, 10.0)]


def score(space: Space, point: Floats, order: tuple[int, ...], to_beat: float) -> Trial:
    """Score a design on the search's mesh, and stop as soon as it cannot beat `to_beat`.

    The objective is a maximum over load cases, so one bad case settles it. A design that fails a
    criterion scores by how many cases were left, and then by how badly it failed.
    """
    case = space.design(point)
    cases = [*loadings(case), None]
    objectives: dict[int, float] = {}
    tightest: dict[int, float] = {}
    for index in (-1, *order):
        rating = rate(case, cases[index], SEARCH_ELEMENTS)
        if rating is None:
            return Trial(point, math.inf, order)
        objectives[index], tightest[index] = rating.objective, min([1.0, *rating.margins.values()])
        if tightest[index] < 0:
            left = len(cases) - len(objectives)
            return Trial(point, INFEASIBLE * (2 + left - 1 / (1 - tightest[index])), order)
        if rating.objective > to_beat:
            return Trial(point, rating.objective, order)
    ranked = sorted(order, key=lambda index: -objectives[index])
    critical = min(order, key=lambda index: tightest[index])
    ranked = list(dict.fromkeys([ranked[0], critical, *ranked]))
    return Trial(point, max(objectives.values()), tuple(ranked))
