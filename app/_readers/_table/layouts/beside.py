"""A table of wells and a table of readings side by side, whose rows do not belong together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, tee

from app._readers._cells import names
from app._readers._table.layouts.columns import Choices, by_name, name_column, place_columns
from app._readers._table.layouts.well_names import WellNames, loose, texts_of
from app._readers._table.table import Column, Row, Table, find_table, trimmed
from solver._contract.errors import InputError

_MOST_CUTS, _MOST_COMPARED = 6, 20
# Of points strewn at random, about 72% are the nearest to another.
_MOST = 0.85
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
    """Where a second table may begin: after an empty column, or where names appear again."""
    used = {index for _, cells in sample for index, cell in enumerate(cells) if cell.strip()}
    cuts = [index for index in sorted(used)[1:] if index - 1 not in used]
    seen: set[tuple[str, ...]] = set()
    for column in list(filter(_may_hold_names, table.columns))[:_MOST_COMPARED]:
        own = set(map(loose, texts_of(table, column, 400)))
        cuts += [column.number - 1] * (len(own & seen) > 1)
        seen |= own
    return list(dict.fromkeys(cuts))


def _may_hold_names(column: Column) -> bool:
    return column.kind == "text" or bool(names.rank_as_well(column.name or ""))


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
    rows = table.peek(_ROWS_COMPARED)
    wells_named = count(texts_of(wells, name))
    first = next(c.number for c in parts[1].columns if c.name or c.kind != "empty")
    is_parted = all(c.kind == "empty" and not c.name for c in table.columns[first - 2 : first - 1])
    for column in filter(_may_hold_names, other.columns):
        matched = count(own := texts_of(other, column))
        is_headed = names.rank_as_well(column.name or "") or column.name == name.name
        # A column such as "Duplicate of" or "Nearest well" holds names too, but only some of them.
        if matched > (len(own) > 1) and (is_headed or is_parted or matched >= _MOST * wells_named):
            pairs = (
                [loose("".join(cells[c.number - 1 : c.number])) for c in (name, column)]
                for _, cells in rows
            )
            return any(theirs and ours != theirs for ours, theirs in pairs)
    return False
