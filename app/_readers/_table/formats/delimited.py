"""Text tables: CSV, TSV, columns between spaces, and GeoEAS/GSLIB."""

import csv
import io
import re
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import chain, compress, islice
from operator import itemgetter

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.numbers import is_number
from app._readers._table.layouts.stacked import find_tables
from app._readers._table.table import (
    Row,
    Table,
    find_table,
    is_datum,
    table_of,
    take_sample,
    trimmed,
)
from solver._contract.errors import refuse
from solver._contract.limits import Limits

_DELIMITERS = ("\t", ";", "|", ",")
_SPACES = " "
# Two spaces or more, where single ones lie within names such as "Old mill".
_GUTTERS = "  "
_LONGEST_LINE, _CHUNK = 1 << 17, 1 << 14
# Titles, comments and empty rows that a file at the limit may have besides.
_SPARE_LINES = 100_000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_COMMENT_STARTS = frozenset('#%/! "')
# Excel's #N/A and a well called #12 begin like comments.
_COMMENT = re.compile(r'\s*(?:"?#(?!N/?[ABDV]\b|[A-Z/0]+[!?]|\d+"?[,;\t|])|%|//|!)')
# So does one called "# 4", "#4a" or "%5", which only the table's shape tells from a comment.
_NUMBERED = re.compile(r'\s*"?[#%] ?\d+[A-Za-z]?"?(?:\s|[,;|])')
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19]")
# In Fortran's fixed widths, a minus may take the place of the space between two numbers.
_RUN_TOGETHER = re.compile(rb"(\.\d++[DE][+-]\d\d)(?=-\d?\.\d++[DE][+-]\d\d)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NAME_WITH_UNIT = re.compile(r"\S+?(?:\s*[(\[][^)\]]*[)\]]|(?=\s|$))")


def read_text_table(text: bytes, pointer: str, limits: Limits, wanted: Collection[str]) -> Table:
    """The table in UTF-8 text."""
    if len(_CONTROLS.findall(text, 0, 4096)) > 10:
        raise refuse(pointer, "this is not text; give a CSV table, a workbook or GeoJSON")
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = text.rstrip(b"\x1a\0").replace(b"\0", b" ")
    check_length(text, pointer, limits)
    if _RUN_TOGETHER.search(text, 0, 1 << 20):
        text = _RUN_TOGETHER.sub(rb"\1 ", text)
    head = [line.rstrip("\n") for line in islice(_lines(text, pointer), 2_100)]
    if names := _geoeas_names(head):
        rows = _split_rows(text, pointer, _SPACES, [], skip=len(names) + 2)
        if sample := take_sample(rows, pointer):
            table = table_of(names, len(names), sample, rows)
            table.aligned = True
            return table

    declared = _DECLARATION.fullmatch(head[0]) if head else None
    delimiter = declared[1] if declared and declared[1] != '"' else _delimiter(text, pointer)
    if delimiter == _SPACES and _has_gutters(head):
        delimiter = _GUTTERS
    return split_table(text, pointer, delimiter, wanted, skip=bool(declared))


def split_table(
    text: bytes,
    pointer: str,
    delimiter: str,
    wanted: Collection[str],
    skip: int = 0,
    row_of: Callable[[int], int] | None = None,
) -> Table:
    """The table in text whose delimiter is known. `row_of` numbers a sheet's lines."""
    comments: list[tuple[int, str]] = []
    spaced = delimiter in (_SPACES, _GUTTERS)

    def headings(first: int, width: int) -> Iterator[Row]:
        lines = [row for row in comments if row[0] < first][-50:]
        if spaced:
            lines += deque(enumerate(islice(_lines(text, pointer), first - 1), 1), 50)
        for number, line in lines:
            for names in _splits(line.lstrip("#%/! \t").rstrip("\n"), width):
                yield number, names

    def commented(number: int, width: int) -> Iterable[list[str]]:
        at = bisect_left(comments, (number, ""))
        lines = [line for row, line in comments[at : at + 1] if row == number]
        return _splits(lines[0].lstrip("#%/! \t"), width) if lines else ()

    def find(rows: Iterator[Row]) -> Table:
        first = next(rows, (0, []))

        def own(row: int, width: int) -> Iterator[Row]:
            return (found for found in headings(row, width) if found[0] >= first[0])

        table = find_table(chain([first], rows), pointer, wanted, own, spaced=spaced)
        table.semicolons, table.comments = delimiter == ";", comments
        return table

    rows = _split_rows(text, pointer, delimiter, comments, skip, row_of or int)
    if row_of:
        rows = ((row_of(line), cells) for line, cells in rows)
    return find(rows) if pointer == "/domain" else find_tables(rows, find, commented, spaced=spaced)


def check_length(text: bytes, pointer: str, limits: Limits) -> None:
    """Refuses far too many rows without reading any."""
    lines = max(text.count(b"\n"), text.count(b"\r"))
    if lines > limits.readings + min(limits.readings, _SPARE_LINES) + 10_000:
        empty = sum(text.count(pair) for pair in (b"\n\n", b"\r\r", b"\n\r\n"))
        if lines - min(empty, limits.readings) > limits.readings + _SPARE_LINES:
            raise too_many_readings(pointer, limits)


def _lines(text: bytes, pointer: str) -> Iterator[str]:
    return chain.from_iterable(_chunks(text, pointer))


def _chunks(text: bytes, pointer: str) -> Iterator[list[str]]:
    """The lines, many at a time, so that a plain one costs no step of Python."""
    stream = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="replace")
    while start := stream.read(_CHUNK):
        lines = io.StringIO(start + stream.readline(_LONGEST_LINE), newline="\n").readlines()
        if len(lines[-1]) >= _LONGEST_LINE:
            yield lines[:-1]
            raise refuse(pointer, f"a line has over {_LONGEST_LINE:,} characters: not a table")
        yield lines


def _split_rows(
    text: bytes,
    pointer: str,
    delimiter: str,
    comments: list[tuple[int, str]],
    skip: int = 0,
    row_of: Callable[[int], int] = int,
) -> Iterator[Row]:
    """The rows and their line numbers. The first comments are put in `comments` on the way."""

    is_row = _numbered_rows(text, pointer, delimiter)

    def uncommented() -> Iterator[list[str]]:
        before = 0
        for lines in _chunks(text, pointer):
            if before < skip or not _COMMENT_STARTS.isdisjoint(map(itemgetter(0), lines)):
                for index, line in enumerate(lines):
                    if before + index < skip:
                        lines[index] = "\n"
                    elif line[0] in _COMMENT_STARTS and _COMMENT.match(line) and not is_row(line):
                        if len(comments) < 10_000:
                            comments.append((row_of(before + index + 1), line.strip()))
                        lines[index] = "\n"
            before += len(lines)
            yield lines

    lines, has_quotes = chain.from_iterable(uncommented()), b'"' in text
    if delimiter == _GUTTERS:
        return enumerate(map(_phrases, lines), 1)
    if delimiter == _SPACES:
        return enumerate(map(_words if has_quotes else str.split, lines), 1)
    if has_quotes:
        return _quoted_rows(lines, pointer, delimiter)
    return enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)


def _quoted_rows(lines: Iterator[str], pointer: str, delimiter: str) -> Iterator[Row]:
    """A quoted cell may span several lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            following = reader.line_num + 1
            if following > number + 1 and _swallows_rows(cells, delimiter):
                break
            yield number, cells
            number = following
        else:
            return
    except csv.Error:
        pass
    raise refuse(pointer, f"a quotation mark in row {number} is never closed; close or remove it")


def _numbered_rows(text: bytes, pointer: str, delimiter: str) -> Callable[[str], bool]:
    """Tells the rows of wells such as "# 4" from comments.

    Where the other rows begin with a number, such a line is one of them, commented out.
    """

    def cut(line: str) -> list[str]:
        if delimiter in (_SPACES, _GUTTERS):
            return _words(line) if delimiter == _SPACES else _phrases(line)
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))

    def has_data(cells: list[str]) -> bool:
        return sum(map(is_datum, cells[1:50])) > 1

    @cache
    def widths() -> set[int]:
        lines = (line for line in _lines(text, pointer) if not _COMMENT.match(line))
        others = [cut(line) for line in islice(lines, 300)]
        rows = [cells for cells in others if has_data(cells)]
        return set() if any(is_datum(row[0]) for row in rows) else set(map(len, rows or others))

    def is_row(line: str) -> bool:
        if not _NUMBERED.match(line):
            return False
        cells = cut(line)
        is_name = _NUMBERED.fullmatch(cells[0].strip() + " ") is not None
        return is_name and has_data(cells) and len(cells) in widths()

    return is_row


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether the further lines of a quoted cell look like rows of their own."""
    lines = [line for cell in cells for line in cell.split("\n")[1:4]]
    return any(sum(map(is_datum, line.split(delimiter))) >= 2 for line in lines)


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    """The cells between wide gaps. Long numbers may come closer to each other than that."""
    cells: list[str] = []
    for phrase in re.split(r"\s{2,}|\t", line.strip()):
        parts = phrase.split()
        cells += parts if all(map(is_number, parts)) else [phrase]
    return cells


def _has_gutters(head: list[str]) -> bool:
    """Whether the header and every row agree on the columns only when parted at wide gaps."""
    lines = [line[:2_000] for line in head[:300] if line.strip() and not _COMMENT.match(line)]
    cut = [(_phrases(line), _words(line)) for line in lines]
    numeric = [sum(map(is_datum, cells)) > 1 for cells, _ in cut]
    rows = list(compress(cut, numeric))
    if not rows or len(widths := {len(cells) for cells, _ in rows}) > 1:
        return False
    counts = {len(words) for _, words in rows}
    headers = [words for cells, words in cut[: numeric.index(True)] if len(cells) in widths]
    agreed = len(counts) == 1 and any(len(words) in counts for words in headers)
    return bool(headers) and counts != widths and not agreed


def _splits(line: str, width: int) -> Iterable[list[str]]:
    """The ways to cut a heading into `width` names."""
    line = line[:10_000]
    words = _words(line)
    ways = [next(csv.reader([line], delimiter=delimiter)) for delimiter in _DELIMITERS]
    ways += [re.split(r"\s{2,}|\t", line.strip()), words]
    if len(line) < 1_000:
        ways.append(_NAME_WITH_UNIT.findall(line))
    return [names for names in ways if len(trimmed(names)) == width][:1]


def _delimiter(text: bytes, pointer: str) -> str:
    """The one that leaves the most digits in cells that are whole numbers or dates."""
    lines = islice(_lines(text, pointer), 50_000)
    kept = (line for line in lines if _NUMBERED.match(line) or not _COMMENT.match(line))
    sample = list(islice(filter(str.strip, kept), 300))
    sample = [line[:2_000] for line in sample[len(sample) // 2 if len(sample) > 60 else 0 :][-60:]]

    def score(rows: Iterable[list[str]]) -> int:
        cells = (cell for cells in rows if len(trimmed(cells)) > 1 for cell in cells)
        return sum(sum(map(str.isdigit, cell)) for cell in cells if is_datum(cell))

    tables = {
        mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in sample]
        for mark in _DELIMITERS
    }
    scores = {mark: score(rows) for mark, rows in tables.items()}
    best = max(scores, key=scores.__getitem__)
    spaced = score(map(_words, sample))
    # Where no cell is a plain number, a header with no spaces still shows the separator.
    for mark, rows in tables.items() if spaced > scores[best] else ():
        widths = {len(cells) for cells in rows[:5] if not re.search(r"[\s\d]", "".join(cells))}
        if len(rows[-1]) > 2 and len(rows[-1]) in widths:
            return mark
    if not scores[best]:
        return _SPACES if spaced else ","
    if best == "\t":
        # Tabs that only line columns up come in runs of any length, or mixed with spaces.
        rows = [cells for cells in tables[best] if sum(map(is_datum, cells)) > 1]
        filled = {sum(bool(cell.strip()) for cell in cells) for cells in rows}
        uneven = len(filled) == 1 and len({len(trimmed(cells)) for cells in rows}) > 1
        cells = (cell.split() for cells in tables[best] for cell in cells)
        joined = any(
            len(parts) > 1 and all("." in p and is_datum(p) for p in parts) for parts in cells
        )
        return _SPACES if uneven or joined else best
    # A comma in "1,5 2,5" is a decimal mark.
    return _SPACES if best == "," and spaced > scores[best] else best


def _could_be_name(line: str) -> bool:
    """As "1,1-DCE" and "2019 head in m" can, and a row of numbers cannot."""
    data = [is_datum(word) for word in line.split()[:50]]
    return not all(data) and not (data[0] and sum(data) > 1)


def _geoeas_names(head: list[str]) -> list[str]:
    """GeoEAS has a title, the number of columns, and then a line for each column's name."""
    counts = head[1].split() if len(head) > 3 else []
    if not counts or not re.fullmatch(r"[0-9]{1,4}", counts[0]):
        return []
    count = int(counts[0])
    names, following = head[2 : 2 + count], [line for line in head[2 + count :] if line.strip()]
    if not following or len(following[0].split()) != count:
        return []
    if not any(map(is_datum, following[0].split())) or not all(map(_could_be_name, names)):
        return []
    # The second line of a CSV file may begin like a count too: "3 Mill Lane,0.5,0.2,7".
    if all(re.search("[,;|]", line) for line in (head[1], following[0])):
        return []
    return [re.sub(r"\s{2,}(.*)", r" (\1)", name.strip()[:200]) for name in names]
