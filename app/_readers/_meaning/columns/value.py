"""Which columns could hold what was measured."""

import re
from itertools import pairwise

from app._readers._cells import names
from app._readers._cells.figures import begins_as_number, is_broken_formula, is_figure
from app._readers._cells.non_detects import names_qualifiers, split_result
from app._readers._cells.numbers import is_missing, is_number
from app._readers._cells.subjects import is_well_data, names_a_quantity, names_circumstances
from app._readers._meaning.columns import companions
from app._readers._meaning.columns.model import Demands, unit_of
from app._readers._meaning.columns.time import is_duration
from app._readers._table.table import Column, Table
from solver._contract.quantities import Kind, kind_of

_WHOLE = re.compile(r"[+-]?\d+(?:[.,]0*)?")
_MEASURED: tuple[Kind, ...] = ("concentration", "temperature", "length")
# What is noted at any sampling, beside the quantity that it is for.
OF_THE_FIELD = names.word_set("""
    ph do oxygen o sauerstoff ec conductivity conductance tds orp eh redox turbidity pid temp
    temperature temperatur temperatura
""")


def possible_values(free: list[Column], table: Table, demands: Demands | None) -> list[Column]:
    """Those that are hard to read count too, so that no other is taken in their place."""
    free = [
        column
        for column in free
        if names.role_of(column.name or "") in (None, "value", "z")
        and not _is_of_the_well(column, table)
        and not _is_label(column, table)
        and not companions.accompanies(column, table, demands)
    ]
    found = [c for c in free if c.kind == "number" or _is_hard_to_read(c, table)]
    if measured := [column for column in found if is_measured(column, table)]:
        found = [c for c in found if c in measured or not is_duration(c, table)]
        if any(not OF_THE_FIELD.intersection(names.words(c.name or "")) for c in measured):
            return [column for column in found if not _is_remark(column, table)]
        return found
    # A quantity with no numbers at all is still likelier than numbers that name none.
    return found + [c for c in free if c.kind == "empty" and is_measured(c, table)]


def likeliest(found: list[Column], free: list[Column], table: Table) -> list[Column]:
    """Narrows the possible columns down, as far as that is safe."""
    results = [c for c in found if c.kind == "number" and names.names_results(c.name or "")]
    heights = [column for column in found if names.is_height(column.name or "")]
    others = [column for column in found if column not in heights]
    is_analysis = any(split_result(cell) for column in others for cell in column.samples)
    if results or is_analysis or any(is_measured(column, table) for column in others):
        return results or others
    if len(found) != 1:
        return found
    # A lone height among codes is a list of sites, more likely than a list of readings.
    if heights and sum(column.kind == "number" for column in free) > 2:
        return []
    is_record = counts_rows(found[0]) and len(found[0].name or "") > 2
    return [] if is_record and not is_measured(found[0], table) else found


def last_resort(free: list[Column], table: Table, demands: Demands | None) -> list[Column]:
    """The only other column of numbers, if a word such as "noise" is all that is against it."""
    numbers = [column for column in free if column.kind == "number"]
    if len(numbers) != 1 or any(_is_hard_to_read(column, table) for column in free):
        return []
    heading = numbers[0].name or ""
    is_other = names.role_of(heading) or names.only_labels(heading) or names.is_error(heading)
    is_other = is_other or _is_of_the_well(numbers[0], table) or _is_whole(numbers[0])
    return [] if is_other or companions.accompanies(numbers[0], table, demands) else numbers


def like_places(free: list[Column]) -> tuple[Column, Column] | None:
    """Two neighbours whose numbers are long and begin alike, as coordinates do."""

    def fits(column: Column) -> bool:
        digits = [re.sub(r"\D", "", cell) for cell in column.samples]
        is_long = column.kind == "number" and min(map(len, digits), default=0) > 5
        return is_long and len({each[0] for each in digits}) == 1

    return next((pair for pair in pairwise(free) if all(map(fits, pair))), None)


def counts_rows(column: Column) -> bool:
    """Whether its first numbers go up by one."""
    numbers = [int(cell) for cell in column.samples if re.fullmatch("[0-9]{1,18}", cell)]
    return len(numbers) >= 5 and all(second == first + 1 for first, second in pairwise(numbers))


def may_be_codes(column: Column) -> bool:
    """Whether a column of numbers may sort the rows into kinds, as codes and depths do."""
    heading = column.name or ""
    is_depth = is_well_data(heading) or names.role_of(heading) == "z"
    return is_depth or _is_whole(column) or len(set(column.samples)) < len(column.samples)


def may_be_heights(chosen: dict[str, Column], table: Table, demands: Demands | None) -> bool:
    """Whether any of the readings may be heights, which depend on a datum."""
    if demands:
        return demands.kind == "length" or "head" in chosen
    return measured_kind(chosen["value"], table) in (None, "length")


def measured_kind(column: Column, table: Table) -> Kind | None:
    """What the unit in its heading measures."""
    return next((k for k in _MEASURED if kind_of(unit_of(column, k, table) or "") == k), None)


def is_measured(column: Column, table: Table) -> bool:
    return names_a_quantity(column.name or "") or measured_kind(column, table) in _MEASURED[:2]


def _is_whole(column: Column) -> bool:
    return all(_WHOLE.fullmatch(cell) or is_missing(cell) for cell in column.samples)


def _is_of_the_well(column: Column, table: Table) -> bool:
    """TOC is a top of casing or organic carbon, by its unit."""
    kind = measured_kind(column, table)
    if names.words(column.name or "") == ["toc"]:
        return kind == "length"
    return is_well_data(column.name or "") and kind in (None, "length")


def _is_label(column: Column, table: Table) -> bool:
    """A word such as "no" or "year" makes none of a quantity, or of numbers with decimals."""
    heading = column.name or ""
    if not (names.is_label(heading) or names.rank_as_well(heading)):
        return False
    if names.is_error(heading) or names.is_housekeeping(heading):
        return True
    if measured_kind(column, table):
        return False
    if names_a_quantity(heading):
        return len(names.words(heading)) > 1 and names.ends_as_id(heading) and _is_whole(column)
    return not names.words(heading) or names.only_labels(heading) or _is_whole(column)


def _is_remark(column: Column, table: Table) -> bool:
    """Whether it holds words, such as "not detected" for a sheen, and is headed as no analysis."""
    heading = column.name or ""
    if measured_kind(column, table) or any(map(is_broken_formula, column.samples)):
        return False
    if OF_THE_FIELD.intersection(names.words(heading)):
        return not any(map(is_number, column.samples))
    if names_a_quantity(heading) or re.search(r"\d", "".join(column.samples)):
        return False
    return not re.search(r"\d", "".join(table.first_cells(column)))


def _is_hard_to_read(column: Column, table: Table) -> bool:
    """Whether a column that is not one of numbers was still meant to be."""
    heading = column.name or ""
    if column.kind == "number" or names.rank_as_well(heading) or names.names_units(heading):
        return False
    is_quantity = is_measured(column, table) or measured_kind(column, table)
    if not is_quantity and (names.mentions_time(heading) or names_circumstances(heading)):
        return False
    if any(map(is_broken_formula, column.samples)):
        return True
    cells = [cell for cell in column.samples if not is_missing(cell)]
    if is_quantity and not names_qualifiers(heading) and not names.names_a_date(heading):
        starts = any(begins_as_number(cell) or split_result(cell) for cell in cells)
        return starts and (column.kind == "text" or not names.mentions_time(heading))
    return column.kind == "text" and 2 * sum(map(is_figure, cells)) > len(cells)
