"""Requests and users' files → a validated `Problem`.

Whatever the bytes, the only exception that comes out is `InputError` (`LimitError` past a limit).
Pointers name a setting (`/columns/value`, `/file/decimal`, `/domain`) or a part of the upload
(`/data`, `/wells`, `/settings`). All of these block, and can take long, so a server calls them
in a process that it can stop.

With files, the settings are a JSON request without its arrays, and may also hold:

    "columns": {"x" | "y" | "z" | "longitude" | "latitude" | "time" | "value" | "relative_noise" |
                "head" | "name" | "unit" | "qualifier" | "limit":
                a column's name, its number counted from 1, or null for "there is none"}
    "file":    {"decimal": "." | ",", "date_order": "day-first" | "month-first" | "year-first",
                "time_zone": "America/Chicago" | "-06:00",
                "time_origin": "2024-03-01T00:00", "time_unit": "s" | "min" | "h" | "d",
                "sheet": name or number, "missing": [markers], "encoding": "cp1250",
                "coordinates": "degrees" | "planar", "outline_order": "xy" | "yx",
                "outside": "drop" | "refuse", "pixel_size": 0.5 | "0.5 mm",
                "where": {column: value | [values] | {"not": value | [values]}}}
    "domain":  {"type": "extent", "margin": 0.1}     the sensors' bounding box, widened
"""

from typing import Any

from app._readers._bytes.json import MAX_DEPTH, decode
from app._readers._bytes.json_request import as_request
from app._readers._bytes.upload import MAX_UNPACKED_BYTES, Upload
from app._readers._request.draft import Draft
from app._readers._request.preview import describe
from app._readers._request.problem import problem_of
from app._readers._request.steps import complete
from solver import _validate
from solver._contract.limits import Limits
from solver._contract.problem import Problem

__all__ = ["Upload", "preview", "read_json", "read_upload"]

_DEFAULT_LIMITS = Limits()


def read_json(body: bytes, limits: Limits = _DEFAULT_LIMITS, max_depth: int = MAX_DEPTH) -> Problem:
    """The problem that a JSON request states."""
    return _validate(as_request(decode(body, "", max_depth), limits), limits)


def read_upload(
    data: Upload,
    settings: bytes | None = None,
    domain: Upload | None = None,
    limits: Limits = _DEFAULT_LIMITS,
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES,
    max_depth: int = MAX_DEPTH,
    *,
    wells: Upload | None = None,
) -> Problem:
    """The problem in a table, workbook, GeoJSON file or JSON request, with its settings and domain.

    `wells` is a table of names and coordinates, for readings that give only the names.
    `Problem.input` becomes, for example:

        {"file": "wells.csv", "format": "table", "rows": 494,
         "columns": {"x": {"number": 3, "name": "lon"}, "y": …, "value": …},
         "projection": {"from": "EPSG:4326", "to": "EPSG:32632", "description": "…"},
         "time": {"origin": "2024-03-01T00:00:00", "unit": "d"}}
    """
    draft = Draft(data, settings, domain, wells, limits, max_unpacked_bytes, max_depth)
    complete(draft)
    return problem_of(draft)


def preview(
    data: Upload,
    settings: bytes | None = None,
    domain: Upload | None = None,
    limits: Limits = _DEFAULT_LIMITS,
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES,
    max_depth: int = MAX_DEPTH,
    max_sensors: int = 5_000,
    *,
    wells: Upload | None = None,
) -> dict[str, Any]:
    """What `read_upload` sees in the files, as plain JSON values.

    It raises only where there are no columns to show. What is still to be settled is in `errors`,
    and what cannot be known until then is null or empty. The equation is not validated.

        {"format": "table" | "workbook" | "geojson" | "shapefile" | "grid" | "request",
         "columns": [{"number": 1, "name": "X (m)" | null, "kind": "number" | "date" | "text",
                      "samples": ["0.5", …]}, …],          empty for a request
         "chosen": {"x": 1, "y": 2, "value": 4},           role → column number, as far as known
         "choices": [{"column": "Analyte", "values": [{"value": "TCE", "rows": 120}, …]}, …],
         "row_count": 494 | null,
         "extent": [[xmin, xmax], [ymin, ymax]] | null,    projected, like all coordinates here
         "time_range": [first, last] | null,
         "sensors": [[x, y], …], "values": [1.5 | null, …],       thinned to `max_sensors`
         "censored": [false, …] | null, "names": ["MW-1", …] | null,        likewise
         "outline": [ring, hole, …] | null,                lines of [x, y], from the domain file
         "groups": ["left", …],                            a mesh file's boundary groups
         "settings": {…} | null,                           a request's own, without its arrays
         "units": {"length": "ft", …},                     as far as known
         "input": {…} | null,                              as `Problem.input`
         "warnings": [{"code", "message"}, …], "errors": [{"pointer", "detail"}, …]}
    """
    draft = Draft(data, settings, domain, wells, limits, max_unpacked_bytes, max_depth)
    return describe(draft, max_sensors)
