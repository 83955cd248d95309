"""The chosen columns of a table → arrays of readings, without the rows that lack one."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app._readers._bytes.json_request import too_many_readings
from app._readers._cells.markers import find_markers
from app._readers._cells.names import role_of, same_name
from app._readers._cells.numbers import Cells, decimal_marks, is_number, to_numbers
from app._readers._cells.times import Counting, read_times
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.readings.censoring import NonDetects
from app._readers._meaning.readings.gathering import gather
from app._readers._meaning.readings.time_cells import heading_of, with_half_of_day
from app._readers._options import FileOptions
from app._readers._table.table import Column, Table
from solver._contract.arrays import AXES, Flags, Floats, Integers
from solver._contract.errors import InputError, refuse
from solver._contract.limits import MOST_NAME_LETTERS, Limits
from solver._contract.result import Notice
from solver._contract.wording import readings_named, rows_named

_ROWS_NAMED = 30


@dataclass(kw_only=True)
class Readings:
    """Arrays by role, with each reading's row in the file. `levels` are the rows with a head.

    `notes` are further arrays, in which a gap drops no row: "names", "censored", and on the way
    to a non-detect's value its "limit", whether its own number is "unstated", and its unit's
    "factor". `unread` has cells for `unread_rows`, from which no row is ever dropped, and `kept`
    tells which of those are left: a row of a wide table holds many readings.
    """

    arrays: dict[str, Floats]
    rows: Integers
    notes: dict[str, NDArray[Any]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    time: dict[str, Any] | None = None
    levels: "Readings | None" = None
    unread: dict[Column, Cells] = field(default_factory=dict)
    unread_rows: Integers = field(default_factory=lambda: np.zeros(0, np.intp))
    kept: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.rows), bool)

    @property
    def sensors(self) -> Floats:
        return np.column_stack([self.arrays[axis] for axis in AXES if axis in self.arrays])

    @property
    def with_levels(self) -> list["Readings"]:
        """All that have places, and so must be moved together."""
        return [self, self.levels] if self.levels else [self]

    def cells_of(self, column: Column) -> Cells:
        """Of an unread column, one for each reading."""
        return _subset(self.unread[column], self.kept)

    def named(self, flagged: Flags, most: int = _ROWS_NAMED) -> str:
        names = self.notes["names"][flagged][:most].tolist() if "names" in self.notes else ()
        return readings_named(self.rows[flagged], names, most)

    def drop(self, flagged: Flags, code: str, cause: str, mend: str = "") -> None:
        """Leaves readings out, with a warning that names their rows."""
        if flagged.any():
            message = f"Left out {self.named(flagged)}: {cause}. {mend}".strip()
            self.notices.append(Notice(code, message))
            self.arrays = {role: values[~flagged] for role, values in self.arrays.items()}
            self.notes = {name: values[~flagged] for name, values in self.notes.items()}
            self.rows = self.rows[~flagged]
            self.kept[self.kept.nonzero()[0][flagged]] = False


def read_columns(
    table: Table, roles: Roles, options: FileOptions, limits: Limits, pointer: str = "/data"
) -> tuple[Readings, Cells | None]:
    """The columns of numbers, with NaN for gaps, and the cells of the time if it holds dates."""
    cells, unread, rows, skipped = gather(table, roles, limits, pointer)
    readings = Readings(arrays={}, rows=rows, unread=unread, unread_rows=rows)
    if skipped:
        cause = "a comment, a summary or a line with too few cells is not a reading"
        message = f"Left out {rows_named(np.sort(skipped), _ROWS_NAMED)}: {cause}."
        readings.notices.append(Notice("rows_skipped", message))
    if (label := roles.time_label) in unread and (halves := roles.beside.get("half_of_day")):
        unread[label] = with_half_of_day(unread[label], unread[halves], "")
    dated = "time" in cells and roles.chosen["time"].kind in ("date", "clock")
    dates = cells.pop("time") if dated else None
    words = [marker for marker in options.missing or () if isinstance(marker, str)]
    non_detects = None
    if "value" in cells:
        non_detects = NonDetects.find(cells["value"], unread, roles, options)
        cells["value"] = non_detects.numbers
    marks: dict[str, str | None] = dict.fromkeys(cells, options.decimal)
    if options.decimal is None:
        marks = decimal_marks(cells, rows, semicolons=table.semicolons)
    elif pointer == "/domain":
        # An outline often comes from another program than the readings that the setting is for.
        with suppress(InputError):
            marks = decimal_marks(cells, rows, semicolons=table.semicolons)
    faults: dict[str, list[int]] = {}
    for role, column in cells.items():
        angles = role in "xy" and (roles.degrees or options.coordinates == "degrees")
        readings.arrays[role], faults[role] = to_numbers(column, marks[role], words, angles=angles)
    # A row with no number at all is a note or a repeated header; any other text is a mistake.
    notes = np.all([np.isnan(values) for values in readings.arrays.values()], axis=0)
    if non_detects:
        marked = partial(_mark_of_limits, cells, rows, table, options)
        readings.notes = non_detects.censor(readings.arrays["value"], rows, ~notes, marked)
    for role, indices in faults.items():
        # Text in a row that has no value anyway, such as a credit below the table, does no harm.
        unused = np.isnan(readings.arrays.get("value", 0)) & (role not in ("value", "head"))
        harmless = notes | unused
        if bad := [index for index in indices if not harmless[index]]:
            cell = next(islice(cells[role], bad[0], None))
            fault = (
                f"is not a number ({len(bad) - 1:,} more like it)" if bad[1:] else "is not a number"
            )
            mend = 'correct it, or list it in {"file": {"missing": ["…"]}} to leave such rows out'
            if is_number(cell) and marks[role]:
                fault, mend = (
                    f'does not have "{marks[role]}" as its decimal mark',
                    "write all alike",
                )
            raise cells[role].refuse(readings.rows[bad[0]], cell, f"{fault}; {mend}")
    _check_further_headers(readings.rows, cells, notes, roles)
    if notes.any() and dates is not None:
        dates = _subset(dates, ~notes)
    readings.drop(notes, "rows_skipped", "there are no numbers in the columns that are read")
    _add_names(readings, roles)
    return readings, dates


def _mark_of_limits(
    cells: dict[str, Cells], rows: Integers, table: Table, options: FileOptions, limits: Cells
) -> str | None:
    both = cells | {"limit": limits}
    return options.decimal or decimal_marks(both, rows, semicolons=table.semicolons)["limit"]


def _add_names(readings: Readings, roles: Roles) -> None:
    if (column := roles.companions.name) is None:
        return
    cells = readings.cells_of(column)
    known = {cell: cell.strip()[:MOST_NAME_LETTERS] for cell in dict.fromkeys(cells)}
    # One name for all is that of the site.
    if len(set(known.values())) > 1 or "name" in roles.companions.given:
        readings.notes["names"] = np.fromiter(map(known.get, cells), object, len(readings.rows))
        roles.chosen["name"] = column


def _check_further_headers(
    rows: Integers, cells: dict[str, Cells], notes: Flags, roles: Roles
) -> None:
    """Below a header with other names, a column may hold another quantity or the other axis."""
    # A note below the last reading heads nothing.
    inner = notes & (np.arange(len(notes)) < np.flatnonzero(~notes).max(initial=0))
    if not inner.any():
        return
    texts = zip(*(compress(column, inner.tolist()) for column in cells.values()), strict=True)
    for row, found in zip(rows[inner], texts, strict=True):
        if not any(role_of(text) in (*AXES, "longitude", "latitude") for text in found):
            continue
        for role, text in zip(cells, found, strict=True):
            name = roles.chosen[role].name
            if name and text.strip() and not same_name(name, text):
                fault = "heads a second table; keep one table in the file, or give both one header"
                raise cells[role].refuse(row, text, fault)


def read_readings(
    table: Table, roles: Roles, options: FileOptions, limits: Limits, counting: Counting
) -> Readings:
    readings, dates = read_columns(table, roles, options, limits)
    if "head" in readings.arrays:
        readings.levels = _take_levels(readings, options)
    before = readings.kept.copy()
    for role in list(readings.arrays):
        _drop_gaps(readings, role, roles.chosen[role].title, options)
    if len(readings.rows) < 2:
        cause = readings.notices[-1].message if readings.notices else "Add more rows."
        count = "only one row holds" if len(readings.rows) else "no row holds"
        raise refuse("/data", f"{count} a whole reading, and at least 2 are needed. {cause}")
    if dates is not None:
        _add_dates(readings, _subset(dates, readings.kept[before]), table, roles, options, counting)
    elif "time" in readings.arrays:
        _shift_times(readings, counting)
    if len(readings.rows) > limits.readings:
        raise too_many_readings("/data", limits)
    return readings


def _take_levels(readings: Readings, options: FileOptions) -> Readings:
    """A well may have been dipped and not sampled, or sampled and not dipped."""
    arrays = {axis: readings.arrays[axis] for axis in "xy" if axis in readings.arrays}
    arrays["head"] = readings.arrays.pop("head")
    whole = np.ones(len(readings.rows), bool)
    for role, values in arrays.items():
        markers, _ = find_markers(values, options.missing, is_value=role == "head")
        whole &= np.isfinite(values) & ~markers
    kept = {role: values[whole] for role, values in arrays.items()}
    levels = Readings(arrays=kept, rows=readings.rows[whole], unread=readings.unread)
    levels.kept = readings.kept.copy()
    levels.kept[readings.kept] = whole
    return levels


def _subset(cells: Cells, kept: Flags) -> Cells:
    if kept.all():
        return cells
    return replace(cells, blocks=["\n".join(compress(cells, kept.tolist()))])


def _drop_gaps(readings: Readings, role: str, title: str, options: FileOptions) -> None:
    values = readings.arrays[role]
    markers, doubtful = find_markers(values, options.missing, is_value=role == "value")
    if doubtful.any():
        named = readings.named(doubtful)
        readings.notices.append(
            Notice(
                "possible_marker",
                f"{values[doubtful][0]:g} in {named} often marks a "
                "missing reading, but was kept, since it lies among the other values. To leave it "
                f'out, set {{"file": {{"missing": [{values[doubtful][0]:g}]}}}}.',
            )
        )
    cause, mend = f"{title} has no number", ""
    if role == "value" and (np.isnan(values) & readings.notes.get("censored", False)).any():
        mend = 'A non-detect needs its limit: name a column of them in {"columns": {"limit": "…"}}.'
    if markers.any():
        shown = " or ".join(f"{marker:g}" for marker in np.unique(values[markers])[:3])
        cause += f", or the marker {shown}"
        if options.missing is None:
            mend = 'If that is a real value, set {"file": {"missing": []}}.'
    readings.drop(markers | np.isnan(values), "missing_readings", cause, mend)


def _add_dates(
    readings: Readings,
    dates: Cells,
    table: Table,
    roles: Roles,
    options: FileOptions,
    counting: Counting,
) -> None:
    heading = heading_of(table, roles.chosen["time"], roles.clock)
    halves, zones = (
        readings.cells_of(roles.beside[part]) if part in roles.beside else None
        for part in ("half_of_day", "time_zone")
    )
    whole = with_half_of_day(dates, halves, heading)
    if halves and whole is not dates:
        table.steps.append(f"The times in {dates.title} are AM or PM as {halves.title} says.")
    times = read_times(whole, readings.rows, options, counting, heading, zones)
    table.steps += times.steps
    readings.notices += [Notice("time_assumed", doubt) for doubt in times.doubts]
    if counting.origin is None and np.nanmax(times.values) == 0:
        message = (
            f"Every reading has the same time in {dates.title}, so all are taken to be at "
            'final_time. To count from the start of the source, set "time_origin" in "file".'
        )
        readings.notices.append(Notice("time_ignored", message))
        return
    readings.arrays["time"], readings.time = times.values, times.account
    readings.drop(np.isnan(times.values), "missing_readings", f"{dates.title} has no time")
    if times.assumed:
        message = (
            f"{times.account['description']}. The source starts at time 0, and the equation's "
            'coefficients must be in that unit; set "time_origin" and "time_unit" in "file" to '
            "say otherwise."
        )
        readings.notices.append(Notice("time_assumed", message))


def _shift_times(readings: Readings, counting: Counting) -> None:
    times, origin = readings.arrays["time"], counting.origin
    if isinstance(origin, str):
        raise refuse("/file/time_origin", "must be a number, since the times are numbers")
    if origin is not None:
        with np.errstate(over="ignore"):
            readings.arrays["time"] = times - origin
        readings.time = {"origin": origin, "description": f"Times are counted from {origin:.12g}"}
    elif not counting.by_model and 0 < float(times.max()) - float(times.min()) < times.min() / 20:
        message = (
            f"The times run from {times.min():.12g} to {times.max():.12g}, and the source is taken "
            'to start at 0. For serial dates, set {"file": {"time_origin": …}} to its start.'
        )
        readings.notices.append(Notice("time_assumed", message))
