"""Puts the cells of a packed sheet back in their rows, and a merged cell in each of its own."""

import csv
import io
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

from app._readers._bytes.sheets import DAMAGED, Sheet
from app._readers._table.table import LONGEST_COPY, is_datum
from solver._contract.errors import InputError, refuse, too_large

_Rows: TypeAlias = dict[int, dict[int, str]]
# No table has so many empty columns within it.
_WIDEST_GAP = 250
# Merged ranges that do not overlap stand for fewer cells than this, for each that is written.
_MOST_COPIES = 100


def unpack(sheet: Sheet, pointer: str, max_bytes: int) -> tuple[Sheet, list[str]]:
    """The sheet as it was, and what was done to it."""
    survey, rows, steps = sheet.survey, _Rows(), []
    try:
        cells = sheet.packed_cells()
    except csv.Error:
        raise refuse(pointer, DAMAGED) from None
    width = _width(Counter(survey.columns))
    strays = []
    for row, column, cell in zip(survey.rows or (), survey.columns, cells, strict=False):
        if column >= width:
            strays.append(row)
        elif cell:
            rows.setdefault(row, {})[column] = cell
    if strays:
        steps.append(f"Passed over stray cells far to the right, the first in row {strays[0]}.")
    if _fill_merged(rows, survey.merged, pointer, min(_MOST_COPIES * len(cells), max_bytes // 20)):
        steps.append("Cells that are merged over several rows were read in each of them.")

    output, jumps, size = io.StringIO(), [], 0
    writer, line, last = csv.writer(output, lineterminator="\n"), 0, 0
    # Rows of one length are read faster, but padding must not outweigh the cells.
    least = width if width * len(rows) <= 4 * len(cells) else 0
    for number, own in sorted(rows.items()):
        if number > last + 1:
            line += writer.writerow([]) and 1
        if number > last + 2:
            jumps.append((line + 1, number))
        found = [""] * max(least, max(own, default=0) + 1)
        for column, cell in own.items():
            found[column] = cell
        if (size := size + writer.writerow(found)) > max_bytes:
            raise _too_large(pointer)
        line, last = line + 1, number
    return replace(sheet, text=output.getvalue().encode(), jumps=jumps), steps


def _width(counts: Counter[int]) -> int:
    """Up to a wide gap that has most of the cells before it."""
    before, total = 0, counts.total()
    for column, following in pairwise(sorted(counts)):
        before += counts[column]
        if following - column > _WIDEST_GAP and 2 * before >= total:
            return column + 1
    return max(counts, default=0) + 1


def _fill_merged(
    rows: _Rows, merged: list[tuple[int, int, int, int]], pointer: str, most: int
) -> bool:
    numbers, is_filled = sorted(rows), False
    grouped = {first for first, left, _, right in merged if right > left}
    has_data: dict[int, bool] = {}
    for first, column, last, _ in merged:
        if (cell := rows.get(first, {}).get(column)) is None:
            continue
        below = numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]
        if (most := most - len(below)) < 0:
            raise _too_large(pointer)
        for number in (first, *below):
            if number not in has_data:
                has_data[number] = any(map(is_datum, rows[number].values()))
        if any(has_data[number] for number in (first, *below)):
            is_filled |= bool(below)
            for number in below:
                rows[number][column] = cell[:LONGEST_COPY]
        elif below and first in grouped:
            # Beside a heading over several columns, the lower row is the one that names each.
            rows[below[-1]][column] = rows[first].pop(column)
    return is_filled


def _too_large(pointer: str) -> InputError:
    detail = "the sheet's cells are too widely spread or merged; save the readings alone as CSV"
    return too_large(pointer, detail)
