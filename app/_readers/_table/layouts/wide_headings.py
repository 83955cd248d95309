"""What the rows at the top of a wide table say of each of its columns."""

import re
from collections import Counter
from dataclasses import dataclass, field

from app._readers._cells import names
from app._readers._cells.non_detects import names_limits, names_qualifiers, split_result
from app._readers._cells.numbers import is_missing
from app._readers._cells.subjects import CONSTITUENT
from app._readers._table.layouts.across import ROWS_OF_HEADINGS, Across, axis_in, label_of
from app._readers._table.layouts.columns import (
    axis_of,
    is_well_data,
    unit_alone,
    unit_in_title,
    unit_of_readings,
)
from app._readers._table.table import Row, is_datum, kind_of, trimmed
from solver._contract import quantities

_BRACKETS = re.compile(r"[()\[\]{}]")


@dataclass
class Group:
    """The columns of one well or time, by what each holds: "" for a bare reading."""

    key: str
    columns: dict[str, int] = field(default_factory=dict)


class Headings:
    """`stub` are the columns that hold for a whole row, and `facts` the rows that hold for a whole
    column, such as a well's coordinates. The rows in `used` hold no readings.
    """

    def __init__(self, grid: list[Row], across: Across) -> None:
        self.across = across
        self.width = max(len(trimmed(cells)) for _, cells in grid)
        grid = [(n, [cell.strip() for cell in cells] + [""] * self.width) for n, cells in grid]
        self._first = min(across.keys)
        self.key_cells = dict(grid)[across.row]
        self.rows = top = self._top(grid)
        self.used = {number for number, _ in top}
        self._body = [cells for number, cells in grid if number not in self.used]
        self.facts: dict[str, list[str]] = {}
        self.titles: list[str] = []
        self.units = [""] * self.width
        self._labels = [""] * self.width
        self._names = [""] * self.width
        for index, (_, rest) in across.keys.items():
            self._add_label(index, rest)
        for number, cells in top:
            self._read(number, cells)
        self.groups = self._groups()
        self._part_labels()
        taken = {index for group in self.groups for index in group.columns.values()}
        self.stub = {i: self._stub_name(i) for i in range(self.width) if i not in taken}

    def value_heading(self, label: str, unit: str) -> str:
        """With the words that say what was read, since a depth to water is no head."""
        said = [title for title in self.titles if names.level_kind(title) or unit_in_title(title)]
        unit = unit or next(filter(None, map(unit_in_title, said)), "")
        words = " ".join(_BRACKETS.sub(" ", label or "".join(said[-1:])).split())[:80]
        return "value" + f" [{words}]" * bool(words) + f" ({unit})" * bool(unit)

    def holds_numbers(self, index: int) -> bool:
        cells = [cells[index] for cells in self._body]
        return any(kind_of(cell) == "number" or cell == "=?" for cell in cells)

    def _top(self, grid: list[Row]) -> list[Row]:
        """The rows above the first readings, and coordinates wherever they stand."""
        below = [cells for number, cells in grid if number > self.across.row]
        is_timed = self.across.kind == "wells" and 2 * sum(
            any(map(is_datum, cells[:1])) for cells in below
        ) > len(below[2:])

        def is_reading(cells: list[str]) -> bool:
            if is_timed:
                return is_datum(cells[0])
            own = [cells[index] for index in self.across.keys]
            if not any(kind_of(c) == "number" or split_result(c) or c == "=?" for c in own):
                return any(map(is_datum, cells[: self._first]))
            label = label_of(cells[: self._first])
            is_fact = is_well_data(label) or axis_in(cells) or names.role_of(label) == "time"
            is_analyte = quantities.kind_of(unit_of_readings(label) or "") == "concentration"
            return self.across.kind == "times" or is_analyte or not is_fact

        rows = (n for n, cells in grid if n > self.across.row and is_reading(cells))
        start = next(rows, grid[-1][0] + 1)
        top = [row for row in grid if row[0] < start][-2 * ROWS_OF_HEADINGS :]
        if self.across.kind == "wells":
            top += [row for row in grid if row[0] >= start and axis_in(row[1]) in ("x", "y")]
        return top

    def _read(self, number: int, cells: list[str]) -> None:
        stub, own = [cell for cell in cells[: self._first] if cell], cells[self._first :]
        is_key, is_above = number == self.across.row, number < self.across.row
        # The first line of a Campbell logger's file describes the logger, not the columns.
        if is_above and cells[0] in ("TOA5", "TOACI1"):
            return None
        if is_key and self.across.heading:
            return self._name_stub(cells)
        is_stub = any(map(_heads_a_stub, stub))
        if len(stub) + sum(map(bool, own)) == 1 and not (is_stub and not is_above):
            return self.titles.append(label_of(cells))
        if is_above and not is_stub and sum(map(bool, own)) < 2:
            return self.titles.append(" ".join(filter(None, cells)))
        if is_above and not any(map(is_datum, own)):
            cells = cells[: self._first] + _filled_right(own[: self.width - self._first])
        texts = {cells[index] for index in self.across.keys} - {""}
        is_label = any(names.role_of(text) == "value" or names_qualifiers(text) for text in own)
        is_unit = all(map(unit_alone, texts))
        is_time = any(names.role_of(cell) == "time" for cell in stub)
        is_fact = len(stub) == 1 and not (is_label or is_unit or is_time)
        if stub and (is_fact or any(map(is_datum, texts))):
            units = [cell for cell in stub[1:] if unit_alone(cell)]
            self.facts.setdefault(
                stub[0] + "".join(f" ({unit_alone(u)})" for u in units[:1]), cells
            )
            return None
        if not (len(stub) == 1 and names.names_units(stub[0])):
            self._name_stub(cells, may_rename=not (texts and is_unit))
        for index in range(self._first, self.width):
            self._add_label(index, cells[index])
        return None

    def _name_stub(self, cells: list[str], *, may_rename: bool = True) -> None:
        for index, cell in enumerate(cells[: self.width]):
            old = self._names[index]
            if old and unit_alone(cell):
                self._names[index] = f"{old} ({unit_alone(cell)})"
            elif cell and not (self._is_key_label(cell) and index < self._first):
                is_open = may_rename and names.role_of(old) != "time"
                self._names[index] = cell if is_open and index < self._first else old or cell

    def _is_key_label(self, cell: str) -> bool:
        """The "Well" or "Date" before a row of them heads that row, and not its column."""
        if self.across.kind == "wells":
            return bool(names.rank_as_well(cell))
        return names.role_of(cell) == "time"

    def _add_label(self, index: int, text: str) -> None:
        if unit := unit_alone(text):
            self.units[index] = unit
            return
        found = re.search(r"[(\[]([^()\[\]]+)[)\]]$", text)
        if found and quantities.kind_of(found[1]):
            self.units[index], text = found[1], text[: found.start()].strip()
        if text != self._labels[index] and not is_missing(text):
            self._labels[index] = f"{self._labels[index]} {text}".strip()

    def _groups(self) -> list[Group]:
        """A column under a merged or a repeated heading, such as "Flag", goes with the last key."""
        keys, last = self.across.keys, max(self.across.keys)
        repeats = Counter(self.key_cells[self._first : self.width])
        groups: list[Group] = []
        latest: dict[str, Group] = {}
        seen: set[str] = set()
        key: str | None = None
        for index in range(self._first, self.width):
            heading, label = self.key_cells[index], self._labels[index]
            if index in keys:
                key = keys[index][0]
            elif heading and (repeats[heading] < 2 or not _qualifies(heading)):
                key = None
            elif heading:
                label = heading
            elif not any(cells[index] for cells in self._body) and not label:
                continue
            elif not label and not self.holds_numbers(index):
                label = "qualifier"
            # Beyond the last key, only what the other keys have too.
            is_stray = index > last and (
                label not in seen or not (label or len(keys) < len(groups))
            )
            if key is None or is_stray:
                continue
            seen.add(label)
            if key not in latest or label in latest[key].columns:
                groups.append(Group(key))
                latest[key] = groups[-1]
            latest[key].columns[label] = index
        return groups

    def _part_labels(self) -> None:
        """Labels that differ only from key to key, such as aquifers, describe one quantity."""
        own = [[label for label in g.columns if not _qualifies(label)] for g in self.groups]
        if {len(labels) for labels in own} == {1} and len({labels[0] for labels in own}) > 1:
            self.facts.setdefault("heading", self._labels)
            for group, (label,) in zip(self.groups, own, strict=True):
                group.columns = {"": group.columns.pop(label)} | group.columns

    def _stub_name(self, index: int) -> str:
        if self._names[index] or index >= self._first:
            return self._names[index]
        kinds = Counter(kind_of(cells[index]) for cells in self._body if cells[index])
        kind = max(kinds, key=kinds.__getitem__, default="empty")
        if self.across.kind == "times":
            return "well" * (kind == "text" and index == 0)
        return {"date": "date", "clock": "time", "text": "parameter"}.get(kind, "")


def _heads_a_stub(cell: str) -> bool:
    return bool(names.role_of(cell) == "time" or axis_of(cell) or CONSTITUENT.heads(cell))


def _qualifies(heading: str) -> bool:
    return names_qualifiers(heading) or names_limits(heading) or names.names_units(heading)


def _filled_right(cells: list[str]) -> list[str]:
    """A merged cell is saved as its text and then empty cells."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or "".join(filled[-1:]))
    return filled
