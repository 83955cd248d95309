"""Dates that a file holds as plain numbers: a spreadsheet's 45336.4, or a packed 240214."""

import re
from dataclasses import replace

from app._readers._cells.dates import ORDERS, is_day_number, moment_of
from app._readers._cells.names import role_of, same_name, words
from app._readers._cells.numbers import is_missing
from app._readers._cells.units import unit_in
from app._readers._table.table import Column

_DATE = re.compile(r"(?!up|vali|candi)\w*date|date(?:time)?|timestamp|\w*datum|fecha|dt|yymmdd")


def with_dates_marked(
    columns: list[Column], choice: str | int | None, *, dated_origin: bool
) -> list[Column]:
    """The columns, of which those of such numbers have the kind "date".

    `choice` is the user's column of times. Where times count from a date, any such column will do.
    """
    times = [c for c in columns if role_of(c.name or "") == "time" and c.kind != "clock"]
    if choice is not None:
        times = [c for c in columns if choice == c.number or same_name(c.name or "", str(choice))]

    def holds_dates(column: Column) -> bool:
        heading = column.name or ""
        if column.kind != "number" or (times and column not in times):
            return False
        cells = [cell for cell in column.samples if not is_missing(cell)]
        if not any(map(_DATE.fullmatch, words(heading))):
            if not (dated_origin and column in times) or unit_in(heading, "time"):
                return False
        elif cells and all(map(_is_packed, cells)):
            return True
        return bool(cells) and all(map(is_day_number, cells))

    return [replace(c, kind="date") if holds_dates(c) else c for c in columns]


def _is_packed(cell: str) -> bool:
    return len(cell) == 6 and cell.isdigit() and any(moment_of(cell, each) for each in ORDERS)
