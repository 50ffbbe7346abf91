"""The quantities that a table may hold, and how their headers are recognised."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from configs.cells import quote
from rig.types import SITE_RADIUS_M


def _units(*groups: tuple[float, str]) -> dict[str, float]:
    return {name.strip(): factor for factor, names in groups for name in names.split(",")}


# Factors to SI. "" is a header with no unit: a bare speed could be in knots or cm/s.
LENGTHS = _units(
    (1.0, ", m, metre, metres, meter, meters, metros"),
    (1e3, "km"),
    (0.01, "cm"),
    (0.3048, "ft, feet"),
)
SPEEDS = _units(
    (1.0, "m s, ms, mps, m sec, m s 1, ms 1"),
    (0.01, "cm s, cms, cm sec, cm s 1"),
    (0.001, "mm s, mm sec, mm s 1"),
    (1 / 60, "m min"),
    (1 / 3.6, "km h, kmh"),
    (0.3048, "ft s"),
    (1852 / 3600, "kn, kt, kts, knot, knots, knop, nos"),
)
ANGLES = _units((1.0, ", deg, degree, degrees, graus, grader"))
BEARINGS = ANGLES | _units((1.0, "t, true, deg t, deg true"))
_GEOGRAPHIC = ANGLES | _units((1.0, "dd, ddm, dm, dms, decimal degrees, wgs84, wgs 84, deg wgs84"))
UNITS = frozenset({*LENGTHS, *SPEEDS, *BEARINGS, *_GEOGRAPHIC})


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    """The clean header, in SI units."""
    names: str
    """What a header may call it, separated by commas."""
    units: Mapping[str, float]
    low: float
    high: float
    mend: str = "check the value and the unit in the header"
    """What to do about a value outside low..high."""

    def unit_in(self, header: str) -> str | None:
        """Return what follows this column's longest name in the header, if it starts with one."""
        text = words(header)
        names = sorted((name.strip() for name in self.names.split(",")), key=len, reverse=True)
        name = next((name for name in names if f"{text} ".startswith(f"{name} ")), None)
        return None if name is None else text[len(name) :].strip().removeprefix("in ")

    def factor(self, header: str) -> float | None:
        """Return the factor to SI, or None if this is another column's header."""
        unit = self.unit_in(header)
        return None if unit is None else self.units.get(unit)


_ON_SITE = "give metres from the site's origin (not UTM), or latitude_deg and longitude_deg"
NORTH = Column(
    "north_m", "north, northing, norte, nord", LENGTHS, -SITE_RADIUS_M, SITE_RADIUS_M, _ON_SITE
)
EAST = Column(
    "east_m", "east, easting, leste, este, øst", LENGTHS, -SITE_RADIUS_M, SITE_RADIUS_M, _ON_SITE
)
LATITUDE = Column(
    "latitude_deg",
    "latitude, lat, breddegrad",
    _GEOGRAPHIC | _units((1.0, "n, deg n, degrees north")),
    -90,
    90,
)
LONGITUDE = Column(
    "longitude_deg",
    "longitude, lon, long, lng, lengdegrad",
    _GEOGRAPHIC | _units((1.0, "e, deg e, degrees east")),
    -180,
    180,
)
DEPTH = Column(
    "depth_m",
    "depth, water depth, seabed depth, profundidade, dybde, dyp",
    LENGTHS,
    0,
    12_000,
    "give depths as positive numbers, down from the surface",
)


def words(header: str) -> str:
    """Lower case, with no accents or punctuation: "North (m)" and "northM" give "north m"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).replace("°", " deg ")
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain))


def find_columns(headers: Sequence[str], columns: Sequence[Column]) -> dict[Column, list[int]]:
    """Return the places of those columns that the headers name."""
    found = {
        column: [place for place, header in enumerate(headers) if column.factor(header)]
        for column in columns
    }
    return {column: places for column, places in found.items() if places}


def near_miss(headers: Sequence[str], column: Column) -> str | None:
    """Complain of a header that was probably meant for this column, which none names exactly."""
    for header in headers:
        unit = column.unit_in(header)
        if unit == "":
            return f"the header {quote(header)} gives no unit; add it, as in {column.key}"
        mistyped = difflib.SequenceMatcher(None, words(header), words(column.key)).ratio() > 0.8
        if unit is not None or mistyped:
            return (
                f"the header {quote(header)} is close to {column.key}, but its name or unit is "
                "unknown; mend it, or give the column another name to have it ignored"
            )
    return None
