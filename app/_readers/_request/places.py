"""The steps from a table's coordinates to a site, in their order."""

from contextlib import suppress
from typing import Literal

import numpy as np

from app._readers._bytes.json_request import member
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.places.angles import apply_hemispheres, doubt_lengths, unpack
from app._readers._meaning.places.depths import settle_heights
from app._readers._meaning.places.projection import extent_of, parse_crs
from app._readers._meaning.places.site import Site
from app._readers._meaning.places.strays import check_rows, drop_origin
from app._readers._meaning.places.utm import into_one_zone
from app._readers._meaning.readings.arrays import Readings
from app._readers._meaning.readings.checks import check_places, drop_level_z, warn_of_line
from app._readers._request.draft import Draft
from app._readers._table.table import Table
from solver._contract.arrays import Floats
from solver._contract.distortion import warn_of_distortion
from solver._contract.quantities import kind_of


def find_site(draft: Draft, table: Table, readings: Readings) -> Site:
    roles, options = draft.roles, draft.options
    check_places(readings)
    is_map = "y" in readings.arrays
    if is_map and options.missing != () and not _domain_holds(draft, np.zeros((1, 2))):
        drop_origin(readings)
    if "z" in readings.arrays:
        settle_heights(readings, roles, table, options)
        check_places(readings)
    if "y" not in draft.choices and draft.dimension() is None:
        warn_of_line(readings, roles, table)
    if "z" not in draft.choices and draft.dimension() is None:
        drop_level_z(readings, roles)

    site = Site(sensors=readings.sensors, crs=draft.settings.get("crs"))
    source = site.geographic_system(table, options.coordinates, roles.degrees)
    if source and is_map:
        unpack(readings, roles, table)
    if is_map and (source or roles.degrees):
        apply_hemispheres(readings, roles, table)
    if "utm_zone" in roles.beside and not source:
        site.crs = into_one_zone(readings, roles, table, site.crs)
    check_rows(readings, _fate_of_slips(draft, readings), degrees=bool(source))
    site.sensors = readings.sensors
    if source:
        site.project(source)
    elif is_map:
        _judge_lengths(draft, table, readings, site)
    return site


def _judge_lengths(draft: Draft, table: Table, readings: Readings, site: Site) -> None:
    unit = unit_of(draft.roles.chosen["x"], "length", table)
    if not (draft.options.coordinates or table.crs or (unit and kind_of(unit) == "length")):
        is_in_the_field = draft.demands is not None and draft.demands.kind != "temperature"
        doubt_lengths(readings, draft.roles, is_in_the_field=is_in_the_field)
    label = member(draft.settings, "units", "length")
    if site.crs is not None and label is None:
        # With a label, validation first decides which unit the numbers are in.
        site.notices += warn_of_distortion(parse_crs(site.crs), site.sensors)
        if unit and not draft.demands:
            site.doubt_unit(unit, draft.roles.chosen["x"].title)


def _fate_of_slips(draft: Draft, readings: Readings) -> Literal["refuse", "drop", "warn"]:
    outside, file = draft.options.outside, draft.domain_file
    if _domain_holds(draft, readings.sensors[:, :2]):
        return "warn"
    return "drop" if outside == "drop" or (not outside and file and file.polygons) else "refuse"


def _domain_holds(draft: Draft, points: Floats) -> bool:
    """Whether the user gave a domain whose box holds them all. It has not been validated yet."""
    domain, file = draft.settings.get("domain"), draft.domain_file
    with suppress(TypeError, ValueError, IndexError, OverflowError):
        if file and file.polygons:
            bounds = extent_of(np.vstack([rings[0] for rings in file.polygons]))
        elif vertices := member(domain, "outline") or member(domain, "points"):
            bounds = extent_of(np.array(vertices, float))
        else:
            bounds = np.array(member(domain, "bounds"), float)
        return bool(((bounds[:2, 0] <= points) & (points <= bounds[:2, 1])).all())
    return False
