import re
import shlex
import subprocess
import sys

import pytest

from riserpilot.cli import COMMANDS, build_parser, main
from riserpilot.study import KINDS

PAGES = [*COMMANDS, *(f"study {kind}" for kind in KINDS)]


@pytest.mark.parametrize("page", PAGES)
def test_each_help_has_examples_that_the_parser_takes(page, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*page.split(), "--help"])
    examples = capsys.readouterr().out.partition("example:\n")[2].splitlines()
    assert any(example.startswith(f"  riserpilot {page} ") for example in examples)
    for example in examples:
        _, *words = shlex.split(example)
        if "--help" not in words:
            assert build_parser(words[0]).parse_args(words).command == words[0]


def test_no_help_loads_anything_slow():
    script = f"""
import contextlib, sys
from riserpilot.cli import main
for page in {["", *PAGES]}:
    with contextlib.suppress(SystemExit):
        main([*page.split(), "--help"])
sys.exit(" ".join({{"numpy", "pydantic", "matplotlib"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("usage: ") == len(PAGES) + 1


def test_with_no_command_the_commands_are_listed(capsys):
    with pytest.raises(SystemExit, match="2"):
        main([])
    assert COMMANDS["simulate"] in capsys.readouterr().err


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert re.match(r"riserpilot \d+\.\d+", capsys.readouterr().out)
