"""Reads numbers and angles as people and their spreadsheets write them.

Each function raises `ValueError` with the cause and the mend; the caller adds the place.
"""

import re
import unicodedata
from collections.abc import Collection

BLANKS = frozenset({"", "-", "--", "—", "–", "na", "n/a", "#n/a", "nan", "null", "none"})

_TIDY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"([-+]?) ?{_PART}(?:(?: ?[°:-] ?| ){_PART}(?:(?: ?[':-] ?| ){_PART} ?(?:\"|'')?| ?')?| ?°)?"
)
# In English, Portuguese and Norwegian. O is left out: it is west in Portuguese and east in German.
HEMISPHERES = {
    "latitude_deg": dict.fromkeys(("N", "NORTH", "NORTE", "NORD"), 1)
    | dict.fromkeys(("S", "SOUTH", "SUL", "SØR", "SYD"), -1),
    "longitude_deg": dict.fromkeys(("E", "EAST", "L", "LESTE", "Ø", "ØST"), 1)
    | dict.fromkeys(("W", "WEST", "OESTE", "V", "VEST"), -1),
}
_LETTERS = re.compile(r"^[^\W\d]{1,5}|[^\W\d]{1,5}$")


def tidy(text: str) -> str:
    """Undo typographic signs, and the ' or ="…" with which a spreadsheet marks text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TIDY))
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.removeprefix("'").strip()


def decimal_mark(text: str, *, may_group: bool) -> str:
    """Return the decimal mark that this number proves its file to use, or ""."""
    if may_group and _TWO_WAYS.fullmatch(text):
        return ""
    if _PLAIN.fullmatch(text):
        return "." if "." in text else "," if "," in text else ""
    grouped = _GROUPED.fullmatch(text)
    return (grouped[2] or "") if grouped else ""


def number(text: str, marks: Collection[str], usual_mark: str, *, may_group: bool) -> float:
    """Read a number, given the decimal marks proven in its file and usual for its delimiter."""
    if may_group and (match := _TWO_WAYS.fullmatch(text)):
        mark = match[1]
        proven = set(marks) or ({mark} & {usual_mark})
        if len(proven) != 1 or (mark not in proven and mark == usual_mark):
            whole = text.replace(mark, "")
            raise ValueError(f"{text} may mean {whole} or a fraction; write {whole} or {text}0")
        return float(text.replace(mark, "." if mark in proven else ""))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.startswith("="):
        raise ValueError(f"{quote(text)} is a formula; open and save the file in a spreadsheet")
    raise ValueError(
        f"{quote(text)} is not a number; give digits alone, with the unit in the header"
    )


def angle_deg(text: str, hemispheres: dict[str, int]) -> float:
    """Read decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere."""
    body, letter = " ".join(text.upper().split()), ""
    if found := _LETTERS.search(body):
        letter, body = found[0], _LETTERS.sub("", body, count=1).strip()
    elif "E" in body and _PLAIN.fullmatch(body) and re.search(r"E[-+]", body):
        return float(body.replace(",", "."))
    match = _ANGLE.fullmatch(body)
    if not match or (len(letter) > 1 and letter not in hemispheres):
        raise ValueError(f"{quote(text)} is not an angle; write it like -22.5 or 22°30.0'S")
    if letter and letter not in hemispheres:
        wanted = "N or S" if "N" in hemispheres else "E or W"
        raise ValueError(f"{quote(text)} has the letter {letter}; use {wanted} in this column")
    if letter and match[1]:
        raise ValueError(f"{quote(text)} has both a sign and a letter; keep one")
    if re.match(r"\d{4}", match[2]):
        raise ValueError(f"{quote(text)} has no space between degrees and minutes; add one")
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError(
            f"{quote(text)} is not an angle; minutes and seconds are under 60, and only the last "
            "part has a fraction"
        )
    sign = -1 if match[1] == "-" else hemispheres.get(letter, 1)
    return sign * sum(part / 60**order for order, part in enumerate(parts))


def quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:39] + "…")
