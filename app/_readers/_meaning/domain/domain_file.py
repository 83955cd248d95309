"""The `domain` file: an outline in any of its formats, a Gmsh mesh, or a domain in JSON."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app._readers._bytes.json_request import plain
from app._readers._cells import names
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.domain.mesh_file import mesh_domain
from app._readers._meaning.places.axes import follow_brackets
from app._readers._meaning.readings.arrays import read_columns
from app._readers._table.formats.geojson import declared_crs, is_geojson, read_polygons
from app._readers._table.formats.gmsh import is_msh, read_msh
from app._readers._table.opening import Reader
from app._readers._table.table import Table
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice

_POINTER = "/domain"


@dataclass(kw_only=True)
class DomainFile:
    """Either `domain`, as in a request, or `polygons`, each a list of rings still to be placed."""

    format: str
    domain: Any = None
    polygons: list[list[Floats]] = field(default_factory=list)
    crs: str | None = None
    # Whether the file says which coordinate comes first, and that they are degrees.
    ordered: bool = True
    degrees: bool = False
    notices: list[Notice] = field(default_factory=list)


def read_domain_file(content: bytes, reader: Reader) -> DomainFile:
    if is_msh(content):
        domain, notices = mesh_domain(read_msh(content), reader.limits)
        return DomainFile(format="gmsh", domain=domain, notices=notices)
    found = reader.open(content, _POINTER)
    if isinstance(found, Table):
        return _outline_table(found, reader)
    document = plain(found, _POINTER, reader.limits)
    if is_geojson(document):
        polygons = [_rings(rings) for rings in read_polygons(document)]
        kind = "converted" if document.get("converted") else "geojson"
        return DomainFile(format=kind, polygons=polygons, crs=declared_crs(document))
    if isinstance(document, list):
        return DomainFile(format="json", polygons=[_rings([document])], ordered=False)
    return DomainFile(format="json", domain=document.get("domain", document))


def _rings(given: Any) -> list[Floats]:
    try:
        rings = [np.array([vertex[:2] for vertex in ring], dtype=float) for ring in given]
    except (TypeError, ValueError, KeyError, OverflowError):
        rings = []
    if not rings or any(
        ring.shape[1:] != (2,) or len(ring) < 3 or not (np.abs(ring) < 1e100).all()
        for ring in rings
    ):
        raise refuse(_POINTER, "each ring of the outline must have 3 or more vertices, as [x, y]")
    return rings


def _outline_table(table: Table, reader: Reader) -> DomainFile:
    numbers = [column for column in table.columns if column.kind == "number"]
    said = {names.role_of(column.name or ""): column for column in reversed(numbers)}
    said |= {
        axis: column
        for column in numbers
        if (axis := names.compass_letter(column.name or "")) and axis not in said
    }
    pair = next((p for p in (("x", "y"), ("longitude", "latitude")) if set(p) <= set(said)), None)
    if pair is None and len(numbers) != 2:
        raise refuse(
            _POINTER,
            "an outline needs two columns of numbers, or a header that names x and y, or lon and "
            f"lat. {table.listing()}",
        )
    columns = [said[role] for role in pair] if pair else numbers
    degrees = pair == ("longitude", "latitude")
    roles = Roles(chosen=dict(zip("xy", columns, strict=True)), degrees=degrees)
    follow_brackets(roles, table, may_swap=reader.options.outline_order is None)
    readings, _ = read_columns(table, roles, reader.options, reader.limits, _POINTER)
    if (gaps := np.isnan(readings.sensors).any(axis=1)).any():
        raise refuse(_POINTER, f"the vertex in row {readings.rows[gaps][0]} lacks a coordinate")
    return DomainFile(
        format=table.format,
        polygons=[_rings([readings.sensors])],
        ordered=pair is not None,
        degrees=roles.degrees,
        notices=[Notice(note.code, f"In the outline: {note.message}") for note in readings.notices],
    )
