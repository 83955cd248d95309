"""What stands above and beside a column of times, and says how its cells are meant."""

import re
from dataclasses import replace

from app._readers._cells.dates import HALF_OF_DAY
from app._readers._cells.numbers import Cells, is_missing
from app._readers._table.table import Column, Table

_IN_HEADING = re.compile(rf"[(\[]({HALF_OF_DAY})[)\]]", re.IGNORECASE)
_PAST_NOON = re.compile(r"(?<![\d:])(?:1[3-9]|2\d):\d\d")
_ENDS_WITH_CLOCK = re.compile(r":\d\d(?:[.,]\d+)?\s*$")


def heading_of(table: Table, *columns: Column | None) -> str:
    """Their names, with any rows of units below them."""
    parts = (
        [c.name or "", *(f"({cell})" for cell in table.below_heading(c))] for c in columns if c
    )
    return " ".join(" ".join(part) for part in parts)


def with_half_of_day(cells: Cells, halves: Cells | None, heading: str) -> Cells:
    """The times with the AM or PM of a column beside them, or of their heading.

    Beside a clock of 24 hours, such a column only names a round of sampling.
    """
    headed = _IN_HEADING.search(heading)
    if not (halves or headed) or any(map(_PAST_NOON.search, cells.blocks)):
        return cells
    texts = list(cells)
    marks = halves or [headed[1] if headed else ""] * len(texts)
    # A missing mark is joined too, so that its row is refused and not taken for the morning.
    joined = (
        f"{text.strip()} {'AM or PM?' if is_missing(mark) else mark.strip()}"
        if _ENDS_WITH_CLOCK.search(text)
        else text
        for text, mark in zip(texts, marks, strict=True)
    )
    return replace(cells, blocks=["\n".join(joined)])
