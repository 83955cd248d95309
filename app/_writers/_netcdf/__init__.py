"""The result as NetCDF-4 under the CF conventions."""

import io
from collections import Counter
from itertools import combinations_with_replacement
from typing import IO, Any

import h5netcdf
import numpy as np

from app._writers._json import (
    estimated,
    fields_of,
    records_of,
    result_units,
    settings_of,
    summary,
)
from app._writers._netcdf.estimates import add_estimates, add_noise, add_offsets, add_releases
from app._writers._netcdf.outlook import add_forecast, add_next_sensors
from app._writers._netcdf.variables import (
    FILL,
    add,
    add_names,
    add_with_interval,
    along_axis,
    annotate,
    described,
    unit_attributes,
)
from app._writers._placement import Placement, placement_of
from solver._contract.problem import Problem
from solver._contract.result import PointSource, Result
from solver._contract.summary import sentence
from solver._contract.units import udunits_of

# The long name of each quantity, and which of the user's units it is in.
_FIELDS = {
    "source": ("source term", "source"),
    "state": ("fitted state at the final time", "measurement"),
    "source_std": ("standard deviation of the source term", "source"),
    "seen": ("how much the readings say about the source term, from 0 to 1", "number"),
}
_HISTORY = {
    "lambda": ("regularization weight", None),
    "residual_rms": ("root mean square of the residuals", "measurement"),
    "source_norm": ("L2 norm of the source term", None),
    "mesh_size": ("mesh size", "length"),
}


def write(problem: Problem, result: Result, output: IO[bytes]) -> None:
    units = result_units(problem, result) | {"number": "1"}
    placement = placement_of(problem, result.grid)
    # HDF5 seeks, and does not survive a write that fails. This takes as much as the arrays do.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        annotate(file, _global_attributes(problem, result))
        _add_grid(file, result, units, placement)
        _add_history(file, result, units)
        _add_point_sources(file, result, units, placement)
        _add_zones(file, result, units)
        add_estimates(file, result, units)
        add_releases(file, result, units)
        add_noise(file, result, units)
        add_offsets(file, result, units, placement)
        add_forecast(file, problem, result, units, placement)
        add_next_sensors(file, result, units, placement)
        if "total" in units:
            total = (result.source_total, result.source_total_interval)
            add_with_interval(
                file, "source_total", (), "total source", *total, _total_unit(units, 0)
            )
    output.write(buffer.getbuffer())


def _global_attributes(problem: Problem, result: Result) -> dict[str, Any]:
    settings = problem.settings
    return {
        "Conventions": "CF-1.11",
        "title": (settings.label or "").strip() or "Source recovered by Headwater",
        "history": f"Written by Headwater {result.version}",
        "version": result.version,
        "summary": sentence(problem, result),
        **summary(result),
        "warnings": result.warnings,
        "assumptions": list(result.assumptions),
        "point_sources": records_of(result.point_sources),
        "zones": records_of(result.zones),
        **estimated(result),
        "timings": result.timings,
        "label": settings.label,
        "input": problem.input,
        "settings": settings_of(problem),
    }


def _add_grid(file: Any, result: Result, units: dict[str, str], placement: Placement) -> None:
    for axis, values in result.grid.items():
        file.dimensions[axis] = len(values)
        values, attributes = along_axis(axis, values, f"{axis} coordinate", units, placement)
        add(file, axis, (axis,), values, attributes | placement.roles.get(axis, {}))
    if placement.mapping:
        add(file, "crs", (), np.int32(0), placement.mapping)
    fields = fields_of(result)
    ancillary = " ".join(name for name in ("source_std", "seen") if name in fields)
    for name, values in fields.items():
        long_name, unit = _FIELDS[name]
        attributes = described(long_name, units.get(unit), difference=name != "state")
        attributes |= placement.on_grid
        if name == "source" and ancillary:
            attributes["ancillary_variables"] = ancillary
        filled = np.where(np.isnan(values), FILL, values)
        add(file, name, tuple(reversed(result.grid)), filled, attributes, fillvalue=FILL)


def _add_history(file: Any, result: Result, units: dict[str, str]) -> None:
    steps = [step.to_dict() for step in result.history]
    if not steps:
        return
    file.dimensions["iteration"] = len(steps)
    numbers = np.array([step["iteration"] for step in steps], np.int32)
    add(file, "iteration", ("iteration",), numbers, described("step of the search", "1"))
    for name, (long_name, unit) in _HISTORY.items():
        values = np.array([step[name] for step in steps], float)
        attributes = described(long_name, units.get(unit or ""), difference=True)
        add(file, f"history_{name}", ("iteration",), values, attributes)


def _add_point_sources(
    file: Any, result: Result, units: dict[str, str], placement: Placement
) -> None:
    if not (sources := result.point_sources):
        return
    along = ("point_source",)
    file.dimensions["point_source"] = len(sources)
    positions = np.array([source.position for source in sources], float)
    lengths = {}
    for axis, values in zip(result.grid, positions.T, strict=True):
        values, attributes = along_axis(
            axis, values, f"{axis} of the point source", units, placement
        )
        add(file, f"point_source_{axis}", along, values, attributes)
        lengths[axis] = attributes.get("units")
    strengths = [source.strength for source in sources]
    intervals = _all_or_none([source.strength_interval for source in sources])
    unit = _total_unit(units, len(result.grid))
    add_with_interval(
        file, "point_source_strength", along, "point source strength", strengths, intervals, unit
    )
    if all(source.position_covariance is not None for source in sources):
        _add_covariances(file, sources, lengths, placement)


def _add_zones(file: Any, result: Result, units: dict[str, str]) -> None:
    if not (zones := result.zones):
        return
    along = ("zone",)
    file.dimensions["zone"] = len(zones)
    add_names(file, "zone", [zone.name for zone in zones], "name of the zone")
    named = {"coordinates": "zone_name"}
    totals, intervals = [zone.total for zone in zones], [zone.interval for zone in zones]
    unit = _total_unit(units, len(result.grid)) | named
    add_with_interval(
        file, "zone_total", along, "zone total", totals, _all_or_none(intervals), unit
    )
    mean = described("mean source term in the zone", units.get("source"), difference=True)
    add(file, "zone_mean", along, np.array([zone.mean for zone in zones], float), mean | named)


def _all_or_none(intervals: list[Any]) -> list[Any] | None:
    return intervals if all(intervals) else None


def _total_unit(units: dict[str, str], dimension: int) -> dict[str, str]:
    """The attributes that give the unit of ∫f. A model's total is not its source times an area."""
    if "total" in units:
        return unit_attributes(units["total"], difference=True)
    factors = [units.get("source"), *[units.get("length")] * dimension]
    return _product([label and udunits_of(label, difference=True) for label in factors])


def _add_covariances(
    file: Any,
    sources: tuple[PointSource, ...],
    lengths: dict[str, str | None],
    placement: Placement,
) -> None:
    """One variable for each entry, since CF lets no variable have the same dimension twice."""
    scales = [placement.scale if axis in placement.units else 1 for axis in lengths]
    matrices = np.array([source.position_covariance for source in sources], float)
    matrices *= np.outer(scales, scales)
    for (row, first), (column, second) in combinations_with_replacement(enumerate(lengths), 2):
        attributes = {
            "long_name": f"covariance of {first} and {second} of the point source",
            **_product([lengths[first], lengths[second]]),
        }
        name = f"point_source_covariance_{first}{second}"
        add(file, name, ("point_source",), matrices[:, row, column], attributes)


def _product(factors: list[str | None]) -> dict[str, str]:
    """The attribute `units` of a product, if each factor has one."""
    if not all(factors):
        return {}
    words = (
        (unit if unit.isalpha() else f"({unit})") + f"^{power}" * (power > 1)
        for unit, power in Counter(filter(None, factors)).items()
    )
    return {"units": " ".join(words)}
