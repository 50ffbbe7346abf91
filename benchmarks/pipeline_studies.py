"""Speed of the pipeline studies, as processor time: python -m benchmarks.pipeline_studies"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.markdown import header, row
from riserpilot.study import load_case
from studies.abandonment.case import AbandonmentCase
from studies.abandonment.davits import DavitLift
from studies.abandonment.sequence import lift
from studies.buckling.analysis import analyse
from studies.buckling.beam import Bow, heat
from studies.buckling.case import BucklingCase, Design
from studies.buckling.soil import soil_of
from studies.seabed.case import SeabedCase
from studies.seabed.spans import rest


def median_s(job: Callable[[], object], runs: int = 3) -> float:
    times_s = []
    for _ in range(runs):
        started_s = time.process_time()
        job()
        times_s.append(time.process_time() - started_s)
    return statistics.median(times_s)


def survey(length_m: int) -> SeabedCase:
    """Dunes of five lengths and 2 cm of noise, at 1 m, under the pipe of `trench`."""
    rng = np.random.default_rng(0)
    x_m = np.arange(length_m + 1.0)
    y_m = rng.normal(-1500, 0.02, len(x_m))
    for dune_m in (23, 57, 131, 340, 900):
        y_m += 0.004 * dune_m * np.sin(2 * np.pi * (x_m / dune_m + rng.uniform()))
    return SeabedCase.model_validate(
        {
            "profile": {"distance_m": x_m.tolist(), "elevation_m": y_m.tolist()},
            "pipe": {"bending_stiffness_n_m2": 48_889_670, "submerged_weight_n_m": 1836.197},
        }
    )


def main() -> None:
    davits = load_case("abandonment", "three-davits", AbandonmentCase)
    wire = load_case("abandonment", "one-wire", AbandonmentCase)
    hobbs_b = load_case("buckling", "hobbs-b", BucklingCase)
    clay = load_case("buckling", "clay", BucklingCase)
    hot = clay.model_copy(update={"design": Design(temperature_rise_c=100)})
    jobs: list[tuple[str, str, Callable[[], object]]] = [
        (
            "Lift on three davits, from no guess",
            "0.2 s",
            lambda: DavitLift(davits.pipe, davits.davit),
        ),
        ("Its sequence of 20 steps", "", partial(lift, davits)),
        ("20 steps on one wire", "", partial(lift, wire)),
        ("1 km of seabed at 1 m", "", partial(rest, survey(1000))),
        ("10 km of seabed at 1 m", "2 s", partial(rest, survey(10_000))),
        ("100 km of seabed at 1 m", "linear", partial(rest, survey(100_000))),
        ("Beam on clay, heated by 100 °C", "1 s", partial(heat, hot, soil_of(hot), Bow(0.5, 50))),
        ("All of `hobbs-b`, with the laying error", "1 s", partial(analyse, hobbs_b)),
        ("All of `clay`, with the laying error", "1 s", partial(analyse, clay)),
    ]
    header("Case", "Target", "Measured")
    for label, target, job in jobs:
        row(label, target, f"{median_s(job):.3f} s")


if __name__ == "__main__":
    main()
