"""Workbooks: xlsx, and the xls and ods that the same library reads."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from app._readers._bytes.sheets import ZIP, Sheet, read_sheets
from app._readers._table.formats.delimited import check_length, split_table
from app._readers._table.formats.packed_sheet import unpack
from app._readers._table.layouts.columns import place_columns
from app._readers._table.table import Row, Table, is_datum
from solver._contract.errors import InputError, LimitError, refuse
from solver._contract.limits import Limits
from solver._contract.result import Notice
from solver._contract.wording import clip, rows_named

_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _COMPOUND))


def read_workbook(
    content: bytes,
    pointer: str,
    choice: str | int | None,
    limits: Limits,
    max_unpacked_bytes: int,
    wanted: Collection[str],
    read: Callable[[bytes, str, Callable[[], Table]], Table],
) -> Table:
    """The tables on the visible sheets, after those on any chosen one.

    `read` is given a sheet's text and the way to split it, and may take it for an image instead.
    """
    sheets = read_sheets(content, pointer, choice, max_unpacked_bytes)
    names = [sheet.name for sheet in sheets]
    chosen = [] if choice is None else [sheets[names.index(_chosen(names, choice))]]
    shown = [sheet for sheet in sheets if sheet.is_visible and sheet.text and sheet not in chosen]
    tables: list[Table] = []
    room = max_unpacked_bytes
    for given in chosen + shown:
        try:
            sheet, steps = (
                (given, []) if given.survey.rows is None else unpack(given, pointer, room)
            )
            room -= len(sheet.text)
            check_length(sheet.text, pointer, limits)
            row_of = sheet.row_of if sheet.jumps or sheet.survey.jumps else None
            split = partial(split_table, sheet.text, pointer, ",", wanted, row_of=row_of)
            found = read(sheet.text, pointer, split)
        except InputError as error:
            if (
                given in chosen
                or len(sheets) == 1
                or (isinstance(error, LimitError) and not chosen)
            ):
                raise
            continue
        tables += _of_sheet(found.all(), sheet, steps)
    if not tables:
        raise refuse(pointer, f"no sheet has rows of numbers; the sheets are {_listing(names)}")
    if pointer == "/domain":
        return _outline(tables)
    tables[0].others = tables[1:]
    return tables[0]


def _of_sheet(tables: list[Table], sheet: Sheet, steps: list[str]) -> list[Table]:
    for table in tables:
        if sheet.survey.hidden and table.format != "grid":
            table.rows = _noting_hidden(table.rows, sheet, table.notices)
        table.format, table.sheet, table.steps = "workbook", sheet.name, steps + table.steps
    if tables and (below := tables[-1].below):
        tables[-1].below = lambda: _of_sheet(below(), sheet, steps)
    return tables


def _noting_hidden(rows: Iterator[Row], sheet: Sheet, notices: list[Notice]) -> Iterator[Row]:
    """A filter may be meant to exclude its rows, or be left over from a look at the data."""
    found = []
    for row in rows:
        if row[0] in sheet.survey.hidden and any(map(is_datum, row[1])):
            found.append(row[0])
        yield row
    if found:
        message = (
            f'The sheet "{clip(sheet.name)}" has hidden or filtered rows, which were read like the '
            f"others: {rows_named(np.array(found), 10)}. To leave them out, delete them, or choose "
            'rows with "where" in "file".'
        )
        notices.append(Notice("rows_hidden", message))


def _chosen(names: list[str], sheet: str | int) -> str:
    for number, name in enumerate(names, 1):
        if sheet == number or str(sheet).lower() == name.lower():
            return name
    raise refuse("/file/sheet", f"there is no such sheet; the sheets are {_listing(names)}")


def _outline(tables: list[Table]) -> Table:
    tables = [table for table in tables if place_columns(table.columns, {})] or tables
    if len(tables) > 1:
        found = _listing([str(table.sheet) for table in tables])
        raise refuse("/domain", f"the sheets {found} each hold a table; keep the outline's alone")
    return tables[0]


def _listing(names: list[str]) -> str:
    return ", ".join(f'"{clip(name)}"' for name in names[:20])
