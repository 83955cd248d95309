"""Which of a file's tables holds the readings, and which the wells' places."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from app._readers._table.layouts.beside import split_beside
from app._readers._table.layouts.columns import (
    Choices,
    Claim,
    by_name,
    claim_of,
    claim_of_column,
    has_column,
    place_columns,
)
from app._readers._table.layouts.first_rows import fill_down
from app._readers._table.layouts.keys import find_keys, name_candidates
from app._readers._table.layouts.sections import with_sections
from app._readers._table.layouts.well_names import WellNames, texts_of
from app._readers._table.layouts.wide import lengthen
from app._readers._table.table import Row, Table
from solver._contract.errors import InputError, refuse
from solver._contract.result import Notice
from solver._contract.wording import clip

# Tables are compared in pairs.
_MOST_COMPARED = 12


@dataclass(frozen=True, eq=False)
class _Found:
    table: Table
    has_places: bool
    claim: Claim


def arrange(
    data: Table, given: Table | None, choices: Choices, *, is_sheet_chosen: bool
) -> tuple[Table, Table | None]:
    """The readings, each in a row, and any table of wells: the `given` one, or one in `data`."""
    parts = [part for table in data.all() for part in split_beside(table, choices)]
    if given is None and parts[-1].below and not _may_stand_alone(parts, choices):
        # The other half may lie below a long table.
        parts[-1].rows = iter(list(parts[-1].rows))
        below, parts[-1].below = parts[-1].below, None
        parts += below()
    offered = [part for table in given.all() for part in split_beside(table, {})] if given else []
    lists = [t for t in offered or parts if place_columns(t.columns, by_name(choices))] or offered
    # Only a table with no places of its own can have the names of wells as its headings.
    named = lists[:_MOST_COMPARED] if offered or len(parts) > 1 else []
    known = WellNames(
        name for t in named for c in name_candidates(t, choices)[:3] for name in texts_of(t, c)
    )
    found = [_examine(part, known, choices, is_alone=len(parts) == 1) for part in parts]
    eligible = [each for each in found if not is_sheet_chosen or each.table.sheet == data.sheet]
    wells: Table | None
    if given:
        readings = _one([f for f in eligible if not f.has_places] or eligible)
        wells = _wells_for(readings.table, lists, choices) or lists[0]
    else:
        placed = [each.table for each in sorted(found, key=lambda f: f.claim) if each.has_places]
        readings = _readings(eligible, placed, choices)
        wells = None if readings.has_places else _wells_for(readings.table, placed, choices)
    _leave_out([f for f in found if f is not readings and f.table is not wells], readings, choices)
    return readings.table, wells


def _may_stand_alone(parts: list[Table], choices: Choices) -> bool:
    placed = [part for part in parts if place_columns(part.columns, choices)]
    if len(parts) == 1 and not name_candidates(parts[0], choices):
        return True
    return bool(placed) and any(claim_of(part, choices) for part in parts)


def _examine(table: Table, known: WellNames, choices: Choices, *, is_alone: bool) -> _Found:
    if wide := lengthen(table, known, choices):
        table = wide
    else:
        table = fill_down(table, choices)
        if header := dict(table.head).get(table.header_row):
            row = table.header_row, header
            table = with_sections(table, table.head, row, is_timed=False) or table
    has_places = bool(place_columns(table.columns, choices if is_alone else by_name(choices)))
    return _Found(table, has_places, Claim.UNKNOWN if is_alone else claim_of(table, choices))


def _share_names(readings: Table, wells: Table, choices: Choices) -> bool:
    keys = find_keys(readings, wells, choices)
    return keys is not None and keys.matched > 0


def _wells_for(readings: Table, tables: list[Table], choices: Choices) -> Table | None:
    """Of those that share names with the readings, a mere list of wells before other readings."""
    sharing = [t for t in tables[:_MOST_COMPARED] if _share_names(readings, t, choices)]
    least = min((claim_of(table, choices) for table in sharing), default=0)
    best = [table for table in sharing if claim_of(table, choices) == least]
    if len(best) > 1:
        shown = " and ".join(table.title for table in best[:4])
        raise refuse("/wells", f"{shown} each give places for the wells; keep one of them")
    return best[0] if best else None


def _readings(found: list[_Found], placed: list[Table], choices: Choices) -> _Found:
    if len(found) == 1:
        return found[0]
    if len(picked := [each for each in found if each.claim == Claim.CHOSEN]) == 1:
        return picked[0]
    whole = [each for each in found if each.has_places and each.claim]
    unplaced = sorted((f for f in found if f.claim and not f.has_places), key=lambda f: -f.claim)
    joinable = [
        each
        for each in unplaced[:_MOST_COMPARED]
        if any(_share_names(each.table, t, choices) for t in placed[:_MOST_COMPARED])
    ]
    if not (whole and joinable):
        return _one(whole or joinable or [each for each in found if each.has_places] or found)
    own, rival = _one(whole), max(joinable, key=lambda each: each.claim)
    if own.claim == Claim.NAMED or (own.claim >= Claim.MEASURED and own.claim > rival.claim):
        return own
    if own.claim == rival.claim == Claim.MEASURED:
        readings, other = own, rival
    elif rival.claim > own.claim < Claim.MEASURED:
        readings, other = _one(joinable), own
    else:
        raise _undecided([*joinable, own])
    column = max(other.table.columns, key=claim_of_column)
    message = (
        f"The readings were taken from {readings.table.title}. If they are in {column.title} of "
        f"{other.table.title} instead, set "
        f"{json.dumps({'columns': {'value': clip(column.name)}}, ensure_ascii=False)}."
    )
    readings.table.notices.append(Notice("columns_assumed", message))
    return readings


def _one(found: list[_Found]) -> _Found:
    """The only one that may hold readings. Without places, a doubtful one yields to a sure one."""
    likely = [each for each in found if each.claim] or found
    if not any(each.has_places for each in likely):
        likely = [each for each in likely if each.claim > Claim.UNKNOWN] or likely
    likely = [each for each in likely if each.claim == Claim.CHOSEN] or likely
    if len(likely) > 1:
        raise _undecided(likely)
    return likely[0]


def _undecided(found: list[_Found]) -> InputError:
    sheets = list(dict.fromkeys(str(each.table.sheet) for each in found))
    if len(sheets) > 1:
        listing = ", ".join(f'"{clip(name)}"' for name in sheets[:20])
        return refuse(
            "/file/sheet",
            f"the sheets {listing} each hold a table; choose with a setting such as "
            f'{{"file": {{"sheet": "{clip(sheets[0])}"}}}}',
        )
    return _second_table(*sorted((each.table for each in found[:2]), key=lambda t: t.first_row))


def _second_table(first: Table, table: Table) -> InputError:
    old = {(column.number, column.name) for column in first.columns}
    new = [
        f'"{clip(c.name)}" in ' for c in table.columns if c.name and (c.number, c.name) not in old
    ]
    own = [
        column
        for one, other in ((first, table), (table, first))
        for column in sorted(one.columns, key=claim_of_column, reverse=True)
        if claim_of_column(column) and not has_column(other, column.name or "")
    ]
    mend = "keep one table of readings in the file, or give both one header"
    if own:
        setting = json.dumps({"columns": {"value": own[0].name}}, ensure_ascii=False)
        mend += f". To read only the table that has {own[0].title}, set {setting}"
    return refuse("/data", f"{''.join(new[:1])}row {table.first_row} heads a second table; {mend}")


def _leave_out(others: list[_Found], readings: _Found, choices: Choices) -> None:
    """Says which tables on the readings' sheet are not read, also once a long one has ended."""
    table = readings.table

    def note(other: Table) -> None:
        message = f"Left out the table that begins in row {other.first_row}: it has another header."
        if other.first_row < table.first_row and other.has_header:
            table.steps.append(message)
        else:
            table.notices.append(Notice("rows_skipped", message))

    for each in [each for each in others if each.table.sheet == table.sheet][:5]:
        note(each.table)
    if (below := table.below) is None:
        return
    is_open = claim_of(table, choices) < Claim.CHOSEN

    def look_below() -> Iterator[Row]:
        for other in below()[:5]:
            is_alike = bool(place_columns(other.columns, choices)) == readings.has_places
            if (
                is_alike
                and (claim := claim_of(other, choices))
                and (is_open or claim > Claim.NAMED)
            ):
                raise _second_table(table, other)
            note(other)
        yield from ()

    # A chain costs no step of Python for each row.
    table.rows = chain(table.rows, look_below())
