"""Dates and times of day as plain numbers: a spreadsheet's 45336.4, a packed 240214 or 1250."""

import re
from dataclasses import replace

from app._readers._cells.dates import ORDERS, as_clock, is_day_number, moment_of
from app._readers._cells.names import mentions_time, role_of, same_name, words
from app._readers._cells.numbers import is_missing
from app._readers._cells.units import unit_in
from app._readers._meaning.columns.time import is_duration, lacks_clock, names_time_of_day
from app._readers._table.table import Column, Table

_DATE = re.compile(r"(?!up|vali|candi)\w*date|date(?:time)?|timestamp|\w*datum|fecha|dt|yymmdd")


def with_dates_marked(
    columns: list[Column], choice: str | int | None, *, dated_origin: bool
) -> list[Column]:
    """The columns, of which those of such numbers have the kind "date".

    `choice` is the user's column of times. Where times count from a date, any such column will do.
    """
    times = [c for c in columns if role_of(c.name or "") == "time" and c.kind != "clock"]
    if choice is not None:
        times = [c for c in columns if _is_chosen(c, choice)]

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


def with_clocks_marked(table: Table, choice: str | int | None) -> list[Column]:
    """The columns, of which times of day beside a date have the kind "clock".

    Small numbers may as well be elapsed times, unless the user's `choice` is the date.
    """
    dates = [c for c in table.columns if lacks_clock(c) and mentions_time(c.name or "")]
    if choice is not None:
        dates = [c for c in table.columns if lacks_clock(c) and _is_chosen(c, choice)]

    def holds_clocks(column: Column) -> bool:
        if column.kind != "number" or not names_time_of_day(column) or is_duration(column, table):
            return False
        cells = [cell for cell in table.first_cells(column) if not is_missing(cell)]
        if not all(":" in as_clock(cell) for cell in cells):
            return False
        if all(map(str.isdigit, cells)):
            return min(map(len, cells), default=0) > 2 or (
                choice is not None and any(len(cell) > 2 for cell in cells)
            )
        return choice is not None and all(cell.startswith("0") for cell in cells)

    return [replace(c, kind="clock") if dates and holds_clocks(c) else c for c in table.columns]


def _is_chosen(column: Column, choice: str | int) -> bool:
    return choice == column.number or same_name(column.name or "", str(choice))


def _is_packed(cell: str) -> bool:
    return len(cell) == 6 and cell.isdigit() and any(moment_of(cell, each) for each in ORDERS)
