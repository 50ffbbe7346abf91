"""`riserpilot replay`: rerun a recording and compare the demands."""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

from riserpilot.cli.options import add_json

if TYPE_CHECKING:
    from riserpilot.replay import Replay

EXAMPLE = "riserpilot simulate lift --record recordings\nriserpilot replay recordings"

_REMARKS = {
    "overflow": "a gap comes before it: the disk could not keep up",
    "disk": "a gap comes before it: the disk could not be written",
    "cut": "it was not closed, and is read as far as it goes",
    "damaged": "it is DAMAGED, and is read only up to the damage",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a recording, or a folder of them")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from controller.recorder.format import release
    from controller.recorder.reader import recording_files
    from riserpilot.replay import replay

    paths = recording_files(args.file)
    results = [replay(path) for path in tqdm(paths, unit="file", disable=None, leave=False)]
    identical = not any(result.differences or result.ending == "damaged" for result in results)
    if args.json:
        summary = {"identical": identical, "periods": sum(result.periods for result in results)}
        print(json.dumps(summary | {"files": list(map(dataclasses.asdict, results))}))
    else:
        print("\n".join(line for result in results for line in _describe(result, release())))
    return 0 if identical else 1


def _describe(result: "Replay", release: str) -> list[str]:
    verdict = f"{result.differences} DIFFER" if result.differences else "identical"
    lines = [f"{result.file}: {result.periods} periods, {result.commands} commands: {verdict}"]
    lines += [f"  {_REMARKS[key]}" for key in (result.reason, result.ending) if key in _REMARKS]
    if first := result.first_difference:
        lines += [
            f"  first at t = {first.t} s, in {first.field}",
            f"    recorded {json.dumps(first.recorded)}",
            f"    replayed {json.dumps(first.replayed)}",
            f"  largest difference in thrust: {result.largest_difference_n:.3g} N",
        ]
        if result.release != release:
            lines.append(f"  it was recorded by release {result.release}, and this is {release}")
    return lines
