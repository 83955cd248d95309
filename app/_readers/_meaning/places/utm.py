"""A column of UTM zones → the system of the site, and all rows in its one zone."""

import re
from collections import Counter
from typing import Any

import numpy as np

from app._readers._cells.names import words
from app._readers._cells.numbers import is_missing
from app._readers._meaning.columns.beside import OF_UTM_ZONE, SIDES, UTM_ZONE
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.places.projection import parse_crs, transform
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Table
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import clip

_EASTINGS, _NORTHINGS = (100_000, 900_000), (0, 10_000_000)
# The band S lies from 32° to 40° north. At these northings, an S could mean it or the south.
_BAND_S = (3_530_000, 4_440_000)
# Across the border of two zones the easting jumps by a zone's width, which is more up to 80°.
_LEAST_JUMP = 100_000


def into_one_zone(readings: Readings, roles: Roles, table: Table, crs: Any) -> Any:
    """Returns the system that the places are then in. `crs` is the user's or the file's."""
    column = roles.beside["utm_zone"]
    east, north = np.median(readings.sensors[:, :2], axis=0)
    if not (_EASTINGS[0] < east < _EASTINGS[1] and _NORTHINGS[0] <= north < _NORTHINGS[1]):
        return crs
    numbers = {re.sub(r"\D|\.0", "", cell) for cell in set(readings.cells_of(column))} - {""}
    is_headed = OF_UTM_ZONE.search(" ".join(words(column.name or "")))
    if len(numbers) > 1 and not is_headed and np.ptp(readings.arrays["x"]) < _LEAST_JUMP:
        # These are the site's own zones.
        del roles.beside["utm_zone"]
        return crs
    own = parse_crs(crs).utm_zone if crs is not None else None
    south = _is_south(readings, roles, own)
    zones = [_zones(each, roles, south, north) for each in readings.with_levels]
    if not (counts := Counter(filter(None, zones[0]))):
        return crs
    names = {name: name if name[-1] in "NS" else f"{name}N" for name in set().union(*zones) if name}
    main = own or names[counts.most_common(1)[0][0]]
    found = sorted({names[name] for name in counts}, key=lambda name: name.zfill(3))
    if own and len(found) == 1 and found != [own]:
        raise refuse(
            "/crs",
            f"is in UTM zone {own}, but {column.title} says {found[0]}; correct the wrong one",
        )
    if crs is not None and not own and len(found) == 1:
        return crs
    target = _system(main, None) if crs is None else crs
    for each, rows in zip(readings.with_levels, zones, strict=True):
        if len(found) > 1 and "" in rows:
            fault = f"names no zone, and the others are in {' and '.join(found[:4])}"
            raise each.cells_of(column).refuse(each.rows[rows.index("")], "", fault)
        places, labels = each.sensors[:, :2], np.array(rows)
        for name in names:
            if (names[name] != main or not (own or crs is None)) and (at := labels == name).any():
                source = _system(names[name], crs if own else None)
                places[at] = transform(places[at], source, target, "/data")
        each.arrays["x"], each.arrays["y"] = places.T
    if len(found) > 1:
        table.steps.append(
            f"The places are in the UTM zones {', '.join(found)} of {column.title}, and were all "
            f"brought into {clip(parse_crs(target).name, 60)}."
        )
    elif crs is None:
        table.steps.append(f"The places are in UTM zone {main} of {column.title}, on WGS 84.")
    if any(name != names[name] for name in counts):
        message = (
            f"The zones in {column.title} do not settle the hemisphere, and the northern was "
            f'taken. For the southern, set {{"crs": "{_system(main[:-1] + "S", None)}"}}.'
        )
        readings.notices.append(Notice("coordinates_assumed", message))
    return target


def _is_south(readings: Readings, roles: Roles, own: str | None) -> bool | None:
    """What anything but the zones' own letters says."""
    if own:
        return own.endswith("S")
    if column := roles.beside.get("north_south"):
        cells = (cell.strip().lower() for cell in set(readings.cells_of(column)))
        sides = {bool(found[1]) for found in map(SIDES["north_south"].fullmatch, cells) if found}
        return sides.pop() if len(sides) == 1 else None
    return True if re.search("mga", roles.beside["utm_zone"].name or "", re.IGNORECASE) else None


def _zones(readings: Readings, roles: Roles, south: bool | None, northing: float) -> list[str]:
    """Each row's, such as "32N"; "32" if the hemisphere is open, and "" if the cell is empty."""
    cells = readings.cells_of(roles.beside["utm_zone"])
    texts = list(cells)
    known = dict.fromkeys(texts, "")
    for text in (text for text in known if not is_missing(text)):
        found = UTM_ZONE.fullmatch(text.strip().lower())
        if found is None or not int(found[1]):
            fault = "is not a UTM zone; write it as 32N"
            raise cells.refuse(readings.rows[texts.index(text)], text, fault)
        letter, is_south = found[2], south
        if letter and not (letter == "s" and _BAND_S[0] < northing < _BAND_S[1]):
            is_south = letter < "n" or letter in ("s", "south")
        known[text] = f"{int(found[1])}{'' if is_south is None else 'NS'[is_south]}"
    return list(map(known.__getitem__, texts))


def _system(zone: str, datum_of: Any) -> str:
    number, side = int(zone[:-1]), zone[-1]
    if datum_of is None:
        return f"EPSG:{(32600 if side == 'N' else 32700) + number}"
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    datum = parse_crs(datum_of).geodetic_crs
    return ProjectedCRS(UTMConversion(str(number), side), geodetic_crs=datum).to_wkt()
