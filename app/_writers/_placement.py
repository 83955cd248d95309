"""Where a grid lies on the map, in the terms of the CF conventions, and in degrees."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.lengths import scale_to_crs
from solver._contract.problem import Problem
from solver._contract.units import read_unit


@dataclass(frozen=True)
class Placement:
    """For x and y, the attributes that mark them as a map's axes, and their `units` on the map.

    `scale` brings the problem's x and y into those units. `mapping` is the grid mapping, and
    `of_fields` are attributes for each field on the grid.
    """

    roles: dict[str, dict[str, str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    mapping: dict[str, Any] = field(default_factory=dict)
    scale: float = 1
    of_fields: dict[str, Any] = field(default_factory=dict)

    @property
    def on_grid(self) -> dict[str, Any]:
        """All attributes that place a field."""
        return self.of_fields | ({"grid_mapping": "crs"} if self.mapping else {})


def placement_of(problem: Problem, grid: Mapping[str, Floats]) -> Placement:
    if "y" not in grid:
        return Placement()
    x = grid["x"]
    if problem.settings.crs is None:
        unit = read_unit(problem.settings.units.length or "")
        if unit and unit.metres:
            return Placement(_planar_roles(x, unit.metres))
        # CF's checker takes a map's axis that has no unit of length for a faulty longitude.
        return Placement(of_fields=_raster_attributes(x, grid["y"]))
    import pyproj

    crs = pyproj.CRS(problem.settings.crs)
    if crs.is_geographic:
        roles = _roles("longitude", "latitude")
        return Placement(roles, {"x": "degrees_east", "y": "degrees_north"}, _grid_mapping(crs))
    metres, scale = crs.axis_info[0].unit_conversion_factor, scale_to_crs(problem, crs)
    units = dict.fromkeys("xy", "m" if metres == 1 else f"{metres!r} m")
    return Placement(_planar_roles(x * scale, metres), units, _grid_mapping(crs), scale)


def map_system(problem: Problem) -> tuple[Any, float]:
    """The horizontal part of the `crs`, or None; and the factor that brings x and y into it."""
    if problem.settings.crs is None:
        return None, 1
    import pyproj

    crs = pyproj.CRS(problem.settings.crs)
    return crs.sub_crs_list[0] if crs.is_compound else crs, scale_to_crs(problem, crs)


def to_degrees(crs: Any, scale: float) -> Callable[[Floats], Floats] | None:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    # Nine decimals of a degree are a tenth of a millimetre.
    return lambda points: np.column_stack(transformer.transform(*(points * scale).T)).round(9)


def _roles(x_name: str, y_name: str) -> dict[str, dict[str, str]]:
    return {
        "x": {"standard_name": x_name, "axis": "X"},
        "y": {"standard_name": y_name, "axis": "Y"},
    }


def _planar_roles(x: Floats, metres: float) -> dict[str, dict[str, str]]:
    roles = _roles("projection_x_coordinate", "projection_y_coordinate")
    # GDAL takes an axis X that is not in "m" for a longitude, and moves one in this range by 360.
    # The standard name alone places it rightly.
    if metres != 1 and x.min() > 180 and x.max() <= 540:
        del roles["x"]["axis"]
    return roles


def _raster_attributes(x: Floats, y: Floats) -> dict[str, list[float]]:
    """As rasterio has them. Where a field has both, GDAL takes its axes for a map's, unmarked."""
    across, up = (float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (x, y))
    return {
        "res": [across, up],
        "transform": [across, 0, x[0] - across / 2, 0, up, y[0] - up / 2],
    }


def _grid_mapping(crs: Any) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):
        mapping = crs.to_cf()
    # pyproj leaves out two attributes that CF checkers ask for.
    if mapping.get("grid_mapping_name") == "polar_stereographic":
        pole = math.copysign(90, mapping.get("standard_parallel", 1))
        mapping.setdefault("latitude_of_projection_origin", pole)
    if "azimuth_of_central_line" in mapping:
        mapping["azimuth"] = mapping["azimuth_of_central_line"]
    return {"long_name": "coordinate reference system", **mapping}
