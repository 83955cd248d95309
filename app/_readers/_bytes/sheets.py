"""A workbook's bytes → the rows of its sheets, at a cost that follows the cells in use."""

import csv
import io
import json
import posixpath
import zipfile
import zlib
from bisect import bisect_right
from dataclasses import dataclass
from xml.etree import ElementTree

from app._readers._bytes.isolation import run_script
from app._readers._bytes.number_formats import qualifying_styles
from app._readers._bytes.sheet_xml import Survey, survey_ods, survey_xlsx
from solver._contract.errors import InputError, refuse, too_large

ZIP = b"PK\x03\x04"
DAMAGED = "the workbook is damaged or has a password; save it again as xlsx or CSV"
_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    NotImplementedError,
    OSError,
    RuntimeError,
    ValueError,
)
# The library's memory for each byte of a sound workbook, at the most.
_GROWTH = 40
_LINKS, _STYLES = "xl/_rels/workbook.xml.rels", "xl/styles.xml"


@dataclass(eq=False)
class Sheet:
    """`text` is CSV. From each of the `jumps` on, which pair a line with its row, rows count on."""

    name: str
    is_visible: bool
    text: bytes
    jumps: list[tuple[int, int]]
    survey: Survey

    def row_of(self, line: int) -> int:
        for jumps in (self.jumps, self.survey.jumps):
            if at := bisect_right(jumps, line, key=lambda jump: jump[0]):
                line += jumps[at - 1][1] - jumps[at - 1][0]
        return line

    def packed_cells(self) -> list[str]:
        lines = csv.reader(io.StringIO(self.text.decode(errors="replace")))
        return [cell for cells in lines for cell in cells[1:]]


def read_sheets(
    content: bytes, pointer: str, chosen: str | int | None, max_bytes: int
) -> list[Sheet]:
    by_name: dict[str, Survey] = {}
    in_order: list[Survey] = []
    # An xls sheet is not packed, and its largest rectangle needs over a gigabyte.
    size = max_bytes
    if content.startswith(ZIP):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = _checked_size(archive, pointer, max_bytes)
                if "content.xml" in archive.namelist():
                    in_order, xml = survey_ods(_read(archive, archive.getinfo("content.xml")))
                    content = _copy(archive, {"content.xml": xml})
                else:
                    by_name, content = _survey(archive, content)
        except _FAULTS as error:
            if isinstance(error, InputError):
                raise
            raise refuse(pointer, DAMAGED) from None
    choice = json.dumps(chosen)
    dump = run_script("sheets", content, pointer, DAMAGED, max_bytes, choice, memory=_GROWTH * size)
    sheets = []
    for at, part in enumerate(dump.split(b"\0")[:-1]):
        start = part.rfind(b"\n") + 1
        name, is_visible, jumps = json.loads(part[start:])
        survey = in_order[at] if at < len(in_order) else by_name.get(name, Survey())
        sheets.append(Sheet(name, is_visible, part[:start], jumps, survey))
    if not sheets:
        raise refuse(pointer, DAMAGED)
    return sheets


def _checked_size(archive: zipfile.ZipFile, pointer: str, max_bytes: int) -> int:
    """An archive that understates its sizes meets the memory cap of the process that reads it."""
    members = archive.infolist()
    if (size := sum(member.file_size for member in members)) > max_bytes:
        raise too_large(
            pointer,
            f"unpacked, the workbook has {size:,} bytes, over the limit of "
            f"{max_bytes:,}; save the sheet of readings as CSV",
        )
    if not any(member.filename.lower().startswith(("xl", "content.xml")) for member in members):
        raise refuse(pointer, "this is a zip archive, not a workbook; unpack it first")
    return size


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Given a size, no more is unpacked than the archive has declared."""
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _survey(archive: zipfile.ZipFile, content: bytes) -> tuple[dict[str, Survey], bytes]:
    """By the sheets' names; and the workbook, in which some sheets may now be packed."""
    members = {each.filename.replace("\\", "/").lower(): each for each in archive.infolist()}
    if "xl/workbook.xml" not in members:
        return {}, content

    def read(path: str) -> bytes:
        return _read(archive, members[path])

    book, links = map(ElementTree.fromstring, map(read, ("xl/workbook.xml", _LINKS)))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    is_uncalculated = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book)
    styles = qualifying_styles(read(_STYLES)) if _STYLES in members else {}
    surveys: dict[str, Survey] = {}
    found: dict[str, tuple[Survey, bytes | None]] = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower().removeprefix("/").removeprefix("xl/")
        if (path := posixpath.normpath("xl/" + target)) in members:
            if path not in found:
                found[path] = survey_xlsx(read(path), styles, is_uncalculated=is_uncalculated)
            surveys[sheet.get("name", "")] = found[path][0]
    packed = {members[path].filename: xml for path, (_, xml) in found.items() if xml}
    return surveys, _copy(archive, packed) if packed else content


def _copy(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name.lower().endswith((".xml", ".rels", "mimetype")):
                copy.writestr(name, changed.get(name) or _read(archive, archive.getinfo(name)))
    return buffer.getvalue()
