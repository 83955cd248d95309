"""A matrix of numbers as an image, as thermal cameras export it, with its first row at the top."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.names import role_of
from app._readers._cells.numbers import Cells, decimal_marks, is_missing, is_number, to_numbers
from app._readers._options import FileOptions
from app._readers._table.formats.raster import table_of_cells, values_of
from app._readers._table.table import Row, Table, trimmed
from solver._contract.errors import InputError, refuse
from solver._contract.limits import Limits
from solver._contract.quantities import factor_between, split_quantity

_SETTING = "/file/pixel_size"
_HEAD_LINES, _MOST_PIXELS_ACROSS = 200, 20_000
# A scale that follows a number belongs to a setting, such as the reflected temperature.
_SCALE = re.compile(r"(?<![\d\s,;])[\s,;]*+(?:[°º]\s?([CF])\b|\b(?i:([cf])(?:elsius|ahrenheit)))")
_CAMERA = re.compile(r"(?i)emissi(?:vit|onsgrad)|camera|kamera|thermogra|\bimage\b|\bpixels?\b")


@dataclass
class _Layout:
    """Of the rows of pixels: the line of the first, and their cells, with any label before them."""

    delimiter: str | None
    first: int
    width: int
    has_labels: bool


def ask_for_pixel_size() -> InputError:
    return refuse(
        _SETTING,
        "is needed, since the file looks like an image: a matrix of numbers with no header. Give "
        'the width of a pixel, as in {"file": {"pixel_size": "0.5 mm"}}. If it is a table, add a '
        'header, or choose its columns, as in {"columns": {"x": 1, "y": 2, "value": 3}}',
    )


def looks_like_image(text: bytes) -> bool:
    """Whether the columns seem to hold one quantity, which places and values seldom do."""
    head = list(islice(_lines(text), _HEAD_LINES))
    if (layout := _layout(head)) is None or layout.width - layout.has_labels < 3:
        return False
    above = [_cut(line, layout.delimiter) for number, line in head if number < layout.first]
    if any(role_of(name) in ("x", "longitude") for cells in above for name in cells[:50]):
        return False
    rows = [cells[:50] for _, cells in _split(head, layout) if len(cells) >= layout.width]
    cells = Cells("", "", blocks=["\n".join(row[: layout.width]) for row in rows])
    values = to_numbers(cells, None)[0].reshape(len(rows), -1)[:, layout.has_labels :]
    values = values[:, np.isfinite(values).any(axis=0)]
    if len(values) < 3 or values.shape[1] < 3:
        return False
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    if any(_CAMERA.search(cell) for cells in above for cell in cells[:3]):
        return True
    overlaps = (low[1:] <= high[:-1]) & (low[:-1] <= high[1:])
    if values.shape[1] > 4:
        alike = overlaps | ((high[1:] / 2 < low[:-1]) & (high[:-1] / 2 < low[1:]))
        return values.shape[1] > 20 or bool(alike.mean() >= 0.75)
    # Up to four columns make a table, whose ranges overlap in the unit box, but reach towards 0.
    return bool(overlaps.all() and 1 < low.min() > high.max() / 4)


def read_matrix(
    text: bytes, pointer: str, options: FileOptions, limits: Limits, length_unit: str | None
) -> Table:
    """The image's lower left corner is at 0, 0. `length_unit` is the one that places are in."""
    head = list(islice(_lines(text), _HEAD_LINES))
    if (layout := _layout(head)) is None:
        raise refuse(_SETTING, "is for a matrix of numbers, but the file holds none; remove it")
    titles = [line for number, line in head if number < layout.first]
    if _names_axes(titles[-1:], layout):
        raise refuse(_SETTING, "is for a matrix, but the file has columns x and y; remove it")
    cells, lines = _pixels(text, layout, pointer, limits)
    width = layout.width - layout.has_labels
    mark: str | None = options.decimal
    if layout.delimiter == ",":
        mark = None
    elif mark is None and layout.delimiter != ";":
        numbers = np.repeat(lines, width)
        mark = decimal_marks({"value": cells}, numbers, semicolons=False)["value"]
    values = values_of(cells, width, mark, options)
    size, unit = _pixel_size(options.pixel_size, length_unit)
    x, y = (size * (np.arange(count) + 0.5) for count in (width, len(lines)))
    names = [f"{axis} ({unit})" if unit else axis for axis in "xy"]
    scales = {"".join(found).upper() for line in titles for found in _SCALE.findall(line[:500])}
    names.append(f"value (°{scales.pop()})" if len(scales) == 1 else "value")
    description = (
        f"Lines {lines[0]:,} to {lines[-1]:,} are an image with {len(lines):,} rows of {width:,} "
        f"pixels, each {f'{size:g} {unit}'.strip()} wide, whose lower left corner is at 0, 0."
    )
    return table_of_cells(values, x, y[::-1], names, pointer, description)


def _pixel_size(given: str | float | None, length_unit: str | None) -> tuple[float, str]:
    size, unit = (split_quantity(given) if isinstance(given, str) else None) or (given, "")
    assert isinstance(size, int | float)
    if unit and length_unit and (factor := factor_between(unit, length_unit)):
        return size * factor, length_unit
    return size, unit


def _lines(text: bytes) -> Iterator[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    stream = io.TextIOWrapper(io.BytesIO(text.rstrip(b"\x1a\0")), "utf-8", errors="replace")
    return ((n, line.rstrip("\n")) for n, line in enumerate(stream, 1) if not line.isspace())


def _cut(line: str, delimiter: str | None) -> list[str]:
    if delimiter == "," and '"' in line:
        line = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(",", "."), line)
    return line.replace('"', "").split(delimiter, _MOST_PIXELS_ACROSS)


def _split(lines: Iterable[tuple[int, str]], layout: _Layout) -> Iterator[Row]:
    return ((n, _cut(line, layout.delimiter)) for n, line in lines if n >= layout.first)


def _is_numeric(cells: list[str]) -> bool:
    """Whether a row may be pixels, to judge by its first cells after any label."""
    found = [cell for cell in cells[1:] if cell.strip()][:8]
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in found) > len(found)


def _delimiter(head: list[tuple[int, str]]) -> str | None:
    """The one that leaves the most digits in cells that are numbers. None stands for spaces."""

    def score(delimiter: str | None) -> int:
        rows = (_cut(line[:300], delimiter) for _, line in head[-30:])
        cells = (cell for row in rows if row[1:] for cell in row if not cell.endswith(","))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell))

    return max((";", "\t", None, ","), key=score)


def _layout(head: list[tuple[int, str]]) -> _Layout | None:
    delimiter = _delimiter(head)
    rows = [(number, trimmed(_cut(line, delimiter))) for number, line in head]
    if not (rows := [(number, cells) for number, cells in rows if _is_numeric(cells)]):
        return None
    # Between delimiters a row may end in empty pixels, so the longest gives the width.
    width = max(len(cells) for _, cells in rows[len(rows) // 2 :])
    # A title such as "Size;320;240" may be padded to the width of the image.
    rows = [row for row in rows if len(row[1]) > min(3, width - 1)]
    corner = rows[0][1][0].strip()
    if _count_up(rows[0][1][1:]) and (
        not is_number(corner) or (_count_up(rows[0][1]) and not _are_whole(rows[1:2]))
    ):
        rows = rows[1:] or rows
    firsts = [cells[0] for _, cells in rows]
    has_labels = not any(map(is_number, firsts)) and not all(map(is_missing, firsts))
    has_labels |= _count_up(firsts) and not (is_number(corner) and _are_whole(rows[:3]))
    pixels = (n for n, cells in rows if has_labels or not _is_remark(cells, width))
    return _Layout(delimiter, next(pixels, rows[0][0]), width, has_labels)


def _is_remark(cells: list[str], width: int) -> bool:
    """Such as "Emissivity;0,95". A whole row of a wide image is none, whatever its first cell."""
    is_whole_row = len(trimmed(cells)) == width > 4
    return not (is_number(cells[0]) or is_missing(cells[0]) or is_whole_row)


def _count_up(cells: list[str]) -> bool:
    """Whether they number the rows or the columns."""
    counts = [list(map(str, range(first, first + len(cells)))) for first in (0, 1)]
    return len(cells) > 2 and [cell.strip() for cell in cells] in counts


def _are_whole(rows: list[Row]) -> bool:
    return all(cell.strip().isdigit() for _, cells in rows for cell in cells)


def _names_axes(titles: list[str], layout: _Layout) -> bool:
    names = [role_of(cell) for line in titles for cell in _cut(line, layout.delimiter)[:50]]
    return layout.width < 50 and ({"x", "y"} <= set(names) or "latitude" in names)


def _pixels(text: bytes, layout: _Layout, pointer: str, limits: Limits) -> tuple[Cells, list[int]]:
    """The cells, and the line of each row."""
    cells, lines = Cells("the image", pointer), list[int]()
    rows = _split(_lines(text), layout)
    for number, row in rows:
        if not _is_numeric(row) or (not layout.has_labels and _is_remark(row, layout.width)):
            if any(map(str.strip, row)):
                break
            continue
        lines.append(number)
        if len(row) < layout.width or any(map(str.strip, row[layout.width :])):
            detail = f"line {number} has {len(trimmed(row)):,} cells, where others have"
            raise refuse(pointer, f"{detail} {layout.width:,}; every row of an image is as long")
        if len(lines) * layout.width > limits.readings + 100_000:
            raise too_many_readings(pointer, limits)
        cells.extend(tuple(row[layout.has_labels : layout.width]))
    further = [n for n, row in islice(rows, 1_000) if _is_numeric(row) and row[layout.width - 1 :]]
    gaps = np.diff(lines)
    further = [lines[index + 1] for index in np.flatnonzero(gaps != gaps[:1])[:1]] + further
    if further:
        detail = f"the image breaks off before line {further[0]}, where another seems to begin"
        raise refuse(
            pointer, f"{detail}; keep one frame in the file, with nothing between its rows"
        )
    return cells, lines
