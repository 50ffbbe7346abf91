"""`riserpilot simulate`."""

import argparse
import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from rig.errors import JobError
from riserpilot.cli.options import add_json, add_rig, add_seed

if TYPE_CHECKING:
    from simulator.ship import Truth

EXAMPLE = "riserpilot simulate reentry --seed 3 --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_rig(parser)
    add_seed(parser)
    add_json(parser)
    parser.add_argument("--record", type=Path, metavar="DIR", help="record the run into a folder")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from configs.rigs import load_rig

    rig = load_rig(args.rig)

    from riserpilot.scoring import describe
    from riserpilot.simulation import simulate

    with ExitStack() as stack:
        total_s = rig.operation.duration_s if rig.operation else None
        bar = stack.enter_context(tqdm(total=total_s, unit="s", leave=False, disable=None))
        pilot = None
        if args.record:
            from controller.recorder import open_pilot

            pilot = stack.enter_context(open_pilot(rig, directory=args.record, lossless=True))

        def watch(truth: "Truth") -> None:
            bar.update(round(truth.t) - bar.n)
            if pilot:
                pilot.note(truth.t, "truth", {
                    "bottom_north_m": truth.bottom_m.real, "bottom_east_m": truth.bottom_m.imag,
                    "vessel_north_m": truth.vessel_m.real, "vessel_east_m": truth.vessel_m.imag,
                })  # fmt: skip

        result = simulate(rig, args.seed, pilot=pilot, watch=watch)

    if args.json:
        print(json.dumps(result.score | {"events": [each._asdict() for each in result.events]}))
    else:
        for event in result.events:
            print(f"{event.t:8.1f} s  {event.kind:<8}{event.name}  {event.text}".rstrip())
        print(f"\n{describe(result.score)}")
    if failure := result.failure():
        sys.stdout.flush()
        raise JobError(failure)
    return 0
