"""Reads the points of a GPX file."""

import re
from pathlib import Path
from xml.parsers import expat

import numpy as np

from configs.cells import quote
from configs.columns import LATITUDE, LONGITUDE
from configs.tables import Readings
from configs.text import decode_text
from rig.errors import InputError

# In order of preference: the element of a point, and of the list that holds such points.
_LISTS = {"rtept": "rte", "trkpt": "trk", "wpt": "gpx"}
_Point = tuple[int, dict[str, str]]


def is_gpx(data: bytes) -> bool:
    return bool(re.match(rb"[^,;<\w]*<.*?<?\bgpx\b", data[:4096].replace(b"\0", b""), re.DOTALL))


def parse_gpx(data: bytes, path: Path, max_points: int) -> Readings:
    """Take the route, or else the track, or else the loose waypoints in their order."""
    points, lists = _elements(decode_text(data, path), path, max_points)
    kind = next((kind for kind in _LISTS if points[kind]), None)
    if kind is None:
        raise InputError(f"{path}: has no route, track or waypoints; export it again")
    if len(starts := lists[_LISTS[kind]]) > 1:
        raise InputError(f"{path}: line {starts[1]}: starts a second <{_LISTS[kind]}>; keep one")
    lines = [line for line, _ in points[kind]]
    if len(lines) > max_points:
        raise InputError(f"{path}: line {lines[-1]}: is past the limit of {max_points} points")
    columns = {column.key: np.empty(len(lines)) for column in (LATITUDE, LONGITUDE)}
    readings = Readings(path, lines, columns)
    for row, (_, attributes) in enumerate(points[kind]):
        for name, column in (("lat", LATITUDE), ("lon", LONGITUDE)):
            text = attributes.get(name, "")
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                value = np.nan
            if not column.low <= value <= column.high:
                wanted = f"give decimal degrees from {column.low:g} to {column.high:g}"
                raise readings.error(row, f"{name} is {quote(text)}; {wanted}")
            columns[column.key][row] = value
    return readings


def _elements(
    text: str, path: Path, max_points: int
) -> tuple[dict[str, list[_Point]], dict[str, list[int]]]:
    """Expat, unlike ElementTree, knows line numbers and builds no tree."""
    points: dict[str, list[_Point]] = {kind: [] for kind in _LISTS}
    lists: dict[str, list[int]] = {name: [] for name in _LISTS.values()}
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name in points and len(points[name]) <= max_points:
            points[name].append((parser.CurrentLineNumber, attributes))
        elif name in lists:
            lists[name].append(parser.CurrentLineNumber)

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"{path}: line {parser.CurrentLineNumber}: declares an entity, which GPX never needs; "
            "remove the DOCTYPE"
        )

    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse_entity
    try:
        # Blank lines before the XML declaration are an error; moved behind it, lines still count.
        parser.Parse(re.sub(r"^(\s+)(<\?xml.*?\?>)", r"\2\1", text), True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        raise InputError(f"{path}: line {error.lineno}: is not valid GPX: {cause}") from None
    return points, lists
