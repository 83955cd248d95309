"""The columns that go with the readings: their wells' names, units, qualifiers and limits."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from app._readers._cells import names
from app._readers._cells.non_detects import (
    is_less_than,
    is_yes_or_no,
    means_censored,
    names_limits,
    names_qualifiers,
    other_subject,
)
from app._readers._cells.numbers import is_missing
from app._readers._cells.subjects import is_well_data, names_circumstances
from app._readers._meaning.columns.model import Demands, unit_of
from app._readers._table.table import Column, Table
from solver._contract.quantities import kind_of

ROLES = ("name", "unit", "qualifier", "limit")
# Words that many headings of one table share, whatever each is about.
_GENERAL = frozenset(["result", "value", "measure", "lab", "sample", "code", "method", "text"])


@dataclass
class Companions:
    """`signs` may hold a "<", but no other qualifier. The `given` roles were the user's choice.

    The `possible` are qualifiers only if the numbers that they mark show it.
    """

    name: Column | None = None
    unit: Column | None = None
    qualifiers: list[Column] = field(default_factory=list)
    signs: list[Column] = field(default_factory=list)
    possible: list[Column] = field(default_factory=list)
    # Those of all three that have flagged a row.
    counted: list[Column] = field(default_factory=list)
    limits: list[Column] = field(default_factory=list)
    limit_units: Column | None = None
    given: frozenset[str] = frozenset()

    @property
    def columns(self) -> list[Column]:
        found = (
            self.name,
            self.unit,
            *self.qualifiers,
            *self.signs,
            *self.limits[:1],
            self.limit_units,
        )
        return list(dict.fromkeys(filter(None, found)))


def accompanies(column: Column, table: Table, demands: Demands | None) -> bool:
    """Whether a column of numbers only qualifies the readings, and so cannot be them."""
    is_flag = means_censored(column.name or "") is not None and _holds_qualifiers(column)
    return is_flag or _is_limit(column, table, demands)


def _is_limit(column: Column, table: Table, demands: Demands | None) -> bool:
    """To a surveyor, an RL is a reduced level."""
    if column.kind not in ("number", "empty") or not names_limits(column.name or ""):
        return False
    return not names.names_units(column.name or "") and _may_be_analysed(column, table, demands)


def find_companions(
    table: Table,
    value: Column,
    free: list[Column],
    choices: dict[str, Column | None],
    demands: Demands | None,
) -> Companions:
    """Among the `free` columns, for the roles that `choices` leaves open."""
    found = Companions(name=choices.get("name"), unit=choices.get("unit"), given=frozenset(choices))
    if "name" not in choices:
        ranked = [c for c in free if c.kind in ("text", "number") and _rank(c)]
        found.name = max(ranked, key=_rank, default=None)
    is_analysed = _may_be_analysed(value, table, demands)
    others = [c for c in free if c.kind == "number" and not _qualifies(c)]
    if "qualifier" in choices:
        found.qualifiers = list(filter(None, [choices["qualifier"]]))
    else:
        rivals = [c for c in others if _is_rival(c, value, table)]
        headed = list(filter(_holds_qualifiers, free))
        about = _about(value, others, headed)
        flags = [c for c in about if _is_own(c, value, rivals, headed)]
        beside = [c for c in free if abs(c.number - value.number) == 1 and _holds_signs(c)]
        beside = [c for c in beside if not _is_sign_of_another(c, others)]
        # The U of a logger's flag is "unchecked".
        found.qualifiers = flags if is_analysed else []
        found.signs = beside + ([] if is_analysed else flags)
        if is_analysed:
            rest = [c for c in free if c not in (*headed, *beside, found.name, found.unit)]
            rest = [c for c in rest if not _is_sign_of_another(c, others) and not _qualifies(c)]
            found.possible = [c for c in about if c not in flags] + _about(value, others, rest)
    if "limit" in choices:
        found.limits = list(filter(None, [choices["limit"]]))
    elif is_analysed:
        found.limits = _about(value, others, (c for c in free if _is_limit(c, table, demands)))
    units = (c for c in free if names.names_units(c.name or "") and names_limits(c.name or ""))
    found.limit_units = next(iter(_about(value, others, units)), None) if found.limits else None
    return found


def _rank(column: Column) -> int:
    rank = names.rank_as_well(column.name or "")
    # Numbers under a bare "id" count the rows.
    return 0 if rank == 1 and column.kind == "number" else rank


def _may_be_analysed(column: Column, table: Table, demands: Demands | None) -> bool:
    if demands:
        return demands.kind == "concentration"
    return kind_of(unit_of(column, "concentration", table) or "") not in ("length", "temperature")


def _qualifies(column: Column) -> bool:
    return names_limits(column.name or "") or names_qualifiers(column.name or "")


def _holds_qualifiers(column: Column) -> bool:
    if not names_qualifiers(column.name or ""):
        return False
    if column.kind == "number":
        return not names_limits(column.name or "") and all(
            is_yes_or_no(cell) or is_missing(cell) for cell in column.samples
        )
    return column.kind == "text" or (column.kind == "empty" and not names_limits(column.name or ""))


def _is_sign_of_another(column: Column, others: list[Column]) -> bool:
    """A sign stands before its number, so one between two columns of numbers is the second's."""
    return _holds_signs(column) and any(other.number == column.number + 1 for other in others)


def _is_rival(column: Column, value: Column, table: Table) -> bool:
    """Whether the numbers may be another analyte's."""
    heading = column.name or ""
    if unit_of(column, "concentration", table):
        return kind_of(unit_of(column, "concentration", table) or "") == "concentration"
    is_other = names.is_label(heading) or is_well_data(heading) or names_circumstances(heading)
    is_alike = not unit_of(value, "concentration", table)
    return is_alike and not is_other and bool(other_subject(heading))


def _is_own(flag: Column, value: Column, rivals: list[Column], headed: list[Column]) -> bool:
    """Whether it is named after the readings, or names nothing and stands with them."""
    if subject := other_subject(flag.name or ""):
        return subject <= set(names.words(value.name or ""))
    return bool(_subject(value) & _subject(flag)) or (
        _nearest([value, *rivals], flag, -_side(headed, [value, *rivals])) == value
    )


def _side(companions: list[Column], numbers: list[Column]) -> int:
    """-1 where the first stands before all the numbers, so that each belongs to those after it."""
    return -1 if companions[0].number < min(each.number for each in numbers) else 1


def _nearest(columns: list[Column], start: Column, side: int) -> Column:
    return min(columns, key=lambda each: side * (each.number - start.number) % 10**6)


def _subject(column: Column) -> set[str]:
    return set(names.words(column.name or "")) - _GENERAL


def _holds_signs(column: Column) -> bool:
    return column.kind in ("text", "empty") and all(
        is_less_than(cell) or is_missing(cell) or cell in "=>" for cell in column.samples
    )


def _about(value: Column, others: list[Column], candidates: Iterable[Column]) -> list[Column]:
    """Those that are named after the readings, or else after no other column of numbers.

    Of a heading that is repeated beside each of several analytes, the nearest counts.
    """

    def stem(column: Column) -> list[str]:
        """Programs number a repeated heading, as in "Qual.1"."""
        return [word for word in names.words(column.name or "") if not word.isdigit()]

    def is_foreign(column: Column) -> bool:
        named = (number for number, subject in foreign if subject and subject <= subjects[column])
        if any(number != column.number for number in named):
            return True
        twins = alike[tuple(stem(column))]
        is_shared = len(twins) > 1 and (bool(others) or twins[0].name == twins[1].name)
        return is_shared and column != _nearest(twins, value, _side(twins, [value, *others]))

    subjects = {column: _subject(column) for column in candidates}
    foreign, wanted = [(c.number, _subject(c)) for c in others], _subject(value)
    alike: dict[tuple[str, ...], list[Column]] = {}
    for column in subjects:
        alike.setdefault(tuple(stem(column)), []).append(column)
    own = [column for column, subject in subjects.items() if wanted and wanted <= subject]
    return own or [column for column in subjects if not is_foreign(column)]
