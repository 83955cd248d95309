"""Columns that complete a time or a place: AM or PM, a time zone, a unit, a hemisphere, a depth."""

import re
from collections.abc import Callable, Mapping

from app._readers._cells.dates import HALF_OF_DAY, has_clock
from app._readers._cells.names import mentions_time, names_units, only_times, word_set, words
from app._readers._cells.numbers import is_missing
from app._readers._cells.time_zones import is_zone
from app._readers._cells.units import unit_named
from app._readers._table.table import Column

UTM_ZONE = re.compile(r"(?:utm|mga)?[ _]?(?:zone)? ?([0-5]?\d|60)(?:\.0)? ?([c-x]|north|south)?")
# O is east in German, and west in French and Spanish.
SIDES = {
    "north_south": re.compile(
        r"(?:n|north(?:ern)?|norte?|noord|nord)|(s|south(?:ern)?|s[uü][dlr])"
    ),
    "east_west": re.compile(r"(?:e|east(?:ern)?|este?|oo?st|o)|(w|west(?:ern)?|ouest|oeste)"),
}
GROUND = re.compile(
    r"\b(?:ground(?! water)|(?<!water )surface|land|terrain|casing|toc|collar|gse|gok|gelande\w*"
    r"|maaiveld)\b"
)
_DEPTH = re.compile(r"depth|tiefe|teufe|profond|profund|diepte|\bm?bg[sl]\b")
_OF_ANOTHER_DEPTH = re.compile(r"water|wasser|dtw|total|well|bore|hole|drill|casing|bedrock|end")
_OF_TIME_ZONE = re.compile(
    r"\btz|time ?zone|(?:utc|gmt) ?offset|offset (?:\w+ )?(?:utc|gmt)|zeitzone|tijdzone|horai?r"
)
_OF_SIDE = re.compile(
    r"\b(?:hem\w*|halbkugel|[ns] ?[ns]|[eow] ?[eow]|north (?:or )?south|east (?:or )?west"
    r"|lat|latitude|lon|long|lng|longitude)\b"
)
OF_UTM_ZONE = re.compile(r"\b(?:utm|utmzone|mga|huso|fuso|fuseau)\b")
_OF_PLACES = word_set("xy x y coord coords coordinate coordinates horizontal map easting northing")


def find_beside(
    free: list[Column], chosen: Mapping[str, Column], time: Column | None
) -> dict[str, Column]:
    """By their first cells and, where those could mean something else, by their headings."""
    found: dict[str, list[Column]] = {}
    if time and time.kind in ("date", "clock"):
        found["time_zone"] = [column for column in free if _holds_time_zones(column)]
        clocks = [column for column in (time, *free) if column.kind in ("date", "clock")]
        if any(c.kind == "clock" or any(map(has_clock, c.samples)) for c in clocks):
            found["half_of_day"] = [c for c in free if _all(c, re.compile(HALF_OF_DAY).fullmatch)]
        for columns in found.values():
            columns.sort(key=lambda column: abs(column.number - time.number - 0.5))
    units = [c for c in free if c.kind == "text" and names_units(c.name or "")]
    if time and time.kind == "number" and "time" in chosen:
        found["time_unit"] = [column for column in units if _holds_time_units(column, time)]
    if "x" in chosen and "y" in chosen:
        found["length_unit"] = [
            column
            for column in units
            if _OF_PLACES.intersection(words(column.name or ""))
            and any(unit_named(cell, "length") for cell in column.samples)
        ]
        found |= _sides(free, {"east_west": chosen["x"], "north_south": chosen["y"]})
        found["utm_zone"] = [
            column
            for column in sorted(free, key=lambda each: "utm" not in _heading(each))
            if _holds_utm_zones(column) and all(_is_metres(chosen[axis]) for axis in "xy")
        ]
    numbers = [column for column in free if column.kind == "number"]
    # The only column of numbers is the value, whatever it is called.
    if "z" in chosen and len(numbers) > ("value" not in chosen):
        if _DEPTH.search(_heading(chosen["z"])):
            found["ground"] = [column for column in numbers if _is_ground(_heading(column))]
        else:
            depths = [column for column in numbers if _is_depth(_heading(column))]
            found["depth"] = sorted(depths, key=lambda column: "sampl" not in _heading(column))
    return {part: columns[0] for part, columns in found.items() if columns}


def _heading(column: Column) -> str:
    return " ".join(words(column.name or ""))


def _all(column: Column, fits: Callable[[str], object]) -> bool:
    cells = [cell.lower() for cell in column.samples if not is_missing(cell)]
    return bool(cells) and all(map(fits, cells))


def _holds_time_zones(column: Column) -> bool:
    if _OF_TIME_ZONE.search(_heading(column)):
        return column.kind != "empty"
    # "West" is a part of a site, and "est" an estimate, more often than either is a zone.
    return _all(column, is_zone) and all(
        re.fullmatch(r"(?!WEST|WET|CAT|ART)[A-Z]{3,4}(?:[+-].*)?|\w+/.+|[+-]\d\d:\d\d", cell)
        for cell in column.samples
        if not is_missing(cell)
    )


def _holds_time_units(column: Column, time: Column) -> bool:
    heading = _heading(column)
    if only_times(heading) and mentions_time(heading):
        return True
    is_ours = only_times(heading) or column.number == time.number + 1
    return is_ours and all(unit_named(c, "time") or is_missing(c) for c in column.samples)


def _holds_utm_zones(column: Column) -> bool:
    heading = _heading(column)
    if not _all(column, UTM_ZONE.fullmatch) or _OF_TIME_ZONE.search(heading):
        return False
    # A site numbers its own zones from 1, and UTM's first nine are mostly ocean.
    is_high = _all(column, lambda cell: re.search(r"[1-6]\d", cell))
    return bool(OF_UTM_ZONE.search(heading) or (is_high and re.search(r"\bzon[ae]\b", heading)))


def _is_depth(heading: str) -> bool:
    return bool(_DEPTH.search(heading)) and not _OF_ANOTHER_DEPTH.search(heading)


def _is_ground(heading: str) -> bool:
    is_level = re.search(r"elev|level|height|alt|hohe|\bz\b|gse|gok|toc|maaiveld", heading)
    return bool(GROUND.search(heading) and is_level) or heading in ("elevation", "elev", "altitude")


def _sides(free: list[Column], axes: dict[str, Column]) -> dict[str, list[Column]]:
    """A column of N and S may also name a part of the site, or the wind."""
    lettered = {side: [c for c in free if _all(c, SIDES[side].fullmatch)] for side in axes}
    steps = {
        side: {column.number - axis.number for column in lettered[side]} & {-1, 1}
        for side, axis in axes.items()
    }
    paired = steps["east_west"] & steps["north_south"]
    return {
        side: [
            column
            for column in lettered[side]
            if _OF_SIDE.search(_heading(column))
            or column.number - axis.number in (paired if column.name else (1,))
        ]
        for side, axis in axes.items()
    }


def _is_metres(column: Column) -> bool:
    """Whether the coordinates have the six digits or more of UTM."""
    return any(re.match(r"\d{6}", re.sub(r"[\s',.]", "", cell)) for cell in column.samples)
