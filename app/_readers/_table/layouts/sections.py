"""Parts of one table that each have a title, such as a well's name, a date or what was measured."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from app._readers._table.layouts.columns import time_column, unit_in_title
from app._readers._table.layouts.periods import date_in_title
from app._readers._table.table import LONGEST_COPY, Column, Kind, Row, Table, kind_of, trimmed

_ROWS_AHEAD = 5_000
_MOST_LINES = 5


def with_sections(table: Table, above: list[Row], header: Row, *, is_timed: bool) -> Table | None:
    """With last columns for the titles, and for the dates and units in them, if they differ.

    `above` are the rows above the data. Each title stands as the first does: before the header,
    which is then repeated, or after it. So may a line after an empty row. `is_timed` is whether
    the header holds the times.
    """
    width, names = len(table.columns), _plain(header[1])
    needs_dates = not (is_timed or time_column(table))
    titles = [(number, title) for number, cells in above if (title := _title(cells, needs_dates))]
    is_inner = bool(titles) and titles[-1][0] > header[0]
    first = tuple(title for _, title in titles[-_MOST_LINES:]) or ("",)

    def marked(rows: Iterator[Row]) -> Iterator[tuple[Row, tuple[str, ...]]]:
        """Each row, with the lines of a section's title if it is the last of them."""
        held: Row | None = None
        lines: tuple[str, ...] = ()
        last, is_apart = header[0], False
        for row in rows:
            if not (count := len(row[1]) - row[1].count("")):
                continue
            if held:
                is_title = is_inner or _plain(row[1]) == names
                yield held, lines if is_title or is_apart else ()
                if is_apart and not is_title:
                    # It may be a mere note, of which the user is told.
                    yield held, ()
            is_apart, last = row[0] > last + 1, row[0]
            if count <= 1 + needs_dates and (title := _title(row[1], needs_dates)):
                held, lines = row, (*lines[1 - _MOST_LINES :], title)
            else:
                held, lines = None, ()
                yield row, ()
        if held:
            yield held, ()

    found = {first, *(lines for _, lines in marked(iter(table.peek(_ROWS_AHEAD))) if lines)}
    facts: dict[str, Callable[[tuple[str, ...]], str]] = {}
    if needs_dates and len(set(map(_date, found)) - {""}) > 1:
        facts["date"] = _date
    if len(set(map(_unit, found)) - {""}) > 1:
        facts["unit"] = _unit
    if len({lines[-1] for lines in found}) > 1:
        facts = {"section": lambda lines: lines[-1]} | facts
    if table.aligned or not facts:
        return None

    @lru_cache(maxsize=1024)
    def cells_of(lines: tuple[str, ...]) -> list[str]:
        return [fact(lines) for fact in facts.values()]

    def rows() -> Iterator[Row]:
        current = cells_of(first)
        for (number, cells), lines in marked(table.rows):
            if lines:
                current = cells_of(lines)
            elif cells[:1] != header[1][:1] or _plain(cells) != names:
                own = cells + [""] * (width - len(cells))
                yield number, [*own[:width], *current, *own[width:]]

    columns = list(table.columns)
    for name, sample in zip(facts, cells_of(first), strict=True):
        what = "title" if name == "section" else f"{name} in the title"
        table.steps.append(f'The {what} above each part of the table became the column "{name}".')
        kind: Kind = "date" if name == "date" else "text"
        source = f'the column of titles, "{name}"'
        columns.append(Column(len(columns) + 1, name, kind, (sample,), source=source))
    return replace(table, columns=columns, rows=rows())


def _title(cells: list[str], may_be_date: bool) -> str:
    """One cell of text, or a date, which may have a label before it."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    kinds = [kind_of(cell) for cell in filled[:3]]
    is_title = kinds == ["text"] or (may_be_date and kinds in (["date"], ["text", "date"]))
    return " ".join(filled)[:LONGEST_COPY] if is_title else ""


def _date(lines: tuple[str, ...]) -> str:
    return next(filter(None, map(date_in_title, reversed(lines))), "")


def _unit(lines: tuple[str, ...]) -> str:
    """That of "Depth 5 m" is not the readings'."""
    units = ((line, unit_in_title(line)) for line in reversed(lines))
    own = (u for line, u in units if "/" in u or not re.search(rf"\d ?{re.escape(u)}", line))
    return next(filter(None, own), "")


def _plain(cells: list[str]) -> list[str]:
    return [cell.strip().casefold() for cell in trimmed(cells)]
