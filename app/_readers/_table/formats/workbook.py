"""Workbooks: xlsx, and the xls and ods that the same library reads."""

import io
import json
import zipfile
from collections.abc import Collection

from app._readers._bytes.isolation import run_script
from app._readers._cells.names import role_of
from app._readers._table.formats.delimited import check_length, split_table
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
    """The table on the given sheet, or on the only sheet that holds readings."""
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

    def read(name: str, text: bytes) -> Table:
        check_length(text, pointer, limits)
        table = split_table(text, pointer, ",", wanted)
        table.format, table.sheet = "workbook", name
        return table

    if sheet is not None:
        for number, (name, _, text) in enumerate(sheets, 1):
            if sheet == number or str(sheet).lower() == name.lower():
                return read(name, text)
        raise refuse("/file/sheet", f"there is no such sheet; the sheets are {_listing(names)}")

    tables = []
    for name, text in [(name, text) for name, visible, text in sheets if visible and text][:100]:
        try:
            tables.append(read(name, text))
        except LimitError:
            raise
        except InputError:
            if len(sheets) == 1:
                raise
    tables = [table for table in tables if _has_places(table, wanted)] or tables
    if not tables:
        raise refuse(pointer, f"no sheet has rows of numbers; the sheets are {_listing(names)}")
    if len(tables) > 1:
        found = [str(table.sheet) for table in tables]
        raise refuse(
            "/file/sheet",
            f"the sheets {_listing(found)} each hold a table; choose with a setting such as "
            f'{{"file": {{"sheet": "{clip(found[0])}"}}}}',
        )
    return tables[0]


def _has_places(table: Table, wanted: Collection[str]) -> bool:
    names = [column.name or "" for column in table.columns]
    return any(role_of(name) in ("x", "longitude") or name in wanted for name in names)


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
