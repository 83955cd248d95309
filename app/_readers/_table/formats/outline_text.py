"""Outlines as well-known text or as Surfer's blanking files, turned into GeoJSON."""

import io
import re
from itertools import islice
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import refuse

_POINTER = "/domain"
_SHAPE = re.compile(
    rb"(?i)\b(?:(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING) ?(?:ZM?|M)?\s*+(?=\([\s(]*+[-+.\d])"
)
_CURVE = re.compile(rb"(?i)\b(?:CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON) ?(?:ZM?|M)?\s*+\(")
# Brackets three deep at most. GEOS recurses into collections, so it is given only their members.
_VERTICES = re.compile(rb"\((?:%b|\((?:%b|\(%b\))++\))++\)" % ((rb"[-+.,\deE\s]++",) * 3))
_BLN_HEADING = re.compile(rb'\s*(\d{1,8})(?:[\s,;]+([01]))?(?:[\s,;]+["A-Za-z].*|[\s,;]*)')


def read_wkt(text: bytes) -> dict[str, Any] | None:
    """The polygons and lines anywhere in the text, as in a collection or in a CSV file's column."""
    if _CURVE.search(text):
        raise refuse(_POINTER, "the WKT has arcs; export it with straight segments")
    if not _SHAPE.search(text):
        return None
    import shapely

    geometries = []
    for keyword in _SHAPE.finditer(text):
        vertices = _VERTICES.match(text, keyword.end())
        wkt = (keyword[0] + vertices[0]).decode() if vertices else ""
        with np.errstate(all="ignore"):
            # An open ring is closed.
            shape = shapely.from_wkt(wkt, on_invalid="fix")
        if shape is None:
            line = text.count(b"\n", 0, keyword.start()) + 1
            raise refuse(
                _POINTER,
                f"the WKT in line {line} is damaged or cut short; write it as in "
                "POLYGON ((0 0, 4 0, 4 3, 0 0))",
            )
        if shape.geom_type == "LinearRing":
            shape = shapely.Polygon(shape)
        geometries.append(shapely.geometry.mapping(shape))
    code = re.search(rb"(?i)SRID=([1-9]\d{3,5});", text)
    crs = code and {"properties": {"name": f"EPSG:{int(code[1])}"}}
    return {"type": "GeometryCollection", "geometries": geometries, "crs": crs}


def read_bln(text: bytes) -> dict[str, Any] | None:
    """Each line of vertices follows their count and a flag, which is 1 to blank its inside."""
    lines = filter(bytes.strip, io.BytesIO(text if b"\n" in text else text.replace(b"\r", b"\n")))
    rings, flags = list[Floats](), list[int]()
    for line in lines:
        if not (heading := _BLN_HEADING.fullmatch(line.rstrip(b"\r\n\x1a"))):
            if not rings or line.strip(b"\r\n\x1a"):
                return None
            break
        count, flag = int(heading[1]), int(heading[2] or 0)
        rows = [re.split(rb"[\s,;]+", row.strip())[:2] for row in islice(lines, count)]
        try:
            ring = np.array(rows, dtype=float).reshape(len(rows), 2)
        except ValueError:
            return None
        if not (len(ring) and (np.abs(ring) < 1e100).all()):
            return None
        if not rings and heading[2] and _could_be_vertex(np.array([count, flag]), ring):
            return None
        if len(ring) < count:
            detail = f"the BLN file announces {count:,} vertices, but {len(ring):,} follow"
            raise refuse(_POINTER, f"{detail}; correct the count")
        rings.append(ring)
        flags.append(flag)
    return {"type": "MultiPolygon", "coordinates": _with_holes(rings, flags)} if rings else None


def _could_be_vertex(heading: Floats, ring: Floats) -> bool:
    """A plain table of vertices may begin with "4,0" too, but not with a closed ring after it."""
    reach = np.ptp(ring, axis=0).max()
    is_near = ((heading >= ring.min(axis=0) - reach) & (heading <= ring.max(axis=0) + reach)).all()
    return bool(is_near) and not (len(ring) == heading[0] > 3 and (ring[0] == ring[-1]).all())


def _with_holes(rings: list[Floats], flags: list[int]) -> list[list[Any]]:
    """The largest ring, the holes that are blanked within it, and then any other polygons."""
    import shapely

    kept = [(ring, flag) for ring, flag in zip(rings, flags, strict=True) if len(ring) > 2]
    if not kept:
        return []
    outer = max((ring for ring, _ in kept), key=lambda ring: shapely.Polygon(ring).area)
    region, polygons = shapely.Polygon(outer), [[outer.tolist()]]
    shapely.prepare(region)
    for ring, flag in kept:
        if ring is outer:
            continue
        if flag and shapely.contains_xy(region, *ring.T).all():
            polygons[0].append(ring.tolist())
        else:
            polygons.append([ring.tolist()])
    return polygons
