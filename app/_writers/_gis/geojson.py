"""The features as GeoJSON (RFC 7946): in degrees, wherever the site has a place on the globe."""

from typing import IO, Any

import numpy as np
import orjson
import shapely

from app._writers._gis.features import features_of
from app._writers._json import units_of
from app._writers._placement import map_system, to_degrees
from app._writers._text import plain_name
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.units import read_unit

# A straight edge of this many metres bends by about a decimetre when it is drawn in degrees.
_LONGEST_EDGE = 2_000
_MOST_PIECES = 100


def write(problem: Problem, result: Result, file: IO[bytes]) -> None:
    features = list(features_of(problem, result))
    shapes = np.array([shape for shape, _ in features], object)
    in_degrees = _in_degrees(shapes, problem)
    texts = shapely.to_geojson(
        shapely.orient_polygons(shapes if in_degrees is None else in_degrees)
    )
    document = {
        "type": "FeatureCollection",
        **({"crs": _local_system(problem)} if in_degrees is None else {}),
        "label": problem.settings.label,
        "warnings": result.warnings,
        "features": [
            {"type": "Feature", "geometry": orjson.Fragment(text), "properties": _plain(properties)}
            for text, (_, properties) in zip(texts, features, strict=True)
        ],
    }
    file.write(orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n")


def _plain(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        name: plain_name(value) if isinstance(value, str) else value
        for name, value in properties.items()
        if value is not None
    }


def _in_degrees(shapes: Any, problem: Problem) -> Any:
    crs, scale = map_system(problem)
    if crs is None or (move := to_degrees(crs, scale)) is None:
        return None
    if not crs.is_geographic:
        longest = _LONGEST_EDGE / (scale * crs.axis_info[0].unit_conversion_factor)
        shapes = shapely.segmentize(
            shapes, np.maximum(longest, shapely.length(shapes) / _MOST_PIECES)
        )
    moved = shapely.transform(shapes, move)
    if not np.isfinite(bounds := shapely.bounds(moved)).all():
        return None
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        moved[index] = _cut_at_date_line(moved[index])
    return moved


def _cut_at_date_line(shape: Any) -> Any:
    whole = shapely.make_valid(shapely.transform(shape, lambda at: at + (at < 0) * [360, 0]))
    west, east = (whole.intersection(shapely.box(edge, -90, edge + 180, 90)) for edge in (0, 180))
    return shapely.union(west, shapely.transform(east, lambda at: at - np.array([360, 0])))


def _local_system(problem: Problem) -> dict[str, Any]:
    """The format's older way to name a system. Without it, GDAL would take lengths for degrees."""
    unit = read_unit(units_of(problem).get("length", ""))
    size = f'"{unit}",{unit.metres!r}' if unit and unit.metres else '"unknown",1'
    crs, scale = map_system(problem)
    is_own = crs is not None and crs.is_engineering and scale == 1
    name = crs.to_wkt() if is_own else f'LOCAL_CS["Site",UNIT[{size}]]'
    return {"type": "name", "properties": {"name": name}}
