"""What a sheet's XML holds that the library for workbooks does not tell, or tells at great cost.

That library fills the whole rectangle around a sheet's cells, takes an error or a formula with no
saved value for an empty cell, and drops the "<" of a number format. So the cells of such a sheet
are packed side by side for it to read, and their places are kept here.
Every pattern stops at the next "<", which keeps the search linear.
"""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from html import escape

from app._readers._bytes.number_formats import NumberFormat

# The cells that the library may fill in for each that holds something, and for any sheet.
_FILLED_IN, _SPARE = 8, 20_000
_WIDEST = 2_000
_PACKED_WIDTH = 1_000
_TEXT = b'<c t="inlineStr"><is><t>%b</t></is></c>'
_BROKEN = re.compile(rb"<v>(#(?!N/A)[A-Z/0]{1,12}[!?])</v>")
_NUMBER = re.compile(rb"<v>(-?\d{1,30}(?:\.\d{1,30})?(?:[eE][+-]?\d{1,3})?)</v>")
_STYLE = re.compile(rb"""\ss=["'](\d{1,7})["']""")
_NO_NUMBER = re.compile(rb"""\st=["'](?!n["'])""")
_DATA = re.compile(rb"<(\w{1,20}:|)sheetData[^<>]*+>")
_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,7})["']""")
_ROW = re.compile(rb"""\sr=["'](\d{1,7})["']""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_OF_TEXT = re.compile(rb"""\st=["']str["']""")
# A sheet's start, or a row's, with the whole row if it has only empty elements.
_ODS_ROW = re.compile(
    rb"<table:table(-row|)(?![\w-])([^<>]*+)>"
    rb"((?:\s*+<table:[\w-]*cell[^<>]*+(?<=/)>)*+\s*+</table:table-row>|)"
)
_MANY_COLUMNS = re.compile(rb'columns-repeated="\d{3,9}"')
_LONG_RUN = 100


@dataclass
class Survey:
    """`merged` has each range's first row and column, and its last. Only rows count from 1."""

    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    # Where empty rows were taken out: a row as the library counts it, and as the user does.
    jumps: list[tuple[int, int]] = field(default_factory=list)
    # Where each cell of a packed sheet belongs.
    rows: "array[int] | None" = None
    columns: "array[int]" = field(default_factory=lambda: array("i"))


def survey_xlsx(
    xml: bytes, styles: dict[bytes, NumberFormat], *, is_uncalculated: bool
) -> tuple[Survey, bytes | None]:
    """Also the packed sheet, if it needs to be. Each of its rows begins with a cell to skip."""
    if (data := _DATA.search(xml)) is None:
        return Survey(), None
    sheet = _Sheet(xml, data[1], styles, is_uncalculated)
    survey = Survey(hidden=sheet.hidden_rows())
    for found in _MERGED.finditer(xml, max(xml.rfind(b"sheetData"), 0)):
        survey.merged.append((int(found[2]), _index(found[1]), int(found[4]), _index(found[3])))
    is_merged = any(last > first for first, _, last, _ in survey.merged)
    if not (is_merged or sheet.is_sparse() or sheet.has_unsaved() or sheet.hides_text()):
        return survey, None
    survey.rows = array("i")
    packed = bytearray(b"<worksheet><sheetData><row><c><v>0</v></c>")
    for row, column, cell in sheet.cells():
        if survey.rows and len(survey.rows) % _PACKED_WIDTH == 0:
            packed += b"</row><row><c><v>0</v></c>"
        survey.rows.append(row)
        survey.columns.append(column)
        packed += cell
    return survey, bytes(packed + b"</row></sheetData></worksheet>")


class _Sheet:
    def __init__(
        self, xml: bytes, prefix: bytes, styles: dict[bytes, NumberFormat], is_uncalculated: bool
    ) -> None:
        self._styles = styles
        self._xml = xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        # A program that cannot calculate may save 0 for every formula.
        self._are_zeros = is_uncalculated and 0 < xml.count(b"</f>") == xml.count(b"</f><v>0</v>")

    def hidden_rows(self) -> set[int]:
        hidden, number = set(), 0
        for row in re.finditer(rb"<row\b[^<>]*+", self._xml) if b"hidden=" in self._xml else ():
            number = int(found[1]) if (found := _ROW.search(row[0])) else number + 1
            if _HIDDEN.search(row[0]):
                hidden.add(number)
        return hidden

    def is_sparse(self) -> bool:
        xml = self._xml
        letters = set(re.findall(rb""" r=["']([A-Z]{1,3})\d[^<>/]*+>""", xml))
        width = max(map(_index, letters), default=0) + 1
        end = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
        last = _CELL.search(xml, max(xml.rfind(b"<c ", 0, end), 0), end)
        filled = xml.count(b"</v>") + xml.count(b"</is>")
        height = int(last[2]) if last else _SPARE * bool(filled)
        return width > _WIDEST or width * height > _FILLED_IN * filled + _SPARE

    def has_unsaved(self) -> bool:
        if b"<f>" not in self._xml and b"<f " not in self._xml:
            return False
        empty = rb"<c\b([^<>]*+)>\s*+<f\b[^<>]*+>(?:[^<]*+</f>)?\s*+(<v ?/>|<v></v>|)\s*+</c>"
        found = re.finditer(empty, self._xml)
        return self._are_zeros or any(not (cell[2] and _OF_TEXT.search(cell[1])) for cell in found)

    def hides_text(self) -> bool:
        used = set(_STYLE.findall(self._xml)) if self._styles else set()
        return bool(used & self._styles.keys() or _BROKEN.search(self._xml))

    def _hidden_text(self, attributes: bytes, body: bytes) -> bytes | None:
        if broken := _BROKEN.search(body):
            return broken[1]
        style = _STYLE.search(attributes) if self._styles else None
        if not style or style[1] not in self._styles or _NO_NUMBER.search(attributes):
            return None
        number = _NUMBER.search(body)
        shown = self._styles[style[1]].qualified(float(number[1])) if number else None
        return escape(shown).encode() if shown else None

    def cells(self) -> Iterator[tuple[int, int, bytes]]:
        """Those that hold anything, with their rows and columns, and without their addresses."""
        row, column = 0, -1
        tokens = rb"<(row|c)\b([^<>]*+)>((?:[^<]++|<(?!/?(?:c|row)\b))*+)"
        for token in re.finditer(tokens, self._xml):
            tag, attributes, body = token.groups()
            if tag == b"row":
                row, column = int(found[1]) if (found := _ROW.search(attributes)) else row + 1, -1
                continue
            column += 1
            if found := _CELL.search(attributes):
                row, column = int(found[2]), _index(found[1])
                attributes = attributes.replace(found[0], b"")
            if attributes.endswith(b"/"):
                continue
            has_value = b"</is>" in body or (b"</v>" in body and b"<v></v>" not in body)
            # An empty text is a formula's true value.
            is_unsaved = b"<f" in body and (
                self._are_zeros
                or not (has_value or (b"<v" in body and _OF_TEXT.search(attributes)))
            )
            if is_unsaved:
                yield row, column, _TEXT % b"=?"
            elif text := self._hidden_text(attributes, body):
                yield row, column, _TEXT % text
            elif has_value:
                yield row, column, b"<c%b>%b</c>" % (attributes, body)


def survey_ods(xml: bytes) -> tuple[list[Survey], bytes]:
    """For each sheet, in their order; and the XML with shorter runs of empty rows and cells."""
    surveys = [Survey()]
    number = left_out = 0

    def shortened(found: re.Match[bytes]) -> bytes:
        nonlocal number, left_out
        if not found[1]:
            surveys.append(Survey())
            number = left_out = 0
            return found[0]
        repeated = re.search(rb'number-rows-repeated="(\d{1,9})"', found[2])
        count = int(repeated[1]) if repeated else 1
        number += count
        if repeated and count > 2 and found[3] and b"value" not in found[3]:
            left_out += count - 2
            surveys[-1].jumps.append((number - left_out + 1, number + 1))
            return found[0].replace(repeated[0], b'number-rows-repeated="2"')
        if count < _LONG_RUN and re.search(rb'visibility="(?:collapse|filter)', found[2]):
            surveys[-1].hidden.update(range(number - count + 1, number + 1))
        return found[0]

    def narrowed(found: re.Match[bytes]) -> bytes:
        shorter = b'columns-repeated="%d"' % _LONG_RUN
        return found[0] if b"value" in found[0] else _MANY_COLUMNS.sub(shorter, found[0])

    xml = _ODS_ROW.sub(shortened, xml)
    if _MANY_COLUMNS.search(xml):
        xml = re.sub(rb"<table:table-cell [^<>]*+(?<=/)>", narrowed, xml)
    return surveys[1:], xml


@lru_cache(maxsize=4096)
def _index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
