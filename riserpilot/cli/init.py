"""`riserpilot init [FILE]`."""

import argparse
import os
import shlex
from pathlib import Path

from rig.errors import InputError

EXAMPLE = """riserpilot init myship.toml
riserpilot simulate myship.toml"""
TEMPLATE = Path(__file__).with_name("init.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", type=Path, default="rig.toml", help="default: rig.toml"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    from configs.output import write_text

    if os.path.isfile(args.file) and not args.force:  # noqa: PTH113 (never raises)
        raise InputError(f"{args.file}: exists; give another name, or --force to replace it")
    write_text(args.file, TEMPLATE.read_text(encoding="utf-8"))
    print(f"Wrote {args.file}. Put in your own ship and riser, and then try:")
    for command in ("check {} --seconds 0", "plan {} --to 20,10", "simulate {}", "demo {}"):
        print(f"  riserpilot {command.format(shlex.quote(str(args.file)))}")
    return 0
