"""Variables for what was estimated beside the map: properties, histories, noise and offsets."""

from datetime import UTC
from typing import Any

import numpy as np

from app._writers._moments import Line, line_of_estimate, line_of_times
from app._writers._netcdf.variables import (
    add,
    add_names,
    add_places,
    add_with_interval,
    described,
    unit_attributes,
)
from app._writers._placement import Placement
from solver._contract.arrays import Floats
from solver._contract.result import Release, Result

# Seconds, since UDUNITS' years and months are not the calendar's. ISO dates are proleptic.
_DATES = {
    "units": "seconds since 1970-01-01 00:00:00",
    "calendar": "proleptic_gregorian",
    "units_metadata": "leap_seconds: none",
}
_NOISE = {
    "constant": ("constant part of the noise's standard deviation", "measurement"),
    "relative": ("each reading's own noise, as a share of the source's effect", "number"),
    "shared": ("error of all readings of a place, as a share of the source's effect", "number"),
}


def add_estimates(file: Any, result: Result, units: dict[str, str]) -> None:
    """A scalar for each, since a variable has one unit."""
    for name, estimate in (result.estimates or {}).items():
        numbers, unit = _encoded(line_of_estimate(name, estimate, units.get("time", "")))
        # The slash of "velocity/0" would begin a group.
        variable = f"estimate_{name.replace('/', '_')}"
        long_name = f"estimated {name.replace('_', ' ')}"
        add_with_interval(file, variable, (), long_name, numbers[0], numbers[1:3], unit)
        attributes = file[variable].attrs
        attributes["informed"], attributes["between"] = np.int32(estimate.informed), numbers[3:]


def add_releases(file: Any, result: Result, units: dict[str, str]) -> None:
    if (total := result.release) is None:
        return
    add_times(file, "release_time", line_of_times(total, units.get("time", "")))

    def add_parts(prefix: str, along: tuple[str, ...], whose: str, rates: Any, masses: Any) -> None:
        for name, axes, unit, parts in (
            ("rate", (*along, "release_time"), "total", rates),
            ("mass", along, "mass", masses),
        ):
            shared = unit_attributes(units.get(unit), difference=True)
            long_name = f"{name} released by {whose}"
            intervals = np.moveaxis(parts[1:], 0, -1)
            add_with_interval(file, prefix + name, axes, long_name, parts[0], intervals, shared)

    add_parts("release_", (), "all sources", _rates(total, total), _masses(total))
    sources = result.point_sources or ()
    own = [source.release for source in sources if source.release is not None]
    if own and len(own) == len(sources):
        rates = np.stack([_rates(release, total) for release in own], axis=1)
        masses = np.stack([_masses(release) for release in own], axis=1)
        add_parts("point_source_release_", ("point_source",), "the point source", rates, masses)


def add_noise(file: Any, result: Result, units: dict[str, str]) -> None:
    if result.noise is None:
        return
    for name, (long_name, unit) in _NOISE.items():
        attributes = described(long_name, units.get(unit), difference=True)
        add(file, f"noise_{name}", (), np.float64(getattr(result.noise, name)), attributes)


def add_offsets(file: Any, result: Result, units: dict[str, str], placement: Placement) -> None:
    if not (offsets := result.offsets):
        return
    along = ("offset",)
    add_places(file, "offset", [offset.position for offset in offsets], "place", units, placement)
    shared = unit_attributes(units.get("measurement"), difference=True)
    if any(offset.name for offset in offsets):
        add_names(file, "offset", [offset.name or "" for offset in offsets], "name of the place")
        shared["coordinates"] = "offset_name"
    sizes, intervals = zip(*((offset.value, offset.interval) for offset in offsets), strict=True)
    long_name = "offset of the place's readings"
    add_with_interval(file, "offset_value", along, long_name, sizes, intervals, shared)


def add_times(file: Any, name: str, line: Line, dimension: str = "") -> None:
    """As an axis, or along another `dimension`."""
    times, attributes = _encoded(line)
    if line.origin is not None:
        # CF has a time axis only where there is a date to count from.
        attributes |= {"standard_name": "time"} | ({} if dimension else {"axis": "T"})
    file.dimensions[dimension or name] = len(times)
    add(file, name, (dimension or name,), times, {"long_name": "time", **attributes})


def _encoded(line: Line) -> tuple[Floats, dict[str, str]]:
    """A date without a time zone is written as it stands, which CF takes for UTC."""
    if line.origin is None:
        return line.numbers, unit_attributes(line.unit or "1")
    origin = line.origin.replace(tzinfo=line.origin.tzinfo or UTC)
    return origin.timestamp() + line.numbers, dict(_DATES)


def _rates(release: Release, total: Release) -> Floats:
    """The rate and its band, at the times of the total."""
    curves = (release.rate, release.low, release.high)
    return np.array([np.interp(total.times, release.times, curve, 0, 0) for curve in curves])


def _masses(release: Release) -> Floats:
    return np.array([release.mass, *release.mass_interval])
