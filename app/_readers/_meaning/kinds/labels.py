"""A column of labels: which each reading has, and the choice among them that `file.where` makes."""

import json
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress, islice
from typing import Any

import numpy as np

from app._readers._cells.numbers import is_missing
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table
from solver._contract.arrays import Flags, Integers
from solver._contract.errors import FieldError, InputError
from solver._contract.wording import clip

_VALUES_NAMED, _VALUES_OFFERED, _LONGEST = 12, 200, 500


def fold(text: str) -> str:
    """Labels that differ only in case, spaces, a full stop or their letters' codes are one."""
    return " ".join(unicodedata.normalize("NFKC", text).split()).casefold().removesuffix(".")


def listing(texts: Iterable[str]) -> str:
    texts = list(texts)
    shown = ", ".join(f'"{clip(text)}"' for text in texts[:_VALUES_NAMED])
    more = len(texts) - _VALUES_NAMED
    return shown + f" and {more:,} more" * (more > 0)


@dataclass(frozen=True, eq=False)
class Labels:
    """A column's different `texts`, and which of them each reading has."""

    column: Column
    texts: list[str]
    codes: Integers

    @classmethod
    def of(cls, column: Column, readings: Readings, kept: Flags | None = None) -> "Labels":
        every = readings.cells_of(column)
        cells = list(map(str.strip, every if kept is None else compress(every, kept.tolist())))
        numbers = {text: number for number, text in enumerate(dict.fromkeys(cells))}
        return cls(column, list(numbers), np.fromiter(map(numbers.__getitem__, cells), np.intp))

    def folded(self) -> "Labels":
        """With each label in the first of its spellings."""
        numbers: dict[str, int] = {}
        new = np.array([numbers.setdefault(fold(text), len(numbers)) for text in self.texts])
        first = np.unique(new, return_index=True)[1]
        return Labels(self.column, [self.texts[index] for index in first], new[self.codes])

    def follows(self, other: "Labels") -> bool:
        """Whether the other's labels determine these, as an analyte's name does its code."""
        return len(np.unique(other.codes * len(self.texts) + self.codes)) == len(other.texts)

    def listing(self) -> str:
        return listing(self.texts)

    def choice(self) -> "Choice":
        return Choice.of(self.column, zip(self.texts, np.bincount(self.codes), strict=True))


@dataclass(frozen=True)
class Choice:
    """The values of a column, each with the number of its rows."""

    column: Column
    rows: dict[str, int]

    @classmethod
    def of(cls, column: Column, counts: Iterable[tuple[str, int]]) -> "Choice":
        spellings: dict[str, str] = {}
        rows: dict[str, int] = {}
        for text, count in counts:
            spelling = spellings.setdefault(fold(text), text.strip())
            rows[spelling] = rows.get(spelling, 0) + int(count)
        return cls(column, rows)

    @property
    def filled(self) -> list[str]:
        return [text for text in self.rows if not is_missing(text)]

    def key(self, table: Table) -> str:
        """What names the column in `file.where`."""
        name = self.column.name or ""
        is_unique = [fold(other.name or "") for other in table.columns].count(fold(name)) == 1
        return name if name and is_unique else str(self.column.number)

    def shown(self, table: Table) -> dict[str, Any]:
        offered = islice(self.rows.items(), _VALUES_OFFERED)
        values = [{"value": text[:_LONGEST], "rows": count} for text, count in offered]
        return {"column": self.key(table), "values": values}


class UnsettledError(InputError):
    """A refusal that `file.where` settles, by its `choices`."""

    choices: tuple[Choice, ...] = ()


def unsettled(
    choice: Choice, table: Table, cause: str, wanted: Any = None, otherwise: str = ""
) -> UnsettledError:
    """`wanted` is what the message offers to keep: by default, the commonest value."""
    wanted = wanted or max(choice.filled or choice.rows, key=choice.rows.__getitem__)[:_LONGEST]
    setting = json.dumps({"file": {"where": {choice.key(table): wanted}}}, ensure_ascii=False)
    detail = f"{cause}. Choose the rows with a setting such as {setting}"
    error = UnsettledError([FieldError("/file/where", detail + f". {otherwise}" * bool(otherwise))])
    error.choices = (choice,)
    return error
