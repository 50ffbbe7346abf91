"""`riserpilot report`: draw a recording or a simulation as one HTML page."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from rig.errors import InputError
from riserpilot.cli.options import add_seed

if TYPE_CHECKING:
    from riserpilot.report.history import History
    from simulator.ship import Truth

EXAMPLE = "riserpilot report recordings -o today.html --csv today.csv\nriserpilot report lift"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a recording, a folder of them, or a rig to simulate first"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="PAGE",
        type=Path,
        help="the HTML page (default: FILE's name with .html, here; with --csv, no page)",
    )
    parser.add_argument("--csv", metavar="FILE", type=Path, help="about one row a second")
    add_seed(parser)


def run(args: argparse.Namespace) -> int:
    from configs.output import write_csv, write_text
    from controller.recorder.reader import is_recording, recording_files
    from riserpilot.report.history import read_history
    from riserpilot.report.page import page

    source = Path(args.file)
    output = args.output or (None if args.csv else Path(f"{source.resolve().stem}.html"))
    for target in filter(None, (output, args.csv)):
        if target.suffix == ".mcap" or target.resolve() == source.resolve():
            raise InputError(f"{target}: would replace a recording or a rig; choose another name")
    if source.is_dir() or is_recording(source):
        history = read_history(recording_files(source))
    else:
        history = _simulate(args.file, args.seed)
    if args.csv:
        write_csv(args.csv, *history.table())
    if output:
        write_text(output, page(history))
    print("\n".join([*history.remarks, *(f"Wrote {each}" for each in (output, args.csv) if each)]))
    return 0


def _simulate(name: str, seed: int) -> "History":
    from configs.rigs import load_rig
    from controller.recorder import open_pilot
    from controller.recorder.reader import recording_files
    from riserpilot.report.history import TRUTH, read_history
    from riserpilot.scoring import describe
    from riserpilot.simulation import simulate

    rig = load_rig(name)
    # The rig's own cap is for its disk aboard; here nothing may be rotated away.
    rig = rig.model_copy(update={"recorder": rig.recorder.model_copy(update={"max_total_mb": 1e7})})

    def watch(truth: "Truth") -> None:
        bottom_m, vessel_m = truth.bottom_m, truth.vessel_m
        values = bottom_m.real, bottom_m.imag, vessel_m.real, vessel_m.imag
        pilot.note(truth.t, "truth", dict(zip(TRUTH, values, strict=True)))

    with TemporaryDirectory() as folder:
        with open_pilot(rig, directory=Path(folder), lossless=True) as pilot:
            result = simulate(rig, seed, pilot=pilot, watch=watch)
        history = read_history(recording_files(Path(folder)))
    history.score = describe(result.score)
    if failure := result.failure():
        history.remarks.append(f"The operation failed: {failure}.")
    return history
