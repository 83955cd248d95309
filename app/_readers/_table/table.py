"""Rows of text → a table: where the header is, and what each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from typing import Literal, TypeAlias

import numpy as np

from app._readers._cells.dates import is_clock, is_date
from app._readers._cells.names import compass_letter, mentions_time, rank_as_well, role_of
from app._readers._cells.non_detects import names_qualifiers, split_result
from app._readers._cells.numbers import is_angle, is_missing, is_number
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import clip

Kind: TypeAlias = Literal["number", "date", "clock", "text", "empty"]
# A row's number in its file, and its cells.
Row: TypeAlias = tuple[int, list[str]]

_SAMPLE_ROWS, _SAMPLE_CELLS = 400, 20_000
_MOST_COLUMNS = 2_000
# Of a cell that is copied into many rows.
LONGEST_COPY = 200
_FACTOR = re.compile(r"1(?:[eE][+-]?\d+)?")


@dataclass(frozen=True)
class Column:
    number: int
    name: str | None
    kind: Kind
    samples: tuple[str, ...]
    # Where the user finds it, if a join or a wide table has moved it.
    source: str | None = None
    # A column of a joined table of wells says something of the wells, and holds no readings.
    of_wells: bool = False

    @property
    def title(self) -> str:
        named = f' "{clip(self.name)}"' if self.name else ""
        return self.source or f"column {self.number}{named}"


@dataclass(kw_only=True)
class Table:
    """`rows` can be gone through once. They may be shorter or longer than `columns`."""

    columns: list[Column]
    rows: Iterator[Row]
    format: str = "table"
    # The file's own format, if it was read by way of another.
    converted_from: str | None = None
    semicolons: bool = False
    # Without a delimiter, a short row does not show which of its cells is missing.
    aligned: bool = False
    comments: list[tuple[int, str]] = field(default_factory=list)
    header_row: int = 0
    # The rows between the header and the data, which may hold units.
    subheadings: list[list[str]] = field(default_factory=list)
    # All the rows above the data, as they stand.
    head: list[Row] = field(default_factory=list)
    # The rows of numbers that are no readings, such as a mean, as far as `rows` has come.
    skipped: list[int] = field(default_factory=list)
    # The file's further tables. Those `below` a long one are known only once its rows have ended.
    others: list["Table"] = field(default_factory=list)
    below: Callable[[], list["Table"]] | None = None
    is_beside: bool = False
    # What messages call it, if it has a file of its own beside the readings'.
    file: str | None = None
    sheet: str | None = None
    crs: str | None = None
    may_be_image: bool = False
    # What was done to the file's rows to get these, each in a sentence, and what is doubtful.
    steps: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.columns)

    @property
    def first_row(self) -> int:
        return self.header_row or next((number for number, _ in self.head + self.peek(1)), 0)

    @property
    def title(self) -> str:
        if self.file or (self.sheet and self.header_row < 2 and not self.is_beside):
            return self.file or f'the sheet "{clip(self.sheet)}"'
        start = next((c.number for c in self.columns if c.name or c.kind != "empty"), 1)
        where = f"row {self.header_row or 1}" + f", column {start}" * self.is_beside
        return f"the table in {where}" + f' of the sheet "{clip(self.sheet)}"' * bool(self.sheet)

    def all(self) -> list["Table"]:
        return [self, *self.others]

    def peek(self, count: int = _SAMPLE_ROWS) -> list[Row]:
        """The next rows that hold anything, which are not used up."""
        found = list(islice((row for row in self.rows if any(row[1])), count))
        self.rows = chain(found, self.rows)
        return found

    def first_cells(self, column: Column) -> list[str]:
        """More of them than its `samples`, for as long as no row has been read."""
        rows = (cells for _, cells in self.peek() if any(map(is_datum, cells)))
        return ["".join(cells[column.number - 1 : column.number]).strip() for cells in rows]

    def below_heading(self, column: Column) -> list[str]:
        cells = (row[column.number - 1] for row in self.subheadings if row[column.number - 1 :])
        return [cell.strip() for cell in cells if cell.strip()]

    def listing(self) -> str:
        """The columns, for a message."""
        shown = [
            f'{column.number} "{clip(column.name, 24)}"'
            if column.name
            else f"{column.number} ({clip(''.join(column.samples[:1]), 12)}…)"
            for column in self.columns[:24]
        ]
        more = f" and {len(self.columns) - 24} more" if self.columns[24:] else ""
        return f"The columns are {', '.join(shown)}{more}"


@lru_cache(maxsize=8192)
def _short_kind(cell: str) -> Kind:
    if is_missing(cell):
        return "empty"
    if is_date(cell):
        return "date"
    if is_number(cell) or is_angle(cell) or (split_result(cell) or [""])[0]:
        return "number"
    return "clock" if is_clock(cell) else "text"


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    return _short_kind(cell) if len(cell) < 80 else "text"


def is_datum(cell: str) -> bool:
    return kind_of(cell) not in ("text", "empty")


def trimmed(cells: list[str]) -> list[str]:
    """The cells up to the last that holds anything."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def take_sample(rows: Iterator[Row], pointer: str) -> list[Row]:
    """The first rows that hold anything."""
    sample, size = [], 0
    for number, cells in rows:
        if filled := trimmed(cells):
            if len(filled) > _MOST_COLUMNS:
                raise refuse(pointer, f"row {number} has over {_MOST_COLUMNS:,} columns")
            sample.append((number, cells))
            size += len(filled)
            if len(sample) >= _SAMPLE_ROWS or (size > _SAMPLE_CELLS and len(sample) >= 20):
                break
    return sample


def find_table(
    rows: Iterator[Row],
    pointer: str,
    wanted: Collection[str] = (),
    headings: Callable[[int, int], Iterable[Row]] = lambda first, width: (),
    *,
    spaced: bool = False,
) -> Table:
    """Finds the header among titles and unit rows.

    `wanted` are names that the user expects in it. `headings(first, width)` offers other readings
    of the lines above row `first`, such as a comment split into `width` names. `spaced` is
    whether spaces part the cells, so that every word of a title is one.
    """
    sample = take_sample(rows, pointer)
    numeric = [cells for _, cells in sample if any(map(is_datum, cells))]
    if not numeric:
        raise refuse(
            pointer,
            "no rows of numbers were found; give a table with a row for each reading, "
            "such as the columns x, y and value",
        )
    # Titles and notes come first, so the later rows show best what the data look like.
    body = numeric[len(numeric) // 2 :] if len(numeric) > 8 else numeric
    width = Counter(len(trimmed(cells)) for cells in reversed(body)).most_common(1)[0][0]
    data = [index for index in range(width) if _kind(body, index) not in ("text", "empty")]

    def is_data(cells: list[str]) -> bool:
        kinds = [kind_of(cells[index]) for index in data if index < len(cells)]
        count = len(kinds) - kinds.count("text") - kinds.count("empty")
        return count > len(data) / 2 or (count > 0 and "text" not in kinds and len(cells) >= width)

    def begins(cells: list[str]) -> bool:
        return is_data(cells) or (not spaced and _has_figures(cells, data))

    def known(cells: list[str]) -> int:
        names = [cells[index].strip() for index in data if index < len(cells)]
        return sum(bool(role_of(name) or compass_letter(name) or name in wanted) for name in names)

    def rank(row: Row) -> tuple[int, int, int, int]:
        names = {row[1][index].strip() for index in data if index < len(row[1])}
        words = [name for name in names if kind_of(name) == "text" and name[0] not in "(["]
        return known(row[1]), len(words), -abs(len(trimmed(row[1])) - width), -row[0]

    def is_heading(row: Row) -> bool:
        title = spaced and (len(row[1]) != width or any(map(is_datum, row[1])))
        return rank(row)[1] > len(data) / 2 and not title

    first = next((number for number, cells in sample if is_data(cells)), sample[-1][0])
    candidates = [row for row in sample[:100] if known(row[1]) >= 2]
    for row in headings(first, width):
        # Above columns of numbers alone, unknown names are of less use than their order.
        is_last = row[0] == first - 1 and len(data) < width and not any(map(is_datum, row[1]))
        if known(row[1]) or (not spaced and (is_last or _is_named(row[1]))):
            candidates.append(row)
    candidates += [row for row in sample if row[0] < first and (known(row[1]) or is_heading(row))]
    line, names = max(candidates, key=rank, default=(0, []))
    if line:
        below = (number for number, cells in sample if number > line and begins(cells))
        if not (first := next(below, 0)):
            raise refuse(pointer, f"there are no rows of numbers below the header in row {line}")
    else:
        # With no header to go by, a damaged first row must not pass for a title.
        first = next(
            (
                n
                for n, cells in sample
                if n < first and len(trimmed(cells)) == width and begins(cells)
            ),
            first,
        )
    if line and len(names) < width:
        names = _widened(names, width, body, spaced)
        if len(names) < width and any(index >= len(names) for index in data):
            raise refuse(
                pointer,
                f"the header in row {line} has {len(names)} names, but rows have {width} cells; "
                "name every column, and quote any cell that holds the separator",
            )
    head = {number: cells for number, cells in sample if number < first}
    head |= {line: names} if line else {}
    names = [" ".join(name.split()).strip("\"'#\ufeff ") for name in trimmed(names)]
    table = table_of(names, width, [row for row in sample if row[0] >= first], rows)
    table.header_row, table.aligned, table.head = line, spaced, sorted(head.items())
    between = (cells for number, cells in sample if 0 < line < number < first)
    table.subheadings = [cells for cells in between if not spaced or len(cells) == width][:3]
    return table


def _is_named(names: list[str]) -> bool:
    """Whether a comment heads a column of wells, or its "#" heads one that counts the rows."""
    return not names[0].strip("#\"' ") or any(rank_as_well(name) > 2 for name in names[:3])


def _widened(names: list[str], width: int, body: list[list[str]], spaced: bool) -> list[str]:
    """A header one name short: a space parts a date from its time, or R has named the rows."""
    if len(names) != width - 1:
        return names
    kinds = [_kind(body, index) for index in range(width)]
    for index in range(1, width):
        if spaced and kinds[index - 1 : index + 1] == ["date", "clock"]:
            return [*names[:index], "", *names[index:]]
    labels = [int(cells[0]) for cells in body if re.fullmatch("[0-9]{1,9}", cells[0])]
    counted = spaced and len(labels) == len(body) and set(np.diff(labels)) == {1}
    return ["", *names] if counted or (kinds[0] == "text" and role_of(names[0])) else names


def _has_figures(cells: list[str], data: list[int]) -> bool:
    """Whether a row is data, however damaged. A row of units may hold a 1 or a 1e-3."""
    found = [cells[index].strip() for index in data if index < len(cells)]
    figures = [cell for cell in found if is_datum(cell) or re.search(r"\d[.,]\d", cell)]
    units = all(map(_FACTOR.fullmatch, figures)) and "text" in map(kind_of, found)
    return bool(figures) and not units


def table_of(names: list[str], width: int, sample: list[Row], rest: Iterator[Row]) -> Table:
    body = [cells for _, cells in sample]
    columns = []
    for index in range(max(width, len(names))):
        name = names[index] if index < len(names) else ""
        samples = tuple(clip(cells[index].strip()) if cells[index:] else "" for cells in body[:5])
        kind = _kind(body, index)
        if kind == "text" and _holds_results(body, index, name):
            kind = "number"
        if kind == "number" and mentions_time(name) and is_date(samples[0], compact=True):
            kind = "date"
        columns.append(Column(index + 1, name[:200] or None, kind, samples))
    return Table(columns=columns, rows=chain(sample, rest))


def _holds_results(body: list[list[str]], index: int, name: str) -> bool:
    """Whether a column is text only for its many "ND". Alone, that may be a flag or a state."""
    cells = [cells[index] if cells[index:] else "" for cells in body]
    if not all(split_result(cell) for cell in set(cells) if kind_of(cell) == "text"):
        return False
    is_flag = names_qualifiers(name) or any(map(is_missing, cells)) or "<" in cells
    return "number" in map(kind_of, cells) or not (is_flag or "state" in name.lower())


def _kind(body: list[list[str]], index: int) -> Kind:
    kinds = Counter(kind_of(cells[index]) for cells in body if index < len(cells))
    del kinds["empty"]
    return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="empty")
