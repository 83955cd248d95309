"""GeoJSON: points as a table, and polygons as rings."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from app._readers._bytes.json import LongArray
from app._readers._bytes.json_request import member, too_many_readings
from app._readers._table.table import Row, Table, table_of
from solver._contract.errors import refuse
from solver._contract.limits import Limits
from solver._contract.wording import clip

_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_SHAPES)
_MOST_PROPERTIES = 500


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in _TYPES


def declared_crs(document: dict[str, Any]) -> str | None:
    """The system that an older file names, as GDAL still writes for projected data."""
    name = member(member(document.get("crs"), "properties"), "name")
    if not isinstance(name, str):
        return None
    code = re.search(r"EPSG\D+(?:[\d.]+:)?(\d{4,6})$", name[:200], re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else "EPSG:4326" if "CRS84" in name else name


def _features(document: dict[str, Any], pointer: str) -> Iterator[Any]:
    if document["type"] == "Feature":
        return iter([document])
    key = {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(
        document["type"]
    )
    items = document.get(key) if key else [document]
    if not isinstance(items, list | LongArray):
        raise refuse(pointer, f'the GeoJSON has no list of "{key}"')
    return iter(items) if key == "features" else ({"geometry": item} for item in items)


def read_points(document: dict[str, Any], limits: Limits) -> Table:
    """A row for each feature: its coordinates, then its properties."""
    if isinstance(long := document.get("features"), LongArray) and long.length > limits.readings:
        raise too_many_readings("/data", limits)
    features = _features(document, "/data")
    head = list(islice(features, 1000))
    if not any(member(member(item, "geometry"), "type") == "Point" for item in head):
        raise refuse(
            "/data",
            "the GeoJSON has no Point features to take readings from; an outline goes in `domain`",
        )
    every = (key for item in head for key in _properties(item))
    keys = list(dict.fromkeys(every))[:_MOST_PROPERTIES]
    axes = max(len(_position(item, number)) for number, item in enumerate(head, 1))

    def rows() -> Iterator[Row]:
        for number, item in enumerate(chain(head, features), 1):
            position = [*_position(item, number), None, None, None][:axes]
            yield number, [_text(cell) for cell in (*position, *map(_properties(item).get, keys))]

    remaining = rows()
    names = ["longitude", "latitude", "altitude"][:axes] + keys
    table = table_of(names, len(names), list(islice(remaining, 200)), remaining)
    table.format, table.crs = "geojson", declared_crs(document)
    return table


def _properties(feature: Any) -> dict[str, Any]:
    properties = member(feature, "properties")
    return properties if isinstance(properties, dict) else {}


def _position(feature: Any, number: int) -> list[Any]:
    geometry = member(feature, "geometry")
    if geometry is None:
        return []
    if (kind := member(geometry, "type")) != "Point":
        raise refuse("/data", f"feature {number} is a {clip(kind)}; each reading must be a Point")
    position = geometry.get("coordinates")
    if not isinstance(position, list) or len(position) < 2:
        raise refuse("/data", f"feature {number} has no [longitude, latitude] as its coordinates")
    return position[:3]


def _text(value: Any) -> str:
    if isinstance(value, float):
        # With a fourth decimal, 1.234 cannot be mistaken for a thousand and more.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else "…" if isinstance(value, list | dict) else str(value)


def read_polygons(document: dict[str, Any]) -> list[Any]:
    """Each polygon as its list of rings. A line counts as a ring."""
    polygons: list[Any] = []
    for feature in _features(document, "/domain"):
        geometry = member(feature, "geometry")
        kind, coordinates = member(geometry, "type"), member(geometry, "coordinates")
        if not isinstance(coordinates, list):
            continue
        if kind == "Polygon":
            polygons.append(coordinates)
        elif kind == "MultiPolygon":
            polygons += coordinates
        elif kind == "LineString":
            polygons.append([coordinates])
        elif kind == "MultiLineString":
            polygons += [[line] for line in coordinates]
    if not polygons:
        raise refuse("/domain", "the GeoJSON has no Polygon to take the outline from")
    return polygons
