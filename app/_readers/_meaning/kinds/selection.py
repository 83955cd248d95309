"""`file.where`: keeps the rows that match, before anything is judged by them."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from app._readers._cells import names
from app._readers._cells.controls import names_sample_types
from app._readers._cells.non_detects import names_qualifiers
from app._readers._cells.subjects import SUBJECTS
from app._readers._meaning.kinds.labels import Choice, fold, listing, unsettled
from app._readers._options import Exclusion, Wanted
from app._readers._table.table import Column, Row, Table, is_datum, table_of, take_sample
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip

# A key that is one of these finds any column that is, as "constituent" finds "Analyte".
_PARTS: tuple[Callable[[str], object], ...] = (
    *(subject.heads for subject in SUBJECTS),
    names.rank_as_well,
    names.names_units,
    names_qualifiers,
    names_sample_types,
    names.names_a_date,
)
_ROWS_AT_ONCE = 500


@dataclass
class _Condition:
    """`rows` counts the cells of its column, in all the rows that have come by."""

    column: Column
    values: tuple[str | float, ...]
    excludes: bool
    rows: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.wanted = {fold(value) if isinstance(value, str) else value for value in self.values}

    def keeps(self, cell: str) -> bool:
        return self.excludes == self.wanted.isdisjoint(_forms(cell))

    def choice(self) -> Choice:
        return Choice.of(self.column, self.rows.items())

    def unknown(self) -> list[str]:
        found = set(chain.from_iterable(map(_forms, self.rows)))
        return [
            _text(v) for v in self.values if (fold(v) if isinstance(v, str) else v) not in found
        ]

    def __str__(self) -> str:
        shown = listing(map(_text, self.values))
        verb = "is " + "not " * self.excludes + "one of " * (len(self.values) > 1)
        return f"{self.column.title} {verb}{shown}"


class Selection:
    """Also counts the values of the columns that may need it, in case nothing can be read."""

    def __init__(self) -> None:
        self.conditions: list[_Condition] = []
        self.watched: dict[Column, Counter[str]] = {}
        # What a refusal has asked to be settled.
        self.open: list[Choice] = []

    def apply(self, table: Table, where: Mapping[str, Wanted | Exclusion]) -> None:
        """The table's rows become those that match, and its columns' kinds are theirs."""
        if not where:
            return
        sample = take_sample(table.rows, "/data")
        table.rows = chain(sample, table.rows)
        for key, wanted in where.items():
            given = wanted.not_ if isinstance(wanted, Exclusion) else wanted
            values = given if isinstance(given, tuple) else (given,)
            column = _column_for(key, values, table, sample)
            self.conditions.append(_Condition(column, values, isinstance(wanted, Exclusion)))
        table.rows = rows = self._matching(table, table.rows)
        headings = [column.name or "" for column in table.columns]
        kept = table_of(headings, len(headings), take_sample(rows, "/data"), rows)
        table.rows = kept.rows
        table.columns = [
            replace(old, kind=new.kind, samples=new.samples)
            for old, new in zip(table.columns, kept.columns, strict=True)
        ]

    def watch(self, table: Table, columns: list[Column]) -> None:
        self.watched = {column: Counter() for column in columns}
        if columns:
            table.rows = self._counted(table.rows)

    def finish(self, table: Table) -> None:
        """Counts the rows that a refusal has left unread."""
        if self.conditions or self.watched:
            with suppress(InputError):
                deque(table.rows, 0)

    def settles(self, column: Column) -> bool:
        """Whether the user has listed the very values that the column may hold."""
        return any(c.column.number == column.number and not c.excludes for c in self.conditions)

    def choices(self) -> list[Choice]:
        """A column that is settled keeps all its values, also those that were left out."""
        found = {each.column.number: each.choice() for each in self.conditions if each.rows}
        return [*found.values(), *(each for each in self.open if each.column.number not in found)]

    def _counted(self, rows: Iterator[Row]) -> Iterator[Row]:
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            for column, counts in self.watched.items():
                index = column.number - 1
                counts.update([cells[index] for _, cells in batch if index < len(cells)])
            yield from batch

    def _matching(self, table: Table, rows: Iterator[Row]) -> Iterator[Row]:
        indices = [condition.column.number - 1 for condition in self.conditions]
        verdicts: dict[tuple[str, ...], bool] = {}
        counts: Counter[tuple[str, ...]] = Counter()
        for row in rows:
            cells = row[1]
            key = tuple([cells[index] if index < len(cells) else "" for index in indices])
            if (keep := verdicts.get(key)) is None:
                # A note or a further header must still be seen for what it is.
                if not any(map(is_datum, cells)):
                    yield row
                    continue
                keep = verdicts[key] = all(map(_Condition.keeps, self.conditions, key))
            counts[key] += 1
            if keep:
                yield row
        for key, count in counts.items():
            for condition, cell in zip(self.conditions, key, strict=True):
                condition.rows[cell] += count
        self._conclude(table, sum(n for key, n in counts.items() if verdicts[key]), counts.total())

    def _conclude(self, table: Table, kept: int, total: int) -> None:
        for condition in self.conditions:
            if condition.rows and (unknown := condition.unknown()):
                choice = condition.choice()
                cause = f"{choice.column.title} holds {listing(choice.rows)}"
                raise unsettled(choice, table, f"{cause}, but not {listing(unknown)}")
        conditions = " and ".join(map(str, self.conditions))
        if not kept:
            raise refuse("/file/where", f"there is no row in which {conditions}; ask for less")
        table.steps.append(f"Kept the {kept:,} of {total:,} rows in which {conditions}.")


def _column_for(key: str, values: tuple[Any, ...], table: Table, sample: list[Row]) -> Column:
    columns, wanted = table.columns, {fold(_text(value)) for value in values}

    def holds(column: Column) -> bool:
        cells = (cell for _, row in sample for cell in row[column.number - 1 : column.number])
        return not wanted.isdisjoint(map(fold, cells))

    found = [columns[index] for index in names.called(key, [c.name or "" for c in columns])]
    if not found and (parts := [plays for plays in _PARTS if plays(key)]):
        found = [column for column in columns if parts[0](column.name or "")]
        found = found or [column for column in columns if column.kind == "text" and holds(column)]
    if len(found) > 1:
        found = list(filter(holds, found)) or sorted(found, key=lambda c: c.kind != "text")[:1]
    if len(found) != 1:
        fault = f'{len(found)} columns could be "{clip(key)}"; give the number of one'
        fault = fault if found else f'there is no column "{clip(key)}"'
        raise refuse("/file/where", f"{fault}. {table.listing()}")
    return found[0]


def _forms(cell: str) -> tuple[str | float, ...]:
    """A number in the settings matches "1.0" and "001" too; a text matches only itself."""
    try:
        return fold(cell), float(cell.replace(",", "."))
    except ValueError:
        return (fold(cell),)


def _text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"
