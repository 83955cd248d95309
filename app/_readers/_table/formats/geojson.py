"""GeoJSON: points as a table, and polygons as rings."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from app._readers._bytes.json import LongArray
from app._readers._bytes.json_request import member, too_many_readings
from app._readers._cells.numbers import number_text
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
    table.converted_from = "shapefile" if document.get("converted") else None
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
        return number_text(value)
    return "" if value is None else "…" if isinstance(value, list | dict) else str(value)


def read_polygons(document: dict[str, Any]) -> list[Any]:
    """Each polygon as its list of rings. A line counts as a ring, if closed or with no polygon."""
    found: list[tuple[Any, bool]] = []
    for feature in _features(document, "/domain"):
        for geometry in _members(member(feature, "geometry")):
            kind, coordinates = member(geometry, "type"), member(geometry, "coordinates")
            if kind not in _SHAPES[2:] or not isinstance(coordinates, list | tuple):
                continue
            for part in coordinates if kind.startswith("Multi") else [coordinates]:
                if kind.endswith("Polygon"):
                    found.append((part, True))
                else:
                    found.append(([part], isinstance(part, list | tuple) and part[:1] == part[-1:]))
    if not found:
        raise refuse("/domain", "the file has no Polygon to take the outline from")
    return [rings for rings, is_closed in found if is_closed] or [rings for rings, _ in found]


def _members(geometry: Any) -> Iterator[Any]:
    """The geometry itself, or all that is in a collection."""
    if isinstance(members := member(geometry, "geometries"), list):
        yield from chain.from_iterable(map(_members, members))
    else:
        yield geometry
