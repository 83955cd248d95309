"""A table of wells and a table of readings side by side, whose rows do not belong together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, tee

from app._readers._cells import names
from app._readers._table.layouts.columns import Choices, by_name, name_column, place_columns
from app._readers._table.layouts.well_names import WellNames, plain, texts_of
from app._readers._table.table import Column, Row, Table, find_table, trimmed
from solver._contract.errors import InputError

_MOST_CUTS = 6
_ROWS_COMPARED = 5_000


def split_beside(table: Table, choices: Choices) -> list[Table]:
    """Two tables if the same wells appear on both sides of some column, else the one."""
    if table.aligned or table.format == "geojson":
        return [table]
    sample = [*table.head, *table.peek()]
    for cut in _cuts(table, sample)[:_MOST_CUTS]:
        try:
            parts = [find_table(_side(iter(sample), cut, side), "/data") for side in (0, 1)]
        except InputError:
            continue
        if _are_apart(table, parts, by_name(choices)):
            return [
                replace(
                    table,
                    columns=part.columns,
                    rows=_below(_side(rows, cut, side), part),
                    head=part.head,
                    header_row=part.header_row,
                    subheadings=part.subheadings,
                    is_beside=True,
                )
                for side, (part, rows) in enumerate(
                    zip(parts, tee(chain(table.head, table.rows)), strict=True)
                )
            ]
    return [table]


def _cuts(table: Table, sample: list[Row]) -> list[int]:
    """Where a second table may begin: after an empty column, or at a second heading of names."""
    used = {index for _, cells in sample for index, cell in enumerate(cells) if cell.strip()}
    gaps = [index for index in sorted(used)[1:] if index - 1 not in used]
    named = [c.number - 1 for c in table.columns if names.rank_as_well(c.name or "")]
    return list(dict.fromkeys(gaps + [index for index in named if index > min(used) + 1]))


def _side(rows: Iterator[Row], cut: int, side: int) -> Iterator[Row]:
    """The right side keeps its columns' numbers."""
    blank = [""] * cut
    return ((number, blank + cells[cut:] if side else cells[:cut]) for number, cells in rows)


def _below(rows: Iterator[Row], part: Table) -> Iterator[Row]:
    last = part.head[-1][0] if part.head else 0
    return (row for row in rows if row[0] > last and trimmed(row[1]))


def _are_apart(table: Table, parts: list[Table], choices: Choices) -> bool:
    placed = [part for part in parts if place_columns(part.columns, choices)]
    if len(placed) != 1:
        return False
    wells, other = placed[0], parts[parts[0] is placed[0]]
    texts = [column for column in wells.columns if column.kind == "text"]
    if (name := name_column(wells, choices) or next(iter(texts), None)) is None:
        return False
    known = WellNames(texts_of(table, name, _ROWS_COMPARED))

    def count(cells: list[str] | set[str]) -> int:
        return len({key for cell in cells for key in known.matches(cell)})

    if any(count(cells) > 1 for _, cells in [*other.head, *other.peek(1)]):
        return True
    for column in other.columns:
        is_name = column.kind == "text" or names.rank_as_well(column.name or "")
        if is_name and count(own := texts_of(other, column)) > (len(own) > 1):
            pairs = (
                [plain("".join(cells[c.number - 1 : c.number])) for c in (name, column)]
                for _, cells in table.peek(_ROWS_COMPARED)
            )
            # A column such as "Duplicate of" holds names too, but under no heading of names.
            is_headed = names.rank_as_well(column.name or "") or column.name == name.name
            is_parted = not any(c.name or c.kind != "empty" for c in _between(table, parts))
            if is_headed or is_parted:
                return any(second and first != second for first, second in pairs)
    return False


def _between(table: Table, parts: list[Table]) -> list[Column]:
    first = next(c.number for c in parts[1].columns if c.name or c.kind != "empty")
    return table.columns[first - 2 : first - 1]
