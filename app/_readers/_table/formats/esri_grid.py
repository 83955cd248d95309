"""ESRI's ASCII grids: a header of keywords, and then the cells from the north-west on."""

import math
import re

import numpy as np

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.numbers import Cells
from app._readers._options import FileOptions
from app._readers._table.formats.raster import table_of_cells, values_of
from app._readers._table.table import Table
from solver._contract.errors import refuse
from solver._contract.limits import Limits
from solver._contract.wording import clip

_KEYWORD = re.compile(
    rb"(?i)\s*+(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|[xy]?cellsize|d[xy]|[xy]dim"
    rb"|nodata(?:_value)?|byteorder)[ \t:=]++(\S++)[ \t]*+(?=[\r\n])"
)
_PIECE = re.compile(rb"(?s).{1,100000}\S*")
# Most of a grid may lie outside a survey. Each cell costs 8 bytes, read or not.
_CELLS_PER_READING = 4


def is_esri_grid(text: bytes) -> bool:
    return not _header(text)[0].keys().isdisjoint(["ncols", "nrows"])


def read_esri_grid(text: bytes, pointer: str, options: FileOptions, limits: Limits) -> Table:
    header, start = _header(text)

    def number(*keys: str, above: float = -1e100) -> float:
        if (key := next((key for key in keys if key in header), None)) is None:
            raise refuse(pointer, f"the ESRI grid's header lacks {keys[0]}")
        if not above < (value := _number(header[key])) < 1e100:
            raise refuse(pointer, f'the ESRI grid\'s {key} cannot be "{clip(header[key])}"')
        return value

    width, height = (math.ceil(number(key, above=0)) for key in ("ncols", "nrows"))
    cells, count = Cells("the grid", pointer), 0
    # A row may be wrapped over several lines, so only the count tells where it ends.
    for piece in _PIECE.finditer(text.rstrip(b"\x1a\0"), start):
        if words := piece[0].split():
            cells.blocks.append(b"\n".join(words).decode(errors="replace"))
        if (count := count + len(words)) > _CELLS_PER_READING * limits.readings:
            raise too_many_readings(pointer, limits)
    if count != width * height:
        raise refuse(
            pointer,
            f"the ESRI grid has {count:,} cells, but its header announces {height:.9g} rows of "
            f"{width:.9g}; export it again",
        )
    values = values_of(cells, width, None, options)
    marker = _number(header.get("nodata_value") or header.get("nodata") or "-9999")
    # A marker such as -3.4028235e38 is often written with other digits in the header.
    with np.errstate(all="ignore"):
        values[np.isclose(values, marker, rtol=1e-5 if abs(marker) > 1e30 else 0, atol=0)] = np.nan
    centres, sizes = [], []
    for axis, length in (("x", width), ("y", height)):
        size = number("cellsize", f"d{axis}", f"{axis}dim", f"{axis}cellsize", above=0)
        origin = number(f"{axis}llcorner", f"{axis}llcenter", f"{axis}llcentre")
        centres.append(origin + size * (np.arange(length) + 0.5 * (f"{axis}llcorner" in header)))
        sizes.append(size)
    description = (
        f"The ESRI grid has {height:,} rows of {width:,} cells, {sizes[0]:g} by {sizes[1]:g}."
    )
    x, y = centres
    return table_of_cells(values, x, y[::-1], ["x", "y", "value"], pointer, description)


def _header(text: bytes) -> tuple[dict[str, str], int]:
    """The keywords' values, and where the cells begin."""
    header: dict[str, str] = {}
    position = 0
    while (found := _KEYWORD.match(text, position)) and (
        key := found[1].decode().lower()
    ) not in header:
        header[key], position = found[2].decode(errors="replace"), found.end()
    return header, position


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
