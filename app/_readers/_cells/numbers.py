"""Cells → numbers, under either decimal mark.

A column is kept as a few long strings, its cells joined by line breaks. That takes a tenth of the
memory of separate strings, and lets one regular expression look through thousands of cells.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip

_MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "n/d",
        "nan",
        "-nan",
        "<na>",
        "nat",
        "null",
        "none",
        "nil",
        "missing",
        "nodata",
        "no data",
        "k.a.",
        "\\n",
        "?",
        ".",
        "*",
        "-",
        "--",
        "---",
        "–",
        "—",
        "#n/a",
        "#na",
        "#nv",
        "#n/b",
        "#n/d",
        "#value!",
        "#div/0!",
        "#num!",
        "#ref!",
        "#null!",
        "#name?",
    ]
)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
    r"|\d{1,3}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?))"
)
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
# Fortran's exponent begins with D or Q, and with no letter once it has three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:d(?=[+-]?\d+$)|q(?=[+-]\d+$))")
_LETTERLESS = re.compile(r"([+-]?\d?\.(\d+))([+-][1-3]\d\d)")
_LETTERED = re.compile(r"\d[deqDEQ][+-]\d\d")
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    # The full-width forms of East Asian keyboards.
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_ANGLE = re.compile(
    r"([nsew+-]?) ?(\d+(?:[.,]\d+)?) ?[°º]? ?"
    r"(?:(?<=[°º ])(\d+(?:[.,]\d+)?) ?['′]? ?(?:(?<=['′ ])(\d+(?:[.,]\d+)?) ?(?:\"|″|'')?)?)? ?"
    r"([nsew]?)"
)
_OTHER = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """The cell without padding, typographic signs, or the quoting that keeps it text in Excel."""
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    return cell.strip().removeprefix("=").strip("\"' ").lower()


def is_missing(cell: str) -> bool:
    return tidy(cell) in _MISSING


def is_number(cell: str) -> bool:
    text = _FORTRAN_EXPONENT.sub("e", tidy(cell))
    return bool(
        _NUMBER.fullmatch(text) or _SPACED_GROUPS.fullmatch(text) or _LETTERLESS.fullmatch(text)
    )


def is_angle(cell: str) -> bool:
    return _degrees(tidy(cell)) is not None


def number_text(number: float) -> str:
    """With a fourth decimal, 1.234 cannot be mistaken for a thousand and more."""
    text = repr(number)
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


@dataclass
class Cells:
    """The text of one column. `title` names it in messages.

    `stored` is whether the file holds true numbers, which have a point whatever the user types.
    """

    title: str
    pointer: str
    stored: bool = False
    blocks: list[str] = field(default_factory=list)

    def extend(self, cells: tuple[str, ...]) -> None:
        block = "\n".join(cells)
        if block.count("\n") >= len(cells):
            block = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.blocks.append(block)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\n")

    def find(self, part: str, pattern: str) -> tuple[int, str] | None:
        """The index and text of the first cell that matches as a whole.

        `part` is a pattern that such a cell must hold, and that is far quicker to search for.
        """
        whole = re.compile(rf"^[^\w\n.,]*(?:{pattern})[^\w\n]*$", re.MULTILINE)
        before = 0
        for block in self.blocks:
            if re.search(part, block) and (found := whole.search(block)):
                return before + block.count("\n", 0, found.start()), found[0].strip()
            before += block.count("\n") + 1
        return None

    def few(self, most: int) -> list[str]:
        """The different cells, or none if there are more."""
        found: dict[str, None] = {}
        for block in self.blocks:
            found.update(dict.fromkeys(block.split("\n")))
            if len(found) > most:
                return []
        return list(found)

    def refuse(self, row: int, cell: str, fault: str) -> InputError:
        return refuse(self.pointer, f'"{clip(cell.strip())}" in row {row}, {self.title}, {fault}')


def _thousands(mark: str) -> str:
    return rf"{re.escape(mark)}\d{{3}}(?!\d)"


def _doubtful(mark: str) -> str:
    """1,234: a little over one, or over a thousand."""
    return rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}"


def _grouped(mark: str) -> str:
    """Digits in threes, with `mark` as the decimal mark."""
    return rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}]\d{{3}})+(?:[{mark}]\d*)?"


def _proves(cells: Cells, mark: str) -> bool:
    pattern = rf"(?!{_doubtful(mark)}\b)(?:\d[\d ']*)?[{mark}]\d+(?:[eEdD][+-]?\d+)?"
    return cells.find(re.escape(mark), pattern) is not None


def decimal_marks(
    columns: Mapping[str, Cells], rows: Integers, *, semicolons: bool
) -> dict[str, str | None]:
    """For each column, the decimal mark if the other mark groups thousands, or else None."""
    commas = {role for role, cells in columns.items() if _proves(cells, ",")}
    points = {role for role, cells in columns.items() if _proves(cells, ".")}
    marks: dict[str, str | None] = {}
    for role, cells in columns.items():
        for mark, other in _OTHER.items():
            if cells.find(_thousands(other), rf"(?!{_doubtful(other)}[^\d.,]*$){_grouped(mark)}"):
                marks[role] = mark
                (commas if mark == "," else points).add(role)
    for role, cells in columns.items():
        if role in marks:
            continue
        marks[role] = None
        trusted = {
            ",": role not in points and bool(commas),
            ".": role not in commas
            and (role in points or not (commas or (semicolons > bool(points)))),
        }
        for mark in _OTHER:
            if not trusted[mark] and (found := cells.find(_thousands(mark), _doubtful(mark))):
                index, cell = found
                raise refuse(
                    "/file/decimal",
                    f'"{clip(cell)}" in row {rows[index]}, {cells.title}, may mean '
                    f"{clip(cell.replace(',', '.'))} or {clip(cell.replace(mark, ''))}; give the "
                    'decimal mark: {"file": {"decimal": ","}} or {"file": {"decimal": "."}}',
                )
    return marks


def to_numbers(
    cells: Cells, mark: str | None, missing: Iterable[str] = (), *, angles: bool = False
) -> tuple[Floats, list[int]]:
    """The column's numbers, NaN where there is none, and the indices of the unreadable cells."""
    gaps = _MISSING | {tidy(word) for word in missing}
    parts: list[Floats] = []
    unreadable: list[int] = []
    start = 0
    has_exponents = cache(lambda: any(map(_LETTERED.search, cells.blocks)))
    for block in cells.blocks:
        numbers = _plain_block(block, mark)
        if numbers is None:
            texts = block.split("\n")
            read = [_number(text, mark, gaps, angles, cells.stored) for text in texts]
            if None in read:
                _read_letterless(texts, read, has_exponents)
            unreadable += [start + index for index, number in enumerate(read) if number is None]
            numbers = np.array(read, dtype=float)
        parts.append(numbers)
        start += len(numbers)
    return np.concatenate(parts), unreadable


def _read_letterless(
    texts: list[str], read: list[float | None], has_exponents: Callable[[], bool]
) -> None:
    """Fills in the likes of 2.9-241. With few digits, among plain numbers, that may be a range."""
    for index, text in enumerate(texts):
        found = _LETTERLESS.fullmatch(text.strip()) if read[index] is None else None
        if found and (len(found[2]) > 2 or has_exponents()):
            read[index] = float(f"{found[1]}e{found[3]}")


def _plain_block(block: str, mark: str | None) -> Floats | None:
    if "_" in block or (mark and _OTHER[mark] in block):
        return None
    try:
        return np.array(block.replace(",", ".").replace("D", "e").split("\n"), dtype=float)
    except ValueError:
        return None


def _number(
    cell: str, mark: str | None, gaps: frozenset[str], angles: bool, stored: bool
) -> float | None:
    if mark is None and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    text = tidy(cell)
    if text in gaps:
        return np.nan
    if _SPACED_GROUPS.fullmatch(text):
        text = text.replace(" ", "").replace("'", "")
    if mark and _OTHER[mark] in text and not (angles and not is_number(text)):
        if re.fullmatch(rf"[+-]?{_grouped(mark)}", text):
            text = text.replace(_OTHER[mark], "")
        elif not (stored and mark == ","):
            return None
    try:
        return float(_FORTRAN_EXPONENT.sub("e", text).replace(",", ".").replace("_", "?"))
    except ValueError:
        return _degrees(text) if angles else None


def _degrees(text: str) -> float | None:
    """52°31'12"N or 8.25 W as signed degrees."""
    found = _ANGLE.fullmatch(text) if len(text) < 40 else None
    # "8s" is a column's width in the USGS's files, not a latitude.
    lettered = found and (found[5] or found[1].isalpha()) and re.search("[., ]", text)
    if found is None or not (lettered or "°" in text or "º" in text):
        return None
    parts = [float((part or "0").replace(",", ".")) for part in found.group(2, 3, 4)]
    if max(parts[1:]) >= 60:
        return None
    sign = -1 if {found[1], found[5]} & {"-", "s", "w"} else 1
    return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
