"""Tells a file's format from its bytes, and opens it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from app._readers._bytes.json import decode
from app._readers._bytes.text import to_utf8
from app._readers._options import FileOptions
from app._readers._table.formats.delimited import read_text_table
from app._readers._table.formats.workbook import is_workbook, read_workbook
from solver._contract.errors import refuse
from solver._contract.limits import Limits

_FOREIGN = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"%PDF": "a PDF; export the table as CSV",
    b"\x89PNG": "a picture; give the table of readings",
    b"\xff\xd8\xff": "a picture; give the table of readings",
    b"\x89HDF": "a NetCDF or HDF5 file; export the readings as CSV",
    b"CDF\x01": "a NetCDF file; export the readings as CSV",
    b"\x00\x00\x27\x0a": "a shapefile; export it as GeoJSON",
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

    def open(self, content: bytes, pointer: str, wanted: Collection[str] = ()) -> Any:
        """A `Table`, or else a JSON document. `wanted` are names expected in a header."""
        if is_workbook(content):
            sheet = self.options.sheet if pointer == "/data" else None
            limits, most = self.limits, self.max_unpacked_bytes
            return read_workbook(content, pointer, sheet, limits, most, wanted)
        for signature, what in _FOREIGN.items():
            if content.startswith(signature):
                raise refuse(pointer, f"this is {what}")
        text = to_utf8(content, pointer, self.options.encoding if pointer == "/data" else None)
        if not text or text.isspace():
            raise refuse(pointer, "the file is empty")
        if _JSON.match(text):
            return decode(text, pointer, self.max_depth)
        return read_text_table(text, pointer, self.limits, wanted)
