"""A table's rows that hold data, each exactly as wide as the table."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from operator import itemgetter

from app._readers._table.table import Row, Table, is_datum, trimmed
from solver._contract.errors import refuse

_ROWS_AT_ONCE = 500
SUMMARY = re.compile(
    r"\s*(?:totals?|sum|summe|mean|average|avg|mittelwert|median|min|max|minimum|maximum|count|"
    r"std|stdev)\s*:?\s*",
    re.IGNORECASE,
)


def batches(table: Table, pointer: str) -> Iterator[list[Row]]:
    """Rows of numbers that are no readings are noted in `table.skipped` on the way."""
    width = len(table.columns)
    while batch := list(islice(table.rows, _ROWS_AT_ONCE)):
        if set(map(len, map(itemgetter(1), batch))) != {width} or _has_oddities(batch):
            batch = _regular(batch, table, pointer)
        if batch:
            yield batch


def whole_rows(table: Table, pointer: str = "/data") -> Iterator[Row]:
    return chain.from_iterable(batches(table, pointer))


def _has_oddities(batch: list[Row]) -> bool:
    firsts = set(map(itemgetter(0), map(itemgetter(1), batch)))
    # If all begin with a digit, they sort between these.
    if min(firsts) >= "0" and max(firsts) < ":":
        return False
    firsts = set(map(str.strip, firsts))
    # Few names and no numbers are all letters, as a summary's label is.
    labels = filter(str.isalpha, map(str.rstrip, firsts, repeat(": \t\xa0")))
    return "" in firsts or any(map(SUMMARY.fullmatch, labels))


def _regular(batch: Iterable[Row], table: Table, pointer: str) -> list[Row]:
    width, rows = len(table.columns), []
    needed = max((c.number for c in table.columns if c.kind not in ("text", "empty")), default=1)
    for number, cells in batch:
        if not (filled := trimmed(cells)):
            continue
        # Beside a header, further words are a remark; further numbers mean shifted columns,
        # except in a workbook, whose cells cannot shift.
        extra = filled[width:] if table.format != "workbook" else []
        if any(map(is_datum, extra)) and any(map(is_datum, filled[:width])):
            mend = "quote text that holds the separator, and numbers with a decimal comma"
            detail = f"row {number} has {len(filled)} cells for {width} columns; {mend}"
            raise refuse(pointer, f"{detail}. {table.listing()}")
        label = next(cell for cell in filled if cell.strip())
        if (table.aligned and len(filled) < needed) or SUMMARY.fullmatch(label):
            table.skipped.append(number)
        else:
            rows.append((number, (filled + [""] * width)[:width]))
    return rows
