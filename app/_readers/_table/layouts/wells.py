"""A table of wells, read whole: each name's place, and what else is said of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app._readers._cells import names
from app._readers._cells.numbers import Cells, decimal_marks, is_missing, is_number, to_numbers
from app._readers._table.layouts.columns import axis_of
from app._readers._table.layouts.well_names import WellNames, plain
from app._readers._table.rows import whole_rows
from app._readers._table.table import LONGEST_COPY, Column, Row, Table, is_datum
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip, name_shown


@dataclass(frozen=True)
class Well:
    name: str
    cells: list[str]


class Wells:
    """A fault in a well counts only once a reading names it."""

    def __init__(
        self, table: Table, name: Column, carried: list[Column], places: list[Column], pointer: str
    ) -> None:
        self._name, self._carried, self._places, self._pointer = name, carried, places, pointer
        self._table = table
        self._rows: dict[str, list[Row]] = {}
        for row in whole_rows(table, pointer):
            if key := plain(row[1][name.number - 1]):
                self._rows.setdefault(key, []).append(row)
        self.names = WellNames(self._rows)
        self._marks: dict[str, str | None] = {}
        self._mark = "."

    def write_numbers_with(self, mark: str, stated: str | None) -> None:
        """The readings' decimal mark, since the two tables may come from different programs."""
        rows = [row for found in self._rows.values() for row in found]
        columns = {str(c.number): self._cells(c, rows) for c in self._places}
        self._mark = mark
        try:
            numbers = np.array([number for number, _ in rows])
            self._marks = decimal_marks(columns, numbers, semicolons=self._table.semicolons)
        except InputError:
            if stated is None:
                raise
            self._marks = dict.fromkeys(columns, stated)

    def spelling(self, key: str) -> str:
        return " ".join(self._rows[key][0][1][self._name.number - 1].split())[:LONGEST_COPY]

    def well(self, key: str) -> Well | None:
        """None if it has no place."""
        rows = self._rows[key]
        placed = [(row[0], place) for row in rows if (place := self._place(row)) is not None]
        if not placed:
            return None
        if other := next((row for row, place in placed if place != placed[0][1]), None):
            raise refuse(
                self._pointer,
                f"{name_shown(self.spelling(key))} has two different places, in rows "
                f"{placed[0][0]} and {other} of {self._table.title}; keep one, or give each well "
                "a name of its own",
            )
        own = dict(zip(self._places, placed[0][1], strict=True))

        def text(column: Column) -> str:
            found = dict.fromkeys(cells[column.number - 1].strip() for _, cells in rows)
            return " / ".join(filter(None, found))[:LONGEST_COPY]

        return Well(self.spelling(key), [own.get(c) or text(c) for c in self._carried])

    def _cells(self, column: Column, rows: list[Row]) -> Cells:
        cells = Cells(column.title, self._pointer, self._table.format != "table")
        cells.extend(tuple(row[column.number - 1] for _, row in rows))
        return cells

    def _place(self, row: Row) -> list[str] | None:
        place = []
        for column in self._places:
            text = row[1][column.number - 1].strip()
            if text == "=?":
                fault = "is a formula with no saved value; save it again in a spreadsheet program"
                raise self._cells(column, [row]).refuse(row[0], text, fault)
            if is_missing(text):
                if axis_of(column.name or "") != "z":
                    return None
            elif is_number(text):
                text = self._number(column, row)
            elif not any(map(str.isdigit, text)):
                return None
            elif not is_datum(text):
                fault = "is not a number; correct it, or empty the cell to leave that well out"
                raise self._cells(column, [row]).refuse(row[0], text, fault)
            place.append(text[:LONGEST_COPY])
        return place

    def _number(self, column: Column, row: Row) -> str:
        cells = self._cells(column, [row])
        number = float(to_numbers(cells, self._marks.get(str(column.number)))[0][0])
        if not math.isfinite(number):
            raise cells.refuse(row[0], row[1][column.number - 1], "is not written like the others")
        text = repr(number).removesuffix(".0")
        # 1.234 could be taken for 1234.
        return (text + "0" * (text[-4:-3] == "." and "e" not in text)).replace(".", self._mark)


def carried_columns(wells: Table, name: Column, readings: Table, most: int) -> list[Column]:
    """Not its dates, which are no times of readings, nor what the readings say themselves."""
    own = {(column.name or "").casefold() for column in readings.columns if column.kind != "empty"}
    found = [
        column
        for column in wells.columns
        if column != name
        and column.kind not in ("date", "clock")
        and (column.kind != "empty" or "=?" in column.samples)
        and names.role_of(column.name or "") not in ("time", "value", "relative_noise")
        and not (column.name and column.name.casefold() in own)
    ]
    if wells.format == "geojson":
        # Its points outrank properties that happen to be called x and y.
        found = [c for c in found if c.number <= 2 or axis_of(c.name or "") not in ("x", "y")]
    kept = sorted(found, key=lambda column: not axis_of(column.name or ""))[:most]
    return [column for column in found if column in kept]


def moved(column: Column, number: int, table: Table) -> Column:
    """As a column of the joined table."""
    heading = f' "{clip(column.name)}"' if column.name else ""
    source = f"column {column.number}{heading} of {table.title}"
    return replace(column, number=number, source=source, of_wells=True)
