"""The columns that go with the readings: their wells' names, units, qualifiers and limits."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from app._readers._cells import names
from app._readers._cells.non_detects import (
    is_lab_flag,
    is_less_than,
    is_yes_or_no,
    means_censored,
    names_limits,
    names_qualifiers,
)
from app._readers._cells.numbers import is_missing
from app._readers._cells.subjects import names_a_quantity
from app._readers._meaning.columns.model import Demands, unit_of
from app._readers._table.table import Column, Table
from solver._contract.quantities import kind_of

ROLES = ("name", "unit", "qualifier", "limit")
# How many columns from the readings their flags may stand, if no heading names them.
_NEAR = 8
# Words that many headings of one table share, whatever each is about.
_GENERAL = frozenset(["result", "value", "measure", "lab", "sample", "code", "method", "text"])


@dataclass
class Companions:
    """`signs` may hold a "<", but no other qualifier. The `given` roles were the user's choice.

    The `unheaded` are qualifiers if all their cells show it.
    """

    name: Column | None = None
    unit: Column | None = None
    qualifiers: list[Column] = field(default_factory=list)
    signs: list[Column] = field(default_factory=list)
    unheaded: list[Column] = field(default_factory=list)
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
        flags = _about(value, others, filter(_holds_qualifiers, free))
        beside = [c for c in free if abs(c.number - value.number) == 1 and _holds_signs(c)]
        beside = [c for c in beside if not _is_sign_of_another(c, others)]
        # The U of a logger's flag is "unchecked".
        found.qualifiers = flags if is_analysed else []
        found.signs = beside + ([] if is_analysed else flags)
        if is_analysed:
            # Among several analytes, a flag follows its number.
            rivals = [c for c in others if names_a_quantity(c.name or "")]
            reach = (1,) if rivals else range(-_NEAR, _NEAR + 1)
            near = [c for c in free if c.number - value.number in reach]
            near = [c for c in near if not _is_sign_of_another(c, others)]
            found.unheaded = _about(value, others, filter(_may_hold_flags, near))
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


def _may_hold_flags(column: Column) -> bool:
    is_other = names_qualifiers(column.name or "") or "state" in names.words(column.name or "")
    is_text = column.kind in ("text", "empty")
    return is_text and not is_other and all(map(is_lab_flag, column.samples))


def _holds_signs(column: Column) -> bool:
    return column.kind in ("text", "empty") and all(
        is_less_than(cell) or is_missing(cell) or cell in "=>" for cell in column.samples
    )


def _about(value: Column, others: list[Column], candidates: Iterable[Column]) -> list[Column]:
    """Those that are named after the readings, or else after no other column of numbers.

    Of a heading that is repeated beside each of several analytes, the nearest counts.
    """

    def subject(column: Column) -> set[str]:
        return set(names.words(column.name or "")) - _GENERAL

    def is_foreign(column: Column) -> bool:
        if any(subject(other) and subject(other) <= subject(column) for other in others):
            return True
        twins = [each for each in found if each.name == column.name]
        # Where the first stands before all the numbers, each belongs to those after it.
        side = -1 if twins[0].number < min(each.number for each in (value, *others)) else 1
        nearest = min(twins, key=lambda each: side * (each.number - value.number) % 10**6)
        return column != nearest

    found = list(candidates)
    own = [c for c in found if subject(value) and subject(value) <= subject(c)]
    return own or [column for column in found if not is_foreign(column)]
