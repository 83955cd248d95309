"""One pass over a table's rows, which keeps only the cells of the chosen columns."""

import re
from operator import itemgetter

import numpy as np

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.dates import as_clock
from app._readers._cells.numbers import Cells, is_missing
from app._readers._meaning.columns import companions
from app._readers._meaning.columns.roles import Roles
from app._readers._table.rows import batches
from app._readers._table.table import Column, Table, is_datum
from solver._contract.arrays import Integers
from solver._contract.errors import refuse
from solver._contract.limits import Limits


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
    count = 0
    for batch in batches(table, pointer):
        if (count := count + len(batch)) > limits.readings + 100_000:
            raise too_many_readings(pointer, limits)
        rows = tuple(map(itemgetter(1), batch))
        numbers.append(np.fromiter(map(itemgetter(0), batch), np.int64, len(batch)))
        for role, column in chosen.items():
            cells[role].extend(_texts(rows, column, roles.clock if role == "time" else None))
        for column, kept in unread.items():
            kept.extend(_texts(rows, column, roles.clock if column == roles.time_label else None))
    if not numbers:
        raise refuse(pointer, f"no row has a cell for each of the header's {width} columns")
    skipped = list(table.skipped)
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
    clock = clock.strip() if ":" in clock else as_clock(clock.strip())
    return "" if is_missing(date) or is_missing(clock) else f"{date.strip()} {clock}"
