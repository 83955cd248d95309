"""What the template is given. All of it is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from solver._contract.wording import clip

MOST_ROWS = 60
# A text, or several lines of it.
Cell: TypeAlias = str | tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The columns at `numeric` are set flush right. With no `headings`, each row has its own."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[int] = ()
    note: str = ""


@dataclass(frozen=True)
class Picture:
    """A PNG file in base 64, and its size in inches."""

    content: str
    width: float
    height: float
    caption: str


def headed(name: str, unit: str | None) -> str:
    return f"{name} ({clip(unit, 24)})" if unit else name


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
