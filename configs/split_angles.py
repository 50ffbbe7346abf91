"""Finds the columns in which an angle goes on: its minutes, seconds and hemisphere.

Each would pass for an extra column, and to ignore one moves a point by miles without a word.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from configs.cells import BLANKS, HEMISPHERES, quote, tidy
from configs.columns import Column, words
from configs.sheets import Cell

_MINUTES = ("m", "min", "mins", "minute", "minutes", "minuto", "minutos", "minutt", "minutter")
_SECONDS = ("s", "sec", "secs", "second", "seconds", "seg", "segundos", "sek", "sekunder")
_SIDES = {
    "latitude_deg": ("n s", "ns"),
    "longitude_deg": ("e w", "ew", "w e", "l o", "e o", "ø v", "øv"),
}
_HEMISPHERE = re.compile(r"hem|halvkule")
_MAY_BE_HEMISPHERE = ("", "dir", "direction", "ref", "h", "n", "e", "w")
_WHOLE = re.compile(r"\D*\d+(\.0)?\D*")


@dataclass(frozen=True)
class SplitAngle:
    numbers: Sequence[int]
    """The places of the degrees, and of any minutes and seconds."""
    hemisphere: int | None

    def join(self, row: Sequence[Cell]) -> Cell:
        """Return the angle as one cell; raise `ValueError` if a part of it is missing."""
        if len(self.numbers) == 1 and self.hemisphere is None:
            return row[self.numbers[0]]
        parts = [_text(row, place) for place in self.numbers]
        if parts[0].lower() in BLANKS:
            return ""
        if not all(parts):
            raise ValueError("has no minutes or seconds; fill them in, if only with 0")
        if self.hemisphere is not None:
            parts.append(_text(row, self.hemisphere))
            if not (parts[-1] or _has_side(" ".join(parts))):
                raise ValueError("has no hemisphere; fill it in")
        return " ".join(parts)


def split_angle(
    column: Column, place: int, names: Sequence[str], row: Sequence[Cell]
) -> SplitAngle:
    """Judge by the header and the first row; raise `ValueError` if they leave it open."""
    names = [*names, *[""] * (len(row) + 1 - len(names))]
    own = [at for at, name in enumerate(names) if column.unit_in(name) is not None]
    labels = [column.unit_in(name) or words(name) for name in names]

    numbers = [place]
    for units in (_MINUTES, _SECONDS):
        following = numbers[-1] + 1
        label, further = labels[following], [at for at in own if labels[at] in units]
        if label in ("", units[0]) and _text(row, following)[:1].isdigit():  # "": a merged header
            further.append(following)
        if label in units[1:]:
            numbers.append(following)
        elif further and _WHOLE.fullmatch(_text(row, numbers[-1])):
            numbers.append(further[0])
        else:
            break

    following, sides = numbers[-1] + 1, {*HEMISPHERES[column.key], "O"}
    for at in (at for at in (following, *range(len(names))) if at not in numbers):
        label, cell = labels[at], _text(row, at).upper()
        is_beside = at == following or at in own
        if _HEMISPHERE.match(label):
            is_hemisphere = cell in sides or (is_beside and not cell)
        else:
            is_likely = at in own or (is_beside and label in _MAY_BE_HEMISPHERE)
            is_hemisphere = label in _SIDES[column.key] or (is_likely and cell in sides)
        if is_hemisphere:
            return SplitAngle(numbers, at)
    if (cell := _text(row, following)).upper() in sides and not _has_side(_text(row, place)):
        raise ValueError(
            f"the {quote(cell)} beside it may be its hemisphere; rename the column "
            f"{quote(names[following])} to hemisphere, or move it away"
        )
    return SplitAngle(numbers, None)


def _text(row: Sequence[Cell], place: int) -> str:
    return tidy(str(row[place])) if place < len(row) else ""


def _has_side(text: str) -> bool:
    return text.startswith(("-", "+")) or any(map(str.isalpha, text))
