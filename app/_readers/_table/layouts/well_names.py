"""When two spellings name one well."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from app._readers._cells.numbers import tidy
from app._readers._table.table import Column, Table

# Runs of letters and of digits, and any sign that is more than a separator, such as the ' of P1'.
_PARTS = re.compile(r"[^\W\d_]+|\d+|[^\w\s./#‐-―−-]")
_LONGEST = 200
_WELLS_COMPARED = 20_000


def plain(name: str) -> str:
    """Without case and stray spaces.

    >>> plain(" mw -1 ") == plain("MW-1") != plain("MW1")
    True
    """
    return _plain(name[:_LONGEST])


@lru_cache(maxsize=8192)
def _plain(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    # `tidy` would take the ' off P1'.
    return re.sub(r" ?([-_./]) ?", r"\1", tidy(text + "|")[:-1].strip())


def loose(name: str) -> tuple[str, ...]:
    """Also without separators and leading zeros.

    >>> loose("MW-01") == loose("mw1"), loose("MW-1-1") == loose("MW-11")
    (True, False)
    """
    return tuple(part.lstrip("0") or "0" for part in _PARTS.findall(plain(name)))


class WellNames:
    """The names of a table of wells, by their `plain` form."""

    def __init__(self, names: Iterable[str]) -> None:
        self._known = {key for name in set(names) if (key := plain(name))}
        self._alike: dict[tuple[str, ...], list[str]] = {}
        for key in sorted(self._known):
            self._alike.setdefault(loose(key), []).append(key)

    def matches(self, name: str) -> list[str]:
        """The wells that it may mean."""
        key = plain(name)
        return [key] if key in self._known else self._alike.get(loose(key) or ("",), [])


def texts_of(table: Table, column: Column, count: int = _WELLS_COMPARED) -> set[str]:
    """The different cells among a column's first ones."""
    index = column.number - 1
    return {cells[index] for _, cells in table.peek(count) if cells[index:]} - {""}
