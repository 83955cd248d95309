"""Tells a file's format from its bytes, and opens it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from app._readers._bytes.json import decode
from app._readers._bytes.text import to_utf8
from app._readers._options import FileOptions
from app._readers._table.formats.delimited import read_text_table
from app._readers._table.formats.esri_grid import is_esri_grid, read_esri_grid
from app._readers._table.formats.matrix import ask_for_pixel_size, looks_like_image, read_matrix
from app._readers._table.formats.outline_text import read_bln, read_wkt
from app._readers._table.formats.shapefile import is_shapefile, to_geojson
from app._readers._table.formats.workbook import is_workbook, read_workbook
from app._readers._table.table import Table
from solver._contract.errors import InputError, LimitError, refuse
from solver._contract.limits import Limits

_FOREIGN = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"%PDF": "a PDF; export the table as CSV",
    b"\x89PNG": "a picture; give the table of readings",
    b"\xff\xd8\xff": "a picture; give the table of readings",
    b"\x89HDF": "a NetCDF or HDF5 file; export the readings as CSV",
    b"CDF\x01": "a NetCDF file; export the readings as CSV",
    b"II*\x00": "a TIFF; export it as an ESRI ASCII grid or as a matrix in CSV",
    b"SQLite format": "a GeoPackage or database; export it as GeoJSON or CSV",
    b"$MeshFormat": "a mesh, which goes in `domain`; give the table of readings here",
    b"<?xml": "XML; export it as CSV or GeoJSON",
}
# A table's title may begin with a bracket too, as in "[Site 4]".
# JSON under a comment or a code fence is still JSON, though broken.
_JSON = re.compile(rb'\s*+(?:(?://|```).*+\s*+){0,20}(?:\{|\[\s*+(?:[\[{"\]]|[-\d.]++\s*+,))')


@dataclass(frozen=True, kw_only=True)
class Reader:
    """The options and limits under which the files of one upload are opened."""

    options: FileOptions
    limits: Limits
    max_unpacked_bytes: int
    max_depth: int
    length_unit: str | None = None

    def open(self, content: bytes, pointer: str, wanted: Collection[str] = ()) -> Any:
        """A `Table`, or else a JSON document. `wanted` are names expected in a header.

        Shapefiles, WKT and BLN files come as GeoJSON that is marked as "converted".
        """
        if is_shapefile(content):
            content = to_geojson(content, pointer, self.max_unpacked_bytes)
            return decode(content, pointer, self.max_depth) | {"converted": True}
        if is_workbook(content):
            sheet = self.options.sheet if pointer == "/data" else None
            limits, most = self.limits, self.max_unpacked_bytes
            return read_workbook(
                content, pointer, sheet, limits, most, wanted, self._table_or_image
            )
        for signature, what in _FOREIGN.items():
            if content.startswith(signature):
                raise refuse(pointer, f"this is {what}")
        text = to_utf8(content, pointer, self.options.encoding if pointer == "/data" else None)
        if not text or text.isspace():
            raise refuse(pointer, "the file is empty")
        if _JSON.match(text):
            return decode(text, pointer, self.max_depth)
        if pointer == "/domain" and (outline := read_wkt(text) or read_bln(text)):
            return outline | {"converted": True}
        if pointer == "/data" and is_esri_grid(text):
            return read_esri_grid(text, pointer, self.options, self.limits)
        split = partial(read_text_table, text, pointer, self.limits, wanted)
        return self._table_or_image(text, pointer, split)

    def _table_or_image(self, text: bytes, pointer: str, split: Callable[[], Table]) -> Table:
        if pointer != "/data":
            return split()
        if self.options.pixel_size is not None:
            return read_matrix(text, pointer, self.options, self.limits, self.length_unit)
        try:
            table = split()
        except InputError as error:
            if isinstance(error, LimitError) or not looks_like_image(text):
                raise
            raise ask_for_pixel_size() from None
        is_headed = 2 * sum(bool(column.name) for column in table.columns) > len(table.columns)
        table.may_be_image = not is_headed and looks_like_image(text)
        return table
