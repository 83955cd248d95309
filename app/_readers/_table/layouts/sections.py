"""Parts of one table that each have a title, such as a well's name or what was measured."""

from collections.abc import Iterator
from dataclasses import replace

from app._readers._table.table import LONGEST_COPY, Column, Row, Table, kind_of, trimmed

HEADING = "section"
_ROWS_AHEAD = 5_000


def with_sections(table: Table, above: list[Row], header: Row) -> Table | None:
    """With the titles as a last column, if they differ. `above` are the rows above the data.

    Each stands as the first does: before the header, which is then repeated, or after it.
    So may a line after an empty row.
    """
    width, names = len(table.columns), _plain(header[1])
    titles = [(number, title) for number, cells in above if (title := _title(cells))]
    is_inner = bool(titles) and titles[-1][0] > header[0]
    first = titles[-1][1] if titles else ""

    def marked(rows: Iterator[Row]) -> Iterator[tuple[Row, str | None]]:
        """Each row, with the title of a section if it is that."""
        held: Row | None = None
        last, is_apart = header[0], False
        for row in rows:
            if not (count := len(row[1]) - row[1].count("")):
                continue
            if held:
                is_title = is_inner or _plain(row[1]) == names
                yield held, _title(held[1]) if is_title or is_apart else None
                if is_apart and not is_title:
                    # It may be a mere note, of which the user is told.
                    yield held, None
            is_apart, last = row[0] > last + 1, row[0]
            held = row if count == 1 and _title(row[1]) else None
            if not held:
                yield row, None
        if held:
            yield held, None

    found = {title for _, title in marked(iter(table.peek(_ROWS_AHEAD))) if title} - {first}
    if table.aligned or not found:
        return None

    def rows() -> Iterator[Row]:
        current = first
        for (number, cells), title in marked(table.rows):
            if title:
                current = title
            elif cells[:1] != header[1][:1] or _plain(cells) != names:
                own = cells + [""] * (width - len(cells))
                yield number, [*own[:width], current, *own[width:]]

    table.steps.append(f'The title above each part of the table became the column "{HEADING}".')
    column = Column(
        width + 1, HEADING, "text", (first,), source=f'the column of titles, "{HEADING}"'
    )
    return replace(table, columns=[*table.columns, column], rows=rows())


def _title(cells: list[str]) -> str:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return filled[0][:LONGEST_COPY] if len(filled) == 1 and kind_of(filled[0]) == "text" else ""


def _plain(cells: list[str]) -> list[str]:
    return [cell.strip().casefold() for cell in trimmed(cells)]
