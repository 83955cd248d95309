"""One pass over a table's rows, which keeps only the cells of the chosen columns."""

import re
from collections.abc import Iterable
from itertools import islice
from operator import itemgetter

import numpy as np

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.numbers import Cells, is_missing
from app._readers._meaning import companions
from app._readers._meaning.roles import Roles
from app._readers._table.table import Column, Row, Table, is_datum, trimmed
from solver._contract.arrays import Integers
from solver._contract.errors import refuse
from solver._contract.limits import Limits

_ROWS_AT_ONCE = 500
_SUMMARY = re.compile(
    r"\s*(?:totals?|sum|summe|mean|average|avg|mittelwert|median|min|max|minimum|maximum|count|"
    r"std|stdev)\s*:?\s*",
    re.IGNORECASE,
)


def gather(
    table: Table, roles: Roles, limits: Limits, pointer: str
) -> tuple[dict[str, Cells], dict[Column, Cells], Integers, list[int]]:
    """The cells by role and of other columns, their rows, and the rows of numbers passed over."""
    width = len(table.columns)
    stored = table.format != "table"
    chosen = {role: column for role, column in roles.chosen.items() if role not in companions.ROLES}
    cells = {role: Cells(column.title, pointer, stored) for role, column in chosen.items()}
    others = (*roles.unread, *roles.companions.columns, *roles.beside.values())
    unread = {column: Cells(column.title, pointer, stored) for column in others}
    numbers: list[Integers] = []
    skipped: list[int] = []
    count = 0
    while batch := list(islice(table.rows, _ROWS_AT_ONCE)):
        if set(map(len, map(itemgetter(1), batch))) != {width} or _has_oddities(batch):
            batch = _regular(batch, table, skipped, pointer)
        if not batch:
            continue
        if (count := count + len(batch)) > limits.readings + 100_000:
            raise too_many_readings(pointer, limits)
        lines, rows = zip(*batch, strict=True)
        numbers.append(np.array(lines))
        for role, column in chosen.items():
            cells[role].extend(_texts(rows, column, roles.clock if role == "time" else None))
        for column, kept in unread.items():
            kept.extend(_texts(rows, column, roles.clock if column == roles.time_label else None))
    if not numbers:
        raise refuse(pointer, f"no row has a cell for each of the header's {width} columns")
    for number, line in table.comments:
        words = re.split(r"[#,;|\s]+", line, maxsplit=50)
        if number > (table.header_row or numbers[0][0]) and sum(map(is_datum, words)) > 1:
            skipped.append(number)
    return cells, unread, np.concatenate(numbers), skipped


def _texts(rows: tuple[list[str], ...], column: Column, clock: Column | None) -> tuple[str, ...]:
    texts = map(itemgetter(column.number - 1), rows)
    if clock is None:
        return tuple(texts)
    return tuple(map(_join, texts, map(itemgetter(clock.number - 1), rows)))


def _join(date: str, clock: str) -> str:
    return "" if is_missing(date) or is_missing(clock) else f"{date.strip()} {clock.strip()}"


def _has_oddities(batch: list[Row]) -> bool:
    firsts = [cells[0].strip() for _, cells in batch]
    return not all(firsts) or any(map(_SUMMARY.fullmatch, firsts))


def _regular(batch: Iterable[Row], table: Table, skipped: list[int], pointer: str) -> list[Row]:
    """The rows that hold data, each as wide as the table."""
    width, rows = len(table.columns), []
    needed = max((c.number for c in table.columns if c.kind not in ("text", "empty")), default=1)
    for number, cells in batch:
        if not (filled := trimmed(cells)):
            continue
        if len(filled) > width:
            extra = filled[width:]
            # Beside a header, further words are a remark; further numbers mean shifted columns.
            if any(map(is_datum, filled[:width])) and any(map(is_datum, extra)):
                mend = "quote text that holds the separator, and numbers with a decimal comma"
                detail = f"row {number} has {len(filled)} cells for {width} columns; {mend}"
                raise refuse(pointer, f"{detail}. {table.listing()}")
        label = next(cell for cell in filled if cell.strip())
        if (table.aligned and len(filled) < needed) or _SUMMARY.fullmatch(label):
            skipped.append(number)
        else:
            rows.append((number, (filled + [""] * width)[:width]))
    return rows
