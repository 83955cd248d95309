"""The result as NetCDF-4 under the CF conventions."""

import io
import math
import warnings
from typing import IO, Any

import h5netcdf
import numpy as np
import orjson

from app._writers._json import fields_of, summary, units_of
from app._writers._units import is_standard
from solver._contract.problem import Problem
from solver._contract.result import Result

# NetCDF's own default, which every reader knows.
_FILL = 9.969209968386869e36
# The long name of each quantity, and which of the user's units it is in.
_FIELDS = {
    "source": ("source term", "source"),
    "state": ("fitted state at the final time", "measurement"),
    "source_std": ("standard deviation of the source term", "source"),
}
_HISTORY = {
    "lambda": ("regularization weight", None),
    "residual_rms": ("root mean square of the residuals", "measurement"),
    "source_norm": ("L2 norm of the source term", None),
    "mesh_size": ("mesh size", "length"),
}


def write(problem: Problem, result: Result, output: IO[bytes]) -> None:
    units = units_of(problem)
    # HDF5 seeks, and does not survive a write that fails. This takes as much as the arrays do.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        _annotate(file, _global_attributes(problem, result))
        _add_grid(file, problem, result, units)
        _add_history(file, result, units)
        _add_point_sources(file, result, units)
    output.write(buffer.getbuffer())


def _global_attributes(problem: Problem, result: Result) -> dict[str, Any]:
    settings = problem.settings
    return {
        "Conventions": "CF-1.11",
        "title": (settings.label or "").strip() or "Source recovered by Headwater",
        "history": f"Written by Headwater {result.version}",
        "version": result.version,
        **summary(result),
        "warnings": result.warnings,
        "point_sources": result.point_sources,
        "timings": result.timings,
        "label": settings.label,
        "input": problem.input,
        "settings": settings.model_dump_json(by_alias=True, exclude_none=True),
    }


def _add_grid(file: Any, problem: Problem, result: Result, units: dict[str, str]) -> None:
    mapping, placement = _georeference(problem.settings.crs, len(result.grid))
    for axis, values in result.grid.items():
        file.dimensions[axis] = len(values)
        attributes = _described(f"{axis} coordinate", units.get("length"))
        _add(file, axis, (axis,), values, attributes | placement.get(axis, {}))
    if mapping:
        _add(file, "crs", (), np.int32(0), mapping)
    for name, values in fields_of(result).items():
        long_name, unit = _FIELDS[name]
        attributes = _described(long_name, units.get(unit))
        if mapping:
            attributes["grid_mapping"] = "crs"
        if name == "source" and result.source_std is not None:
            attributes["ancillary_variables"] = "source_std"
        filled = np.where(np.isnan(values), _FILL, values)
        _add(file, name, tuple(reversed(result.grid)), filled, attributes, fillvalue=_FILL)


def _georeference(name: str | None, dimension: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes of the grid mapping, and those of x and y."""
    if name is None or dimension < 2:
        return {}, {}
    import pyproj

    crs = pyproj.CRS(name)
    with warnings.catch_warnings(action="ignore"):
        mapping = crs.to_cf()
    # pyproj leaves out two attributes that CF checkers ask for.
    if mapping.get("grid_mapping_name") == "polar_stereographic":
        pole = math.copysign(90, mapping.get("standard_parallel", 1))
        mapping.setdefault("latitude_of_projection_origin", pole)
    if "azimuth_of_central_line" in mapping:
        mapping["azimuth"] = mapping["azimuth_of_central_line"]
    metres = crs.axis_info[0].unit_conversion_factor
    placement = {
        axis: {
            "standard_name": f"projection_{axis}_coordinate",
            "axis": axis.upper(),
            "units": "m" if metres == 1 else f"{metres!r} m",
        }
        for axis in "xy"
    }
    if crs.is_geographic:
        placement["x"] |= {"standard_name": "longitude", "units": "degrees_east"}
        placement["y"] |= {"standard_name": "latitude", "units": "degrees_north"}
    return {"long_name": "coordinate reference system", **mapping}, placement


def _add_history(file: Any, result: Result, units: dict[str, str]) -> None:
    steps = [step.to_dict() for step in result.history]
    if not steps:
        return
    file.dimensions["iteration"] = len(steps)
    numbers = np.array([step["iteration"] for step in steps], np.int32)
    _add(file, "iteration", ("iteration",), numbers, _described("step of the search", "1"))
    for name, (long_name, unit) in _HISTORY.items():
        values = np.array([step[name] for step in steps], float)
        attributes = _described(long_name, units.get(unit or ""))
        _add(file, f"history_{name}", ("iteration",), values, attributes)


def _add_point_sources(file: Any, result: Result, units: dict[str, str]) -> None:
    if not (sources := result.point_sources):
        return
    along = ("point_source",)
    file.dimensions["point_source"] = len(sources)
    positions = np.array([source.position for source in sources], float)
    for axis, values in zip(result.grid, positions.T, strict=True):
        attributes = _described(f"{axis} of the point source", units.get("length"))
        _add(file, f"point_source_{axis}", along, values, attributes)
    strengths = np.array([source.strength for source in sources], float)
    _add(file, "point_source_strength", along, strengths, {"long_name": "point source strength"})


def _described(long_name: str, unit: str | None) -> dict[str, str]:
    if unit is None:
        return {"long_name": long_name}
    if is_standard(unit):
        return {"long_name": long_name, "units": unit}
    return {"long_name": f"{long_name} ({unit})", "units_label": unit}


def _add(
    file: Any, name: str, axes: tuple[str, ...], values: Any, attributes: Any, **options: Any
) -> None:
    _annotate(file.create_variable(name, axes, data=values, **options), attributes)


def _annotate(owner: Any, attributes: dict[str, Any]) -> None:
    """Numbers and text are stored as they are, and anything nested as JSON."""
    for name, value in attributes.items():
        if isinstance(value, int | np.integer):
            owner.attrs[name] = np.int32(value)
        elif isinstance(value, str):
            # HDF5 ends a string at its first NUL.
            owner.attrs[name] = value.replace("\0", " ")
        elif isinstance(value, float) or (value and _are_numbers(value)):
            owner.attrs[name] = np.array(value, float)
        elif value is not None:
            owner.attrs[name] = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, float | int) for item in value)
