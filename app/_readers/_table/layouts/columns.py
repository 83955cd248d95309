"""What a layout must know of a table before its columns get their roles."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import TypeAlias

from app._readers._cells import names, subjects
from app._readers._cells.figures import is_broken_formula, is_figure
from app._readers._cells.non_detects import names_limits, split_result
from app._readers._cells.subjects import CONSTITUENT
from app._readers._cells.units import unit_in
from app._readers._table.table import Column, Table
from solver._contract.quantities import factor_between, kind_of

Choices: TypeAlias = Mapping[str, str | int | None]

AXES = {"x": "x", "longitude": "x", "y": "y", "latitude": "y", "z": "z"}
# Beyond the words for its build, which rule a column out as the value in any table.
_OF_A_WELL = names.word_set("""
    toc tos bos collar datum radius elevation elev altitude rl mp mph hohe messpunkthohe mv cote
    cota drilled installed aquifer layer
""")


class Claim(IntEnum):
    """How surely a table holds readings, and is not just a list of wells."""

    NONE = 0
    UNKNOWN = 1
    # A list of wells often has one water level for each.
    LEVEL = 2
    MEASURED = 3
    NAMED = 4
    CHOSEN = 5


def axis_of(heading: str) -> str | None:
    return AXES.get(names.role_of(heading) or "")


def by_name(choices: Choices) -> Choices:
    """Without those by number, which count the columns of the finished table."""
    return {role: choice for role, choice in choices.items() if isinstance(choice, str)}


def chosen(columns: Sequence[Column], choice: str | int | None) -> list[Column]:
    if isinstance(choice, str):
        alike = [c for c in columns if (c.name or "").casefold() == choice.casefold()]
        return alike or [c for c in columns if names.same_name(c.name or "", choice)]
    return [column for column in columns if column.number == choice]


def place_columns(columns: Sequence[Column], choices: Choices) -> list[Column]:
    """Those of x and y. There are none unless one is x."""
    found = [(axis_of(c.name or "") or names.compass_letter(c.name or ""), c) for c in columns]
    if {axis for axis, c in found if names.compass_letter(c.name or "")} != {"x", "y"}:
        found = [(axis_of(c.name or ""), c) for c in columns]
    given = [(AXES[role], c) for role in AXES for c in chosen(columns, choices.get(role))]
    found = given + [(axis, c) for axis, c in found if axis not in dict(given)]
    found = [(axis, c) for axis, c in found if axis in ("x", "y") and c.kind != "empty"]
    return [column for _, column in found] if "x" in dict(found) else []


def name_column(table: Table, choices: Choices) -> Column | None:
    """The one that is chosen or headed as the wells' names."""
    ranked = [c for c in table.columns if c.kind in ("text", "number") and rank_as_name(c)]
    given = chosen(table.columns, choices.get("name"))
    return given[0] if given else max(ranked, key=rank_as_name, default=None)


def rank_as_name(column: Column) -> int:
    rank = names.rank_as_well(column.name or "")
    # Numbers under a bare "id" count the rows.
    return 0 if rank == 1 and column.kind == "number" else rank


def time_column(table: Table) -> Column | None:
    found = [c for c in table.columns if names.role_of(c.name or "") == "time" or c.kind == "date"]
    return min(found, key=lambda c: names.role_of(c.name or "") != "time", default=None)


def unit_of_readings(text: str) -> str | None:
    """The concentration, temperature or length that a heading or a title names."""
    for kind in ("concentration", "temperature", "length"):
        if (unit := unit_in(text, kind)) and kind_of(unit) == kind:
            return unit
    return None


def unit_alone(cell: str) -> str:
    """The unit that is all that the cell says. A lone letter is one only in brackets, or as m."""
    text = cell.strip("()[] ")
    if text != cell:
        return text if kind_of(text) and not text.isdigit() else ""
    is_unit = kind_of(text) in ("concentration", "temperature", "length", "time")
    return text if is_unit and (len(text) > 1 or text in "mshdK") else ""


def unit_in_title(title: str) -> str:
    words = re.sub(r"[()\[\]{}]", " ", title)[-80:]
    unit = unit_of_readings(title) or unit_of_readings(f"({words})") or ""
    is_of_places = re.search(r"(?i)coord|koord|easting|utm|grid", title)
    return "" if is_of_places and kind_of(unit) == "length" else unit


def units_differ(first: str | None, second: str | None) -> bool:
    """Whether both are given, and as more than two spellings of one. The two feet count as one."""
    if not (first and second) or first == second:
        return False
    return abs((factor_between(first, second) or 0) - 1) > 1e-5


def is_well_data(heading: str) -> bool:
    """Whether a column of numbers says where a well is or how it is built."""
    words = set(names.words(heading))
    if subjects.is_well_data(heading) or names.is_height(heading) or axis_of(heading):
        return True
    return bool(words & _OF_A_WELL) and not names.level_kind(heading)


def has_column(table: Table, heading: str) -> bool:
    """Its unit may be left out, but "TCE (µg/L)" is not "TCE (mg/kg)"."""
    units = (unit_in(c.name or "", "concentration") for c in chosen(table.columns, heading))
    return any(not units_differ(unit, unit_in(heading, "concentration")) for unit in units)


def claim_of(table: Table, choices: Choices) -> Claim:
    if isinstance(value := choices.get("value"), str) and has_column(table, value):
        return Claim.CHOSEN
    if not table.has_header:
        return Claim.UNKNOWN
    name, time = name_column(table, choices), time_column(table)
    taken = (name, time, *place_columns(table.columns, choices))
    found = [claim_of_column(column) for column in table.columns if column not in taken]
    best = max(found, default=Claim.NONE)
    if name is None:
        # In a bare XYZ table, z is what was measured.
        has_z = any(axis_of(column.name or "") == "z" for column in table.columns)
        return max(best, Claim(has_z))
    wells = [cells[name.number - 1] for _, cells in table.peek() if cells[name.number - 1 :]]
    is_series = time is not None and 2 * len(set(wells)) <= len(wells)
    return max(best, Claim.MEASURED) if is_series else best


def claim_of_column(column: Column) -> Claim:
    heading = column.name or ""
    if names.role_of(heading) == "value":
        return Claim.NAMED
    # Readings that are hard to read must not yield to the numbers of another table.
    is_meant = any(is_broken_formula(cell) or is_figure(cell) for cell in column.samples)
    if (column.kind != "number" and not is_meant) or names_limits(heading):
        return Claim.NONE
    kind = kind_of(unit_of_readings(heading) or "")
    if kind in ("concentration", "temperature") or any(map(split_result, column.samples)):
        return Claim.MEASURED
    is_label = names.only_labels(heading) and not subjects.names_a_quantity(heading)
    if is_well_data(heading) or names.role_of(heading) or is_label or not heading:
        return Claim.NONE
    if names.level_kind(heading):
        return Claim.LEVEL
    if subjects.names_a_quantity(heading):
        return Claim.MEASURED
    return Claim.NONE if kind == "length" else Claim.UNKNOWN


def is_known_heading(cell: str) -> bool:
    return bool(names.role_of(cell) or names.rank_as_well(cell) or CONSTITUENT.heads(cell))
