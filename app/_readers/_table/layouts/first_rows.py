"""Names and places that are written only in the first row of each well."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

from app._readers._cells.names import names_units
from app._readers._cells.non_detects import names_qualifiers
from app._readers._cells.subjects import CONSTITUENT
from app._readers._table.layouts.columns import (
    Choices,
    is_well_data,
    name_column,
    place_columns,
    time_column,
)
from app._readers._table.layouts.well_names import plain
from app._readers._table.rows import SUMMARY
from app._readers._table.table import LONGEST_COPY, Column, Row, Table, is_datum, table_of
from solver._contract.errors import refuse
from solver._contract.result import Notice

# A gap here and there is a lost cell. As a habit of writing it follows a fair share of the wells.
_LEAST_SHARE = 0.25
# A quantity may have a name, a code and a number.
_MOST_QUANTITIES = 3


def fill_down(table: Table, choices: Choices) -> Table:
    if table.aligned or table.format == "geojson":
        return table
    name, places = name_column(table, choices), place_columns(table.columns, choices)
    time = time_column(table)
    wells = [name, *places] if name else places
    if wells and _is_habit(table, wells) and (name or not _is_moving(table, time)):
        _check_first_row(table, wells)
        if name is None and time is None:
            message = (
                "Rows with no coordinates were taken as further readings at the place above them. "
                "If their places are unknown, delete them."
            )
            table.notices.append(Notice("columns_assumed", message))
        table = _from_above(table, wells, [*wells, *_said_once(table, wells)])
    if name and places:
        table = _from_same(table, [name], places)
        table = _from_same(table, places, [name])
    # Several quantities of one sample stand below its date.
    quantities = [column for column in table.columns if CONSTITUENT.heads(column.name or "")]
    if time and _is_habit(table, [time]) and (quantities or _are_rounds(table, time, wells)):
        _check_first_row(table, [time])
        table = _from_above(table, [time], [time])
    for quantity in quantities[:_MOST_QUANTITIES]:
        if _is_habit(table, [quantity]):
            _check_first_row(table, [quantity])
            units = [c for c in _said_once(table, [quantity]) if names_units(c.name or "")]
            table = _from_above(table, [quantity], [quantity, *units])
    return table


def _check_first_row(table: Table, keys: list[Column]) -> None:
    """What is written in the middle of its rows, or at their end, does not show where they part."""
    rows = (row for row in table.peek() if any(map(is_datum, row[1])) or any(_texts(row[1], keys)))
    number, cells = next(rows, (0, []))
    if not any(_texts(cells, keys)) and sum(map(bool, cells)) > 1:
        raise refuse(
            "/data",
            f"{keys[0].title} is written once for several rows, but not in row {number}, the "
            "first, so it is not clear which rows belong together; write it in the first row of "
            "each group, or in every row",
        )


def _are_rounds(table: Table, time: Column, wells: list[Column]) -> bool:
    """Whether each time is followed by the same wells, once each. Else a gap is a lost time."""
    rows = _data(table)
    rounds = list(accumulate(any(_texts(cells, [time])) for cells in rows))
    visited = [_texts(cells, wells) for cells in rows]
    is_once = len(set(zip(rounds, visited, strict=True))) > (1 - _LEAST_SHARE) * len(rows)
    recur = len(set(visited)) <= (1 - _LEAST_SHARE) * len(rows)
    return bool(wells) and is_once and (recur or rounds[0] == rounds[-1])


def _texts(cells: list[str], columns: list[Column]) -> tuple[str, ...]:
    return tuple(cells[c.number - 1].strip() if c.number <= len(cells) else "" for c in columns)


def _data(table: Table) -> list[list[str]]:
    return [cells for _, cells in table.peek() if any(map(is_datum, cells)) or any(cells[:1])]


def _is_habit(table: Table, keys: list[Column]) -> bool:
    found = [_texts(cells, keys) for cells in _data(table) if not _is_summary(cells)]
    leads = sum(map(any, found))
    followed = sum(any(first) and not any(second) for first, second in pairwise(found))
    # Who writes a name twice in a row does not mean it by a gap.
    repeated = sum(any(first) and first == second for first, second in pairwise(found))
    return len(found) - leads > 1 and followed >= max(_LEAST_SHARE * leads, 2 * repeated, 1)


def _is_moving(table: Table, time: Column | None) -> bool:
    """A track whose fixes are rarer than its readings has no time twice."""
    times = [_texts(cells, [time]) for cells in _data(table)] if time else []
    return bool(times) and len(set(times)) == len(times)


def _said_once(table: Table, keys: list[Column]) -> list[Column]:
    """The further columns that describe a well. A reading or its flag is never repeated."""
    rows = _data(table)
    leads = [cells for cells in rows if any(_texts(cells, keys))]
    others = [cells for cells in rows if not any(_texts(cells, keys))]
    return [
        column
        for column in table.columns
        if column not in keys
        and (column.kind in ("text", "date") or is_well_data(column.name or ""))
        and not names_qualifiers(column.name or "")
        and not any(any(_texts(cells, [column])) for cells in others)
        and 2 * sum(any(_texts(cells, [column])) for cells in leads) > len(leads)
    ]


def _is_summary(cells: list[str]) -> bool:
    return SUMMARY.fullmatch(next(filter(str.strip, cells), "")) is not None


def _from_above(table: Table, keys: list[Column], carried: list[Column]) -> Table:
    """Rows with none of the `keys` take the `carried` cells of the last row with any."""
    width, indices = len(table.columns), [column.number - 1 for column in carried]
    key_indices = [column.number - 1 for column in keys]
    counts = [sum(map(bool, cells)) for cells in _data(table) if not any(_texts(cells, keys))]
    is_bare = 2 * counts.count(1) > len(counts)

    def rows() -> Iterator[Row]:
        above: list[tuple[int, str]] = []
        last = 0
        for number, given in table.rows:
            if not (count := len(given) - given.count("")):
                continue
            cells = given + [""] * (width - len(given))
            if any(cells[index].strip() for index in key_indices):
                # A note or a header that is repeated on a new page ends no well.
                if count <= len(indices) or any(map(is_datum, cells)):
                    above = [(index, cells[index][:LONGEST_COPY]) for index in indices]
                if count > sum(bool(text) for _, text in above):
                    yield number, cells
            # A lone number below the rest is their total.
            elif _is_summary(cells) or (count == 1 and not (is_bare and number == last + 1)):
                yield number, cells
            else:
                for index, text in above:
                    cells[index] = cells[index].strip() or text
                yield number, cells
            last = number

    return _filled(table, rows(), carried, "the row above")


def _from_same(table: Table, keys: list[Column], carried: list[Column]) -> Table:
    """Rows that lack the `carried` cells take those of an earlier row with the same `keys`."""
    given: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
    lacking = False
    for cells in _data(table):
        key, own = tuple(map(plain, _texts(cells, keys))), _texts(cells, carried)
        if all(key) and any(own):
            given.setdefault(key, set()).add(own)
        lacking |= key in given and not any(own)
    # The name of a whole site has many places.
    if not lacking or any(len(found) > 1 for found in given.values()):
        return table
    width = len(table.columns)

    def rows() -> Iterator[Row]:
        known: dict[tuple[str, ...], tuple[str, ...]] = {}
        for number, given in table.rows:
            key = tuple(text.casefold() for text in _texts(given, keys))
            own = _texts(given, carried)
            if any(own) and all(key):
                known[key] = own if known.get(key, own) == own else ()
            cells = given + [""] * (width - len(given))
            if not any(own):
                for column, text in zip(carried, known.get(key, ()), strict=False):
                    cells[column.number - 1] = text[:LONGEST_COPY]
            yield number, cells

    return _filled(table, rows(), carried, "the first row of the same well")


def _filled(table: Table, rows: Iterator[Row], columns: list[Column], source: str) -> Table:
    titles = ", ".join(column.title for column in columns[:8])
    table.steps.append(f"Empty cells in {titles} were filled from {source}.")
    filled = replace(table, rows=rows)
    shown = table_of([], len(table.columns), filled.peek(5), iter(())).columns
    filled.columns = [
        replace(column, samples=new.samples)
        for column, new in zip(table.columns, shown, strict=True)
    ]
    return filled
