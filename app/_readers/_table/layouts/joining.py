"""Readings that name their wells + a table of wells → readings with places."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app._readers._table.layouts.across import looks_like_wells
from app._readers._table.layouts.columns import (
    Choices,
    axis_of,
    name_column,
    place_columns,
    rank_as_name,
)
from app._readers._table.layouts.keys import Keys, find_keys
from app._readers._table.layouts.well_names import plain, texts_of
from app._readers._table.layouts.wells import Well, Wells, carried_columns, moved
from app._readers._table.rows import whole_rows
from app._readers._table.table import Column, Row, Table, is_datum
from solver._contract.errors import FieldError, refuse
from solver._contract.result import Notice
from solver._contract.wording import clip, counted, name_shown, rows_named

# Each is copied for every reading.
_MOST_CARRIED = 50
_WELLS_NAMED = 30


def ask_for_wells(table: Table) -> list[FieldError]:
    """For a table without coordinates: an error if it names wells, which another could place."""
    if place_columns(table.columns, {}):
        return []
    if name := name_column(table, {}):
        cause = f"{name.title} names the wells"
    elif looks_like_wells([c.name or "" for c in table.columns if c.kind == "number"]):
        cause = "the header seems to name wells"
    else:
        return []
    mend = "give a table of their names and coordinates as `wells`, or on another sheet"
    return [FieldError("/wells", f"{cause}, but no column has their coordinates; {mend}")]


def join(
    readings: Table, wells: Table, choices: Choices, decimal: str | None, pointer: str
) -> tuple[Table, Column]:
    """The readings with the wells' columns after their own, and the column of their names."""
    if own := place_columns(readings.columns, choices):
        detail = f"is not needed, since the readings have coordinates in {own[0].title}; keep one"
        raise refuse("/wells", detail)
    _check_filled(wells, choices)
    keys = _keys(readings, wells, choices)
    width = len(readings.columns)
    carried = carried_columns(wells, keys.of_wells, readings, _MOST_CARRIED)
    # Beside the readings, the wells' columns keep the numbers that they have in the file.
    is_kept = wells.is_beside and all(column.number > width for column in carried)
    numbers = [c.number if is_kept else width + at for at, c in enumerate(carried, 1)]
    added = [moved(c, number, wells) for c, number in zip(carried, numbers, strict=True)]
    if wells.format == "geojson" and not _are_degrees(added[:2]):
        added[:2] = [replace(c, name=axis) for c, axis in zip(added, "xy", strict=False)]
    places = place_columns(added, choices)
    places += [column for column in added if places and axis_of(column.name or "") == "z"]
    known = Wells(wells, keys.of_wells, carried, [carried[added.index(c)] for c in places], pointer)
    known.write_numbers_with(decimal or _decimal_mark(readings), decimal)
    by_number = {column.number: column for column in added}
    extra = range(width + 1, max(numbers, default=width) + 1)
    table = replace(readings, aligned=False, crs=readings.crs or wells.crs)
    table.steps += [step for step in wells.steps if step not in table.steps]
    table.steps.append(
        f"Each reading got its place from {wells.title}, by the name in {keys.of_readings.title}."
    )
    table.notices += [notice for notice in wells.notices if notice not in table.notices]
    slots = [numbers.index(number) if number in by_number else None for number in extra]
    table.rows = _Join(readings, keys.of_readings, known, slots, wells.title).rows()
    first = [cells for _, cells in table.peek(5)]
    table.columns = [
        replace(column, samples=tuple(clip(cells[column.number - 1].strip()) for cells in first))
        for column in readings.columns
        + [by_number.get(n, Column(n, None, "empty", ())) for n in extra]
    ]
    below = [[""] * width + _units_below(wells, carried, slots)] if wells.subheadings else []
    table.subheadings = [cells[:width] for cells in readings.subheadings] + below
    return table, keys.of_readings


def _check_filled(wells: Table, choices: Choices) -> None:
    if len(places := place_columns(wells.columns, choices)) > 1:
        return
    filled = [axis_of(column.name or "") for column in places]
    for column in wells.columns:
        is_empty = column.kind == "empty" and "=?" not in column.samples
        axis = axis_of(column.name or "")
        if is_empty and axis in ("x", "y") and axis not in filled:
            detail = f"{column.title} of {wells.title} is empty; give each well its coordinates"
            raise refuse("/wells", detail)


def _keys(readings: Table, wells: Table, choices: Choices) -> Keys:
    if keys := find_keys(readings, wells, choices):
        return keys
    if empty := [c for c in wells.columns if c.kind == "empty" and rank_as_name(c)]:
        raise refuse("/wells", f"{empty[0].title} of {wells.title} is empty; name each well there")
    raise refuse(
        "/wells",
        f"no names in {wells.title} are found in a column or in the header of the readings. "
        f"{readings.listing()}. Choose the column of names with a setting such as "
        '{"columns": {"name": "Well"}}, and head it alike in both tables',
    )


def _are_degrees(columns: list[Column]) -> bool:
    return all(abs(float(cell)) <= 360 for c in columns for cell in c.samples if _is_plain(cell))


def _is_plain(cell: str) -> bool:
    return re.fullmatch(r"-?\d+(?:\.\d+)?", cell) is not None


def _decimal_mark(table: Table) -> str:
    numbers = [column for column in table.columns if column.kind == "number"]
    cells = {cell for column in numbers[:20] for cell in texts_of(table, column, 400)}
    has_commas = any(re.search(r"\d,(?!\d{3}\b)\d", cell) for cell in cells)
    has_points = any(re.search(r"\d\.(?!\d{3}\b)\d", cell) for cell in cells)
    return "," if (has_commas or table.semicolons) and not has_points else "."


def _units_below(wells: Table, carried: list[Column], slots: list[int | None]) -> list[str]:
    units = ["".join(wells.below_heading(column)[:1]) for column in carried]
    return ["" if slot is None else units[slot] for slot in slots]


class _Join:
    """One pass over the readings. What it finds on the way is said when it ends."""

    def __init__(
        self, readings: Table, name: Column, wells: Wells, slots: list[int | None], source: str
    ) -> None:
        self._readings, self._wells, self._slots, self._source = readings, wells, slots, source
        self._index = name.number - 1
        self._found: dict[str, Well | None] = {}
        # By well, the ways in which the readings spell it.
        self._spellings: dict[str, dict[str, str]] = {}
        self._unplaced: dict[str, list[int]] = {}

    def rows(self) -> Iterator[Row]:
        index, is_empty, blank = self._index, True, [""] * len(self._slots)
        known: dict[str, Well | None] = {}
        for number, cells in whole_rows(self._readings):
            if (name := cells[index]) not in known:
                known[name] = self._find(name, number)
            if well := known[name]:
                joined = cells + well.cells
                joined[index], is_empty = well.name, False
                yield number, joined
            elif not name.strip():
                yield number, cells + blank
            elif any(map(is_datum, cells)):
                self._unplaced.setdefault(name.strip(), []).append(number)
        if is_empty:
            shown = ", ".join(map(name_shown, list(self._unplaced)[:5]))
            detail = f"{self._source} has coordinates for none of the readings' wells, such as"
            raise refuse("/wells", f"{detail} {shown}; write the names alike in both tables")
        self._report()

    def _find(self, name: str, row: int) -> Well | None:
        keys = self._wells.names.matches(name)
        if len(keys) > 1:
            shown = " or ".join(name_shown(self._wells.spelling(key)) for key in keys[:4])
            detail = f"{name_shown(name)} in row {row} may be {shown} of {self._source}"
            raise refuse("/wells", f"{detail}; write the name alike in both tables")
        if not keys:
            return None
        self._spellings.setdefault(keys[0], {}).setdefault(plain(name), name)
        if keys[0] not in self._found:
            well = self._wells.well(keys[0])
            cells = ["" if slot is None or not well else well.cells[slot] for slot in self._slots]
            self._found[keys[0]] = well and Well(well.name, cells)
        return self._found[keys[0]]

    def _report(self) -> None:
        table = self._readings
        loose = [
            f"{name_shown(name)} as {name_shown(self._wells.spelling(key))}"
            for key, spellings in self._spellings.items()
            for form, name in spellings.items()
            if form != key
        ]
        if loose:
            table.steps.append(f"Names were matched despite their spelling: {_some(loose, 10)}.")
        twice = [
            " and ".join(map(name_shown, list(spellings.values())[:3]))
            for spellings in self._spellings.values()
            if len(spellings) > 1
        ]
        if twice:
            message = (
                f"The readings' {_some(twice, 10)} were taken for one well. If they are not, "
                f"give each its own row in {self._source}."
            )
            table.notices.append(Notice("wells_assumed", message))
        if self._unplaced:
            shown = [
                f"{name_shown(name)} ({rows_named(np.array(rows), 3)})"
                for name, rows in list(self._unplaced.items())[:_WELLS_NAMED]
            ]
            shown += [""] * (len(self._unplaced) - len(shown))
            count = counted(sum(map(len, self._unplaced.values())), "reading", "readings")
            message = (
                f"Left out {count} of {_some(shown, _WELLS_NAMED)}: {self._source} gives no "
                "coordinates under such a name. Add them there to use these readings."
            )
            table.notices.append(Notice("wells_without_place", message))


def _some(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)
