"""The parser that every command has."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn


class Parser(argparse.ArgumentParser):
    """Tells of a mistake in one line, as the commands themselves do."""

    def __init__(self, **options: Any) -> None:
        # A script that shortens a flag would break when a later release adds a similar one.
        super().__init__(**options, allow_abbrev=False)
        # argparse would take "-30,0" for a flag, and has no public way to say otherwise.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def parse_known_args(self, *args: Any, **options: Any) -> Any:
        """Left to argparse, a command's stray word would be answered with the top level's help."""
        known, strays = super().parse_known_args(*args, **options)
        lists = [action.dest for action in self._get_positional_actions() if action.nargs == "*"]
        while lists and strays and not strays[0].startswith("-"):  # a flag came in between
            setattr(known, lists[0], [*getattr(known, lists[0]), strays.pop(0)])
        if strays:
            hint = did_you_mean(strays[0].partition("=")[0], list(self._option_string_actions))
            self.error(f"does not take {' '.join(strays)}{hint}")
        return known, strays

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def did_you_mean(word: str, known: Sequence[str]) -> str:
    from difflib import get_close_matches

    close = [name for name in known if name.startswith(word)] or get_close_matches(word, known)
    return f"; did you mean {close[0]}?" if close else ""
