"""Tables below one another: a header that is not the first one's again begins a new table."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from app._readers._cells import names
from app._readers._table.layouts.columns import (
    axis_of,
    is_known_heading,
    unit_alone,
    unit_of_readings,
    units_differ,
)
from app._readers._table.table import Row, Table, is_datum, kind_of, trimmed
from solver._contract.errors import InputError, refuse
from solver._contract.quantities import kind_of as kind_of_unit

_FIGURE = re.compile(r"[ <+-]*+[.,]?\d[\d.,:/ eET+-]*+")
_YEAR = re.compile(r"(?:19|20)\d\d(?:[01]\d[0-3]\d)?")
_BRACKETED = re.compile(r"[(\[].{0,80}")
# A longer table is not held in memory to see what follows it.
_ROWS_AHEAD = 5_000
_MOST_TABLES = 50
# The rows of text that are looked at for a header, and the rows that may describe a wide table.
_ROWS_OF_TEXT, _ROWS_OF_PLACES = 12, 20


def find_tables(
    rows: Iterator[Row],
    find: Callable[[Iterator[Row]], Table],
    commented: Callable[[int, int], Iterable[list[str]]],
    *,
    spaced: bool,
) -> Table:
    """The first table, with the further ones as its `others`.

    `find` makes a table of rows, and `commented(row, width)` offers the names in a comment.
    """
    tables: list[Table] = []
    failure, longest = None, 0
    rest: Iterator[Row] | None = rows
    while rest:
        block = _Block(rest, commented, spaced)
        ahead = list(islice(own := block.rows(), _ROWS_AHEAD))
        is_open = len(ahead) == _ROWS_AHEAD or len(tables) == _MOST_TABLES
        try:
            tables.append(find(chain(ahead, own)))
            failure = None if len(ahead) > longest else failure
        except InputError as error:
            if is_open:
                raise
            # Notes above or below the readings need not make a sound table.
            failure = error if len(ahead) >= longest else failure
        longest = max(longest, len(ahead))
        if is_open:

            def below(block: _Block = block) -> list[Table]:
                with suppress(InputError):
                    if block.rest:
                        return find_tables(block.rest, find, commented, spaced=spaced).all()
                return []

            tables[-1].below = below
            break
        rest = block.rest
    if failure:
        raise failure
    tables[0].others = tables[1:]
    return tables[0]


class _Block:
    """The rows of one table. Once they are gone through, `rest` has those that follow, if any."""

    def __init__(
        self,
        rows: Iterator[Row],
        commented: Callable[[int, int], Iterable[list[str]]],
        spaced: bool,
    ) -> None:
        self._source, self._commented, self._spaced = rows, commented, spaced
        self.rest: Iterator[Row] | None = None
        self._headers: list[list[str]] = []
        self._first: list[list[str]] = []

    def rows(self) -> Iterator[Row]:
        # The rows since the last one of data, and a column in which that had a figure.
        held: list[Row] = []
        witness, is_figure, is_settled = 0, _FIGURE.fullmatch, False
        for row in self._source:
            cells = row[1]
            if is_settled and witness < len(cells) and is_figure(cells[witness]):
                yield row
                continue
            figure = next((i for i, cell in enumerate(cells) if is_figure(cell)), None)
            is_data = figure is not None or any(map(is_datum, cells))
            if not is_data or (not is_settled and _heads_dates(cells)):
                held.append(row)
                is_settled = False
                if len(held) > _ROWS_AHEAD:
                    yield from held[:-_ROWS_OF_TEXT]
                    del held[:-_ROWS_OF_TEXT]
                continue
            if held and (start := self._next_table(held, cells)) is not None:
                yield from held[:start]
                self.rest = chain(held[start:], [row], self._source)
                return
            if held and self._first:
                self._check_units(held[-_ROWS_OF_TEXT:], cells)
            yield from held
            yield row
            held.clear()
            if len(self._first) <= _ROWS_OF_PLACES:
                self._first.append(cells)
            witness, is_settled = figure or 0, len(self._first) > _ROWS_OF_PLACES
        yield from held

    def _next_table(self, held: list[Row], data: list[str]) -> int | None:
        """Where in `held` another table begins, whose first row is `data`."""
        near = list(enumerate(held))[-_ROWS_OF_TEXT:]
        width = len(trimmed(data))
        texts = [(index, cells) for index, (_, cells) in near if trimmed(cells)]
        if not texts:
            found = ((i, cells) for i, (row, _) in near for cells in self._commented(row, width))
            texts = [(i, cells) for i, cells in found if sum(map(is_known_heading, cells)) > 1]
        if any(_repeats(cells, header) for _, cells in texts for header in self._headers):
            return None
        headers = [(index, cells) for index, cells in texts if self._is_header(cells, data)]
        if headers and self._is_table():
            start = headers[0][0]
            # Its titles go with it.
            while start and trimmed(held[start - 1][1]):
                start -= 1
            return start
        if headers or not self._first:
            self._headers = [cells for _, cells in texts if len(trimmed(cells)) > 1]
        return None

    def _check_units(self, held: list[Row], data: list[str]) -> None:
        """A row of units within the table must not change those of its header."""
        for number, cells in held:
            for index, (cell, below) in enumerate(zip(cells, data, strict=False)):
                if not (cell and is_datum(below) and (new := unit_alone(cell.strip()))):
                    continue
                above = [row[index].strip() for row in self._headers if row[index:]]
                units = (unit_alone(text) or unit_of_readings(text) for text in above)
                alike = [u for u in units if u and kind_of_unit(u) == kind_of_unit(new)]
                if alike and all(units_differ(old, new) for old in alike):
                    raise refuse(
                        "/data",
                        f"row {number} gives column {index + 1} in {new}, but the rows above are "
                        f"in {alike[0]}; write the column in one unit, or give each reading its "
                        'own in a column headed "Unit"',
                    )

    def _is_table(self) -> bool:
        """Whether the rows so far are more than a preamble, or the top of a wide table."""
        first = self._first
        if len(first) <= _ROWS_OF_PLACES and any(
            axis_of(cell) == "x" for cells in first for cell in cells[:3]
        ):
            return False
        if self._headers:
            return len(first) > 1
        return sum(sum(map(is_datum, cells)) > 1 for cells in first) > 2

    def _is_header(self, cells: list[str], data: list[str]) -> bool:
        """Rather than a note, or the row of a well that was dry."""
        if _heads_dates(cells):
            return True
        pairs = list(zip(chain(cells, [""] * len(data)), data, strict=False))
        over_data = [cell.strip() for cell, below in pairs if is_datum(below)]
        words = {cell for cell in over_data if kind_of(cell) == "text"}
        known = sum(is_known_heading(cell) for cell in cells[:100] if cell.strip())
        if known > 1 and words and not self._spaced:
            return True
        if self._spaced:
            return known > 1 and len(cells) == len(data)
        is_named = any(
            kind_of(below) == "text" and re.search(r"\d", cell) and not is_known_heading(cell)
            for cell, below in pairs
        )
        is_whole = len(words) == len(over_data) and len(trimmed(cells)) > 1
        if known:
            return len(words) > len(over_data) / 2 and len(trimmed(cells)) > 1 and not is_named
        return is_whole and len(words) > 1 and not is_named


def _heads_dates(cells: list[str]) -> bool:
    kinds = ["date" if _YEAR.fullmatch(cell) else kind_of(cell) for cell in cells[:30]]
    if "date" not in kinds or "number" in kinds:
        return False
    before = cells[: kinds.index("date")]
    return any(map(names.rank_as_well, before)) or {"x", "y"} <= set(map(axis_of, before))


def _repeats(cells: list[str], header: list[str]) -> bool:
    """Whether it is the same header, though perhaps in another case or without its units."""
    pairs = [
        pair for pair in zip(cells, header, strict=False) if pair[0].strip() and pair[1].strip()
    ]
    return len(pairs) > 1 and all(_is_same(*pair) for pair in pairs)


def _is_same(first: str, second: str) -> bool:
    first, second = ("".join(name.casefold().split()).lstrip("#") for name in (first, second))
    return first in (second, _BRACKETED.sub("", second)) or second == _BRACKETED.sub("", first)
