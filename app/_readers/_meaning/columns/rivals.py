"""Which of the columns that could be the value are left in question, and in what order."""

import re
from itertools import pairwise

from app._readers._cells import names
from app._readers._cells.figures import UNSAVED
from app._readers._cells.subjects import names_a_quantity
from app._readers._meaning.columns.model import Demands, level_of
from app._readers._meaning.columns.value import (
    OF_THE_FIELD,
    counts_rows,
    is_measured,
    last_resort,
    likeliest,
    measured_kind,
    possible_values,
)
from app._readers._table.table import Column, Table
from solver._contract.result import Notice

# What a result is compared with, or was before it was worked up.
_SECONDARY = names.word_set("""
    mcl guideline standard criterion screening threshold target action background grenzwert prufwert
    norme seuil norm raw original previous prior last field
""")
_FINAL = names.word_set("""
    final corrected adjusted validated compensated korrigiert corrige corregido gecorrigeerd
    corretto
""")
_OF_WATER = re.compile(
    r"water|wasser|\bgw|swl|pegel|peil|spiegel|druck|pie?zo|livello|carga|charge"
)


def candidates(
    free: list[Column], temperatures: list[Column], table: Table, demands: Demands | None
) -> list[Column]:
    """Those that are left in question, the likeliest first."""
    possible = possible_values(free, table, demands) + temperatures
    if not (found := [c for c in free if names.role_of(c.name or "") == "value"]):
        heights = [c for c in free if names.role_of(c.name or "") == "z"] + [
            c for c in table.columns[2:3] if table.format == "geojson" and c.name == "altitude"
        ]
        found = [column for column in possible if column not in heights] or possible
        found = likeliest(found, free, table) if found else last_resort(free, table, demands)
        if demands and len(found) > 1:
            found = demands.narrow(found, table)
        # With none chosen, the message names the empty column.
        if all(c.kind == "empty" and UNSAVED not in c.samples for c in found):
            return []
    if len(found) == 1 and _is_vague(found[0]):
        others = [c for c in possible if c != found[0] and c.kind == "number"]
        found += [c for c in others if _is_rival(c, found[0], table, demands)]
    return sorted(found, key=lambda column: _doubt(column, table))


def doubts_of(column: Column, table: Table, demands: Demands | None) -> list[Notice]:
    """A list of wells has many lengths, and no list of words knows them all."""
    heading = " ".join(names.words(column.name or ""))
    is_known = names_a_quantity(heading) or level_of(column, table) or _OF_WATER.search(heading)
    is_symbol = all(len(word) < 3 for word in heading.split())
    if not demands or demands.kind != "length" or is_known or is_symbol or _is_vague(column):
        return []
    message = (
        f"The numbers in {column.title} were taken as the water levels, though the heading does "
        f'not say so. If they are, set {{"columns": {{"value": {column.number}}}}}.'
    )
    return [Notice("columns_assumed", message)]


def _is_vague(column: Column) -> bool:
    return names.role_of(column.name or "") == "value" or names.names_results(column.name or "")


def _is_rival(other: Column, vague: Column, table: Table, demands: Demands | None) -> bool:
    """Whether a column has as good a claim as one that is only called "Reading" or "Result"."""
    heading, kind = other.name or "", measured_kind(other, table)
    words = set(names.words(heading))
    if words & _SECONDARY:
        return False
    if names.mentions_results(heading) and not words & OF_THE_FIELD:
        return True
    if words & _FINAL and names_a_quantity(heading):
        return True
    if measured_kind(vague, table) or any(names.names_units(c.name or "") for c in table.columns):
        return False
    if _numbers_visits(vague):
        return is_measured(other, table)
    if demands and demands.kind != "concentration":
        return kind == demands.kind and is_measured(other, table)
    return kind == "concentration" and not words & OF_THE_FIELD


def _numbers_visits(column: Column) -> bool:
    """Whether it counts up, perhaps anew at each well."""
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in column.samples):
        return False
    steps = pairwise(map(int, column.samples))
    is_count = column.samples[:1] == ("1",) and all(b in (1, a, a + 1) for a, b in steps)
    return is_count or counts_rows(column)


def _doubt(column: Column, table: Table) -> tuple[bool, ...]:
    """Orders the candidates, since a refusal offers the first."""
    words = set(names.words(column.name or ""))
    return (
        bool(words & _SECONDARY),
        column.kind == "number" and len(set(column.samples)) == 1,
        any(not word.startswith("temp") for word in words & OF_THE_FIELD),
        measured_kind(column, table) != "concentration",
        level_of(column, table) == "depth",
        not words & _FINAL,
        _is_vague(column),
        not is_measured(column, table),
    )
