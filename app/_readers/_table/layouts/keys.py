"""The columns by which readings are joined to their wells."""

from dataclasses import dataclass

from app._readers._cells import names
from app._readers._table.layouts.columns import Choices, by_name, chosen, rank_as_name
from app._readers._table.layouts.well_names import WellNames, texts_of
from app._readers._table.table import Column, Table

_MOST_CANDIDATES = 6
_READINGS_COMPARED = 2_000


@dataclass(frozen=True)
class Keys:
    """`matched` counts the wells that the first readings name."""

    of_readings: Column
    of_wells: Column
    matched: int


def name_candidates(table: Table, choices: Choices) -> list[Column]:
    """The columns that may hold names, the likeliest first."""
    if given := chosen(table.columns, choices.get("name")):
        return given[:1]
    found = [
        column
        for column in table.columns
        if (column.kind == "text" and not names.names_units(column.name or ""))
        or (column.kind != "empty" and names.rank_as_well(column.name or ""))
    ]
    return sorted(found, key=lambda c: (-rank_as_name(c), c.kind != "text"))[:_MOST_CANDIDATES]


def find_keys(readings: Table, wells: Table, choices: Choices) -> Keys | None:
    """The pair that shares the most names, whatever its headings; failing that, by its headings."""
    ours = {
        c: texts_of(readings, c, _READINGS_COMPARED) for c in name_candidates(readings, choices)
    }
    pairs = []
    for theirs in name_candidates(wells, by_name(choices)):
        known = WellNames(texts := texts_of(wells, theirs))
        # An aquifer or a site is shared as well, but by many wells.
        is_distinct = 2 * len(texts) > len(wells.peek())
        for own, cells in ours.items():
            matched = len({key for cell in cells for key in known.matches(cell)})
            is_headed = bool(rank_as_name(own) and rank_as_name(theirs))
            is_counter = any(c.kind == "number" and not rank_as_name(c) for c in (own, theirs))
            if is_headed or (matched and is_distinct):
                rank = (not is_counter and matched > 0, is_headed, matched)
                pairs.append((rank, Keys(own, theirs, matched)))
    return max(pairs, key=lambda pair: pair[0])[1] if pairs else None
