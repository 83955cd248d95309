"""Degrees that do not look it: with their signs apart, with packed minutes, or as x and y."""

import re

import numpy as np

from app._readers._cells.numbers import is_missing
from app._readers._meaning.columns.beside import SIDES
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.places.projection import could_be_degrees, extent_of
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import box

_SAYS_PACKED = re.compile(r"dms|dd[.,]?mm", re.IGNORECASE)
# Four in ten whole seconds that are no seconds reach 60. So many miss that once in 27,000 tables.
_SECONDS_BEYOND_CHANCE = 20
# In spans of the site. A local grid has its origin in or beside the site; the globe's is far off.
_OFF_ORIGIN, _FAR_OFF_ORIGIN = 3, 100
_SETTLE = 'set {"file": {"coordinates": "degrees"}}; if they are lengths, "planar"'


def apply_hemispheres(readings: Readings, roles: Roles, table: Table) -> None:
    """A column of E and W, or a heading such as "Longitude (°W)", stands for a sign."""
    for axis, part, side in (("x", "east_west", "west"), ("y", "north_south", "south")):
        column = roles.chosen[axis]
        if letters := roles.beside.get(part):
            for each in readings.with_levels:
                signs = _signs(each, letters, SIDES[part], each.arrays[axis])
                each.arrays[axis] = np.copysign(each.arrays[axis], signs)
            table.steps.append(
                f"The degrees in {column.title} have their sign from {letters.title}."
            )
            continue
        marked = re.search(rf"[\W_]({side}|{side[0]})\W*$", column.name or "", re.IGNORECASE)
        if marked and (readings.arrays[axis] >= 0).all():
            for each in readings.with_levels:
                each.arrays[axis] = -each.arrays[axis]
            message = f"The numbers in {column.title} were read as degrees {side}."
            readings.notices.append(Notice("coordinates_assumed", message))


def _signs(readings: Readings, column: Column, sides: re.Pattern[str], degrees: Floats) -> Floats:
    """A row with no letter keeps its own sign, or takes the one that all the others have."""
    cells = readings.cells_of(column)
    texts, known = list(cells), {}
    is_german = re.search(r"(?i)\bo\W?w\b|ost|l(?:ä|ae)nge", column.name or "") or "W" in texts
    for text in dict.fromkeys(texts):
        found = sides.fullmatch(text.strip().lower())
        if not is_missing(text) and not (found and (found[0] != "o" or is_german)):
            fault = "is not a sure hemisphere; write N, S, E or W"
            raise cells.refuse(readings.rows[texts.index(text)], text, fault)
        known[text] = 0 if found is None else -1 if found[1] else 1
    signs = np.fromiter(map(known.__getitem__, texts), float, len(texts))
    if (clash := (signs > 0) & (degrees < 0)).any():
        first = int(clash.argmax())
        fault = f"stands beside {degrees[first]:.9g}; remove the minus, or correct the letter"
        raise cells.refuse(readings.rows[first], texts[first], fault)
    return np.where(signs, signs, -1 if signs.sum() == -np.count_nonzero(signs) < 0 else degrees)


def unpack(readings: Readings, roles: Roles, table: Table) -> None:
    """Longitudes and latitudes as DDMMSS.s, as DDMM.m, or if the heading says so as DD.MMSS."""
    places = readings.sensors[:, :2]
    x, y = roles.chosen["x"], roles.chosen["y"]
    is_said = _SAYS_PACKED.search(" ".join([x.name or "", *table.below_heading(x)]))
    # The median, since a lost decimal point in one row makes no packing.
    if could_be_degrees(middle := np.median(np.abs(places), axis=0)[None]):
        # Cells such as 48°45'08" are decimal by now.
        if not is_said or not all(re.fullmatch(r"-?\d+[.,]\d{3,}", cell) for cell in x.samples):
            if _has_sixties(places * 1e4):
                message = (
                    f"No two digits of the decimals in {x.title} and {y.title} reach 60, as in "
                    "DD.MMSS, but they were read as decimal degrees. If they are packed, distances "
                    'are off by up to two thirds: add "(DD.MMSS)" to the headings.'
                )
                readings.notices.append(Notice("coordinates_assumed", message))
            return
        form, scale = "DD.MMSS", 1e4
    else:
        form, scale = ("DDMM.m", 1) if could_be_degrees(middle / 100) else ("DDMMSS", 1)
    unpacked = _unpacked(places * scale, form)
    if not could_be_degrees(unpacked):
        return
    for each in readings.with_levels:
        moved = _unpacked(each.sensors[:, :2] * scale, form)
        each.arrays["x"], each.arrays["y"] = moved.T
    sentence = (
        f"The numbers in {x.title} and {y.title} were read as packed degrees, {form}: "
        f"{places[0, 1]:.12g} is {unpacked[0, 1]:.6f}°."
    )
    table.steps.append(sentence)
    if not is_said:
        mend = (
            'West and south need a minus or a column of letters. If they are lengths, set {"file": '
            '{"coordinates": "planar"}}.'
        )
        readings.notices.append(Notice("coordinates_assumed", f"{sentence} {mend}"))


def _unpacked(packed: Floats, form: str) -> Floats:
    """NaN where minutes or seconds reach 60."""
    rest, seconds = np.abs(packed).round(6), np.zeros(1)
    if form != "DDMM.m":
        rest, seconds = np.divmod(rest, 100)
    degrees, minutes = np.divmod(rest, 100)
    angles = np.copysign(degrees + minutes / 60 + seconds / 3600, packed)
    return np.where((minutes < 60) & (seconds < 60), angles, np.nan)


def _has_sixties(packed: Floats) -> bool:
    """Whether the numbers run through several hundreds, and yet always skip 60 to 99."""
    packed = packed[:: len(packed) // 10_000 + 1]
    if not could_be_degrees(_unpacked(packed, "DDMMSS")):
        return False
    wide = (axis for axis in np.abs(packed).T if np.ptp(axis) > 200 and np.median(axis) > 1e4)
    return sum(len(np.unique(axis.round(6) % 100 // 1)) for axis in wide) >= _SECONDS_BEYOND_CHANCE


def doubt_lengths(readings: Readings, roles: Roles, *, is_in_the_field: bool) -> None:
    """For x and y that nothing marks as degrees or lengths. No site in the field is that small."""
    places = readings.sensors[:, :2]
    named = f"the numbers in {roles.chosen['x'].title} and {roles.chosen['y'].title}"
    named += f", which span {box(extent_of(places))},"
    if _has_sixties(places):
        message = (
            f"As lengths, {named} would often end in 60 to 99, but none does: they look like "
            f"degrees packed as DDMMSS. If so, distances are wrong many times over: {_SETTLE}."
        )
        readings.notices.append(Notice("coordinates_assumed", message))
        return
    if np.abs(places).max() <= 1 or not any(map(could_be_degrees, (places, places[:, ::-1]))):
        return
    offset, span = np.abs(places).min(axis=0).max(), np.ptp(places, axis=0).max()
    # A thousandth of a degree is 100 m, so wells need more decimals. Lengths seldom have them.
    is_fine = np.abs(places - places.round(3)).max() > 1e-9
    is_sure = offset > _FAR_OFF_ORIGIN * span
    if is_sure and is_in_the_field:
        raise refuse("/file/coordinates", f"{named} look like degrees. If they are, {_SETTLE}")
    if is_sure or (is_fine and offset > _OFF_ORIGIN * span):
        message = (
            f"Though {named} look like degrees, they were taken as lengths. A degree is about "
            f"100 km, and less from east to west. If they are longitude and latitude, {_SETTLE}."
        )
        readings.notices.append(Notice("coordinates_assumed", message))
