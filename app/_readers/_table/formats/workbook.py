"""Workbooks: xlsx, and the xls and ods that the same library reads."""

import io
import json
import zipfile
from collections.abc import Collection

from app._readers._bytes.isolation import run_script
from app._readers._table.formats.delimited import check_length, split_table
from app._readers._table.layouts.columns import place_columns
from app._readers._table.table import Table
from solver._contract.errors import InputError, LimitError, refuse, too_large
from solver._contract.limits import Limits
from solver._contract.wording import clip

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "the workbook is damaged or has a password; save it again as xlsx or CSV"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(
    content: bytes,
    pointer: str,
    sheet: str | int | None,
    limits: Limits,
    max_unpacked_bytes: int,
    wanted: Collection[str],
) -> Table:
    """The tables on the visible sheets, after those on any given one."""
    if content.startswith(_ZIP):
        _check_archive(content, pointer, max_unpacked_bytes)
    dump = run_script("sheets", content, pointer, _DAMAGED, max_unpacked_bytes)
    sheets: list[tuple[str, bool, bytes]] = []
    for part in dump.split(b"\0")[:-1]:
        heading, _, text = part.partition(b"\n")
        name, visible = json.loads(heading)
        sheets.append((name, visible, text))
    if not (names := [name for name, _, _ in sheets]):
        raise refuse(pointer, _DAMAGED)

    chosen = _chosen(names, sheet) if sheet is not None else None
    tables: list[Table] = []
    shown = [(name, text) for name, visible, text in sheets if visible and text and name != chosen]
    for name, text in [(name, text) for name, _, text in sheets if name == chosen] + shown[:100]:
        try:
            check_length(text, pointer, limits)
            found = split_table(text, pointer, ",", wanted).all()
        except InputError as error:
            is_fatal = isinstance(error, LimitError) and chosen is None
            if is_fatal or name == chosen or len(sheets) == 1:
                raise
            continue
        for table in found:
            table.format, table.sheet = "workbook", name
        tables += found
    if not tables:
        raise refuse(pointer, f"no sheet has rows of numbers; the sheets are {_listing(names)}")
    if pointer == "/domain":
        return _outline(tables)
    tables[0].others = tables[1:]
    return tables[0]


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


def _check_archive(content: bytes, pointer: str, max_unpacked_bytes: int) -> None:
    """An archive that understates its sizes meets the memory cap of the process that reads it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise refuse(pointer, _DAMAGED) from None
    if (size := sum(member.file_size for member in members)) > max_unpacked_bytes:
        raise too_large(
            pointer,
            f"unpacked, the workbook has {size:,} bytes, over the limit of "
            f"{max_unpacked_bytes:,}; save the sheet of readings as CSV",
        )
    if not any(member.filename.lower().startswith(("xl", "content.xml")) for member in members):
        raise refuse(pointer, "this is a zip archive, not a workbook; unpack it first")
