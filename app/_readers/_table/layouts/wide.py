"""A table with wells or times across the top → a row for each reading."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from app._readers._cells import names
from app._readers._cells.non_detects import names_limits, names_qualifiers
from app._readers._table.layouts.across import Across, placed_across, times_across, wells_across
from app._readers._table.layouts.columns import (
    Choices,
    Claim,
    by_name,
    chosen,
    claim_of_column,
    name_column,
    place_columns,
    time_column,
)
from app._readers._table.layouts.first_rows import fill_down
from app._readers._table.layouts.rounds import is_summary, warn_of_headings
from app._readers._table.layouts.sections import with_sections
from app._readers._table.layouts.well_names import WellNames, texts_of
from app._readers._table.layouts.wide_headings import Group, Headings
from app._readers._table.rows import whole_rows
from app._readers._table.table import LONGEST_COPY, Row, Table, is_datum, table_of, trimmed
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import clip, counted

# Each is copied for every reading in its row.
_MOST_COPIED = 100


def lengthen(table: Table, known: WellNames, choices: Choices) -> Table | None:
    """None if the table is not wide. `known` are the wells whose places are given elsewhere."""
    grid = [*table.head, *table.peek()]
    if table.format == "geojson" or (across := _across(table, grid, known, choices)) is None:
        return None
    below = [column.name for column in table.columns if column.number - 1 in across.keys]
    # Dates in a title stand above an ordinary header.
    if across.row < table.header_row and all(below) and len(set(below)) == len(across.keys):
        return None
    top = Headings(grid, across)
    labels = list(dict.fromkeys(label for group in top.groups for label in group.columns))
    if len(top.stub) + len(top.facts) + len(labels) > _MOST_COPIED:
        return None
    if (flat := _flat(table, top)) is None or not _is_meant(table, flat, top, labels, choices):
        return None
    flat = fill_down(flat, by_name(choices))
    for column in [flat.columns[index] for index in top.stub]:
        if is_summary(column) and claim_of_column(column) >= Claim.MEASURED:
            flat.steps.append(f"Left out {column.title}, which sums up the others.")
            del top.stub[column.number - 1]
    warn_of_headings(flat, top)
    header = across.row, top.key_cells
    if parted := with_sections(flat, top.rows, header, is_timed=across.kind == "times"):
        # The first title holds for its own part only.
        flat, top.titles = parted, []
        top.stub |= {column.number - 1: column.name or "" for column in flat.columns[top.width :]}
    return _stacked(_without_repeats(flat, top), top, labels)


def _across(table: Table, grid: list[Row], known: WellNames, choices: Choices) -> Across | None:
    if place_columns(table.columns, by_name(choices)):
        return times_across(grid)
    name = name_column(table, by_name(choices))
    is_long = name and any(map(known.matches, texts_of(table, name, 400)))
    return (
        placed_across(grid)
        or (not is_long and wells_across(grid, known, table.header_row))
        or times_across(grid)
    )


def _flat(table: Table, top: Headings) -> Table | None:
    """The rows of readings as they stand, with names for the columns that hold for a whole row."""

    def is_below(row: Row) -> bool:
        return row[0] > top.across.row and row[0] not in top.used

    # `table` stays whole, in case it proves not to be wide.
    if not (sample := list(filter(is_below, [*table.head, *table.peek()]))):
        return None
    rows = filter(is_below, chain(table.head, table.rows))
    columns = table_of([top.stub.get(i, "") for i in range(top.width)], top.width, sample, rows)
    return replace(table, columns=columns.columns, rows=rows, head=[], subheadings=[])


def _without_repeats(flat: Table, top: Headings) -> Table:
    """Of the rows at the top, as on each page of a report."""
    repeated = {tuple(trimmed(cells)) for _, cells in top.rows}
    firsts = {cells[0] for cells in repeated if cells}

    def is_new(row: Row) -> bool:
        if "".join(row[1][:1]).strip() not in firsts:
            return True
        return tuple(trimmed([cell.strip() for cell in row[1][: top.width]])) not in repeated

    return replace(flat, rows=filter(is_new, flat.rows))


def _is_meant(
    table: Table, flat: Table, top: Headings, labels: list[str], choices: Choices
) -> bool:
    """Not if the readings are one column, which the user has chosen or which stands apart."""
    stub = [flat.columns[index] for index in top.stub]
    value = choices.get("value")
    least = Claim.NAMED if value == "value" else Claim.MEASURED
    if any(claim_of_column(column) >= least and not is_summary(column) for column in stub):
        return False
    if top.across.kind == "wells":
        return True
    has_places = bool(place_columns(stub, choices))
    if isinstance(value, str):
        picked = [c for c in table.columns if (c.name or "").casefold() == value.casefold()]
    else:
        picked = chosen(table.columns, value) if has_places and len(labels) == 1 else []
    if len(picked) == 1 and (has_places or table.header_row == top.across.row):
        return False
    if any(names.role_of(label) in ("x", "longitude") for label in labels):
        return False
    if any(names.role_of(column.name or "") == "time" for column in stub):
        return False
    return has_places or any(c.kind == "text" or names.rank_as_well(c.name or "") for c in stub)


def _stacked(flat: Table, top: Headings, labels: list[str]) -> Table:
    across, stub = top.across, list(top.stub)
    headings, has_units = _headings_of(top, labels)
    own_stub = [index for index in stub if index < top.width]
    keyed = [across.heading] if across.heading else []
    own = [*keyed, *top.facts, *["unit"] * has_units]
    groups = [
        (_cells_of(group, top, has_units), [group.columns.get(label, -1) for label in labels])
        for group in top.groups
    ]

    def rows() -> Iterator[Row]:
        for number, cells in whole_rows(flat):
            shared = [cells[index][:LONGEST_COPY] for index in stub]
            # A footnote may stand below the readings.
            if not any(cells[index] for index in own_stub) and not any(map(is_datum, cells)):
                continue
            padded = [*cells, ""]
            for fixed, indices in groups:
                found = [padded[index] for index in indices]
                if any(found):
                    yield number, shared + fixed + found

    table = replace(flat, rows=rows(), aligned=False, header_row=max(top.used))
    found = table_of([*top.stub.values(), *own, *headings], 0, table.peek(), iter(())).columns
    sources = [flat.columns[index].title for index in stub]
    sources += [f'the row "{clip(name)}"' for name in own]
    sources += [f'the columns of "{clip(name)}"' for name in headings]
    sources[len(stub) : len(stub) + len(keyed)] = [f"the header in row {across.row}"] * len(keyed)
    table.columns = [replace(c, source=text) for c, text in zip(found, sources, strict=True)]
    what = counted(len({group.key for group in top.groups}), across.kind[:-1], across.kind)
    table.steps.append(
        f"The {what} across row {across.row} each head their own readings; empty cells hold none."
    )
    return _with_times(table, len(stub)) if across.kind == "wells" else table


def _headings_of(top: Headings, labels: list[str]) -> tuple[list[str], bool]:
    """One for each label, and whether the readings need a column of units."""
    columns = {x: [g.columns[x] for g in top.groups if x in g.columns] for x in labels}
    results = [
        label
        for label in labels
        if not (names_qualifiers(label) or names_limits(label) or names.names_units(label))
    ]
    units = {label: {top.units[index] for index in columns[label]} for label in labels}
    has_units = any(len(units[label]) > 1 for label in results)
    headings = []
    for label in labels:
        unit = min(units[label]) if len(units[label]) == 1 else ""
        if results == [label]:
            headings.append("value" if has_units else top.value_heading(label, unit))
        else:
            headings.append((label or "unlabelled") + f" ({unit})" * bool(unit))
    if has_units and len(results) > 1:
        detail = "the columns of one quantity differ in their units; write them all in one"
        raise refuse("/data", f"under the header in row {top.across.row}, {detail}")
    return headings, has_units


def _cells_of(group: Group, top: Headings, has_units: bool) -> list[str]:
    indices = list(group.columns.values())
    # Under a merged heading, a well's place may stand above its first column only.
    others = [other for other in top.groups if other.key == group.key] if top.facts else []
    alike = [index for other in others for index in other.columns.values()]
    cells = [group.key] if top.across.heading else []
    cells += [next((row[i] for i in indices + alike if row[i]), "") for row in top.facts.values()]
    cells += [next((top.units[i] for i in indices if top.units[i]), "")] * has_units
    return [cell[:LONGEST_COPY] for cell in cells]


def _with_times(table: Table, count: int) -> Table:
    """Numbers before the wells' columns, with no heading, are most likely the times."""
    first = table.columns[0]
    if count and first.kind == "number" and not first.name and time_column(table) is None:
        table.columns[0] = replace(first, name="time")
        message = (
            f"The numbers in {first.title} were read as times. If they are something else, "
            "give that column a heading."
        )
        table.notices.append(Notice("columns_assumed", message))
    return table
