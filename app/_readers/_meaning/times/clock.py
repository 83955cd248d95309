"""From when, and in what unit, a table's times are counted."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app._readers._cells.names import names_a_date, only_times, words
from app._readers._cells.times import Counting, names_a_duration
from app._readers._cells.units import notes_in
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.readings.arrays import Readings
from app._readers._meaning.readings.time_cells import heading_of
from app._readers._meaning.units.real_units import alike
from app._readers._options import FileOptions
from app._readers._table.table import Column, Table
from solver._contract.arrays import Floats
from solver._contract.dates import first_date, is_date, read_date, seconds_between, time_with_unit
from solver._contract.errors import refuse
from solver._contract.quantities import factor_between, kind_of
from solver._contract.result import Notice
from solver._contract.settings import Between, Model
from solver._contract.wording import clip

_SINCE = re.compile(r"(?i)since (\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?)")
_SPELLED = ("seconds", "minutes", "hours", "days", "weeks", "years")


def as_dates(times: Floats, counting: Counting) -> NDArray[np.datetime64]:
    """Times that were counted from a model's start, as dates on the clock of that start."""
    start = read_date(str(counting.origin), "/model/start").replace(tzinfo=None)
    gaps = (times * counting.seconds * 1e6).round().astype("timedelta64[us]")
    return np.asarray(np.datetime64(start, "us") + gaps)


def has_numeric_clock(model: Model | None, options: FileOptions) -> bool:
    """Whether the settings count on the scale of the table's own numbers."""
    if options.time_origin is not None:
        return not isinstance(options.time_origin, str) and not (model and is_date(model.start))
    return model is not None and bool(model.start) and not is_date(model.start)


def convert_times(readings: Readings, column: Column, table: Table, unit: str, wanted: Any) -> None:
    """Numbers in `unit`, to the unit that the settings count in."""
    wanted = wanted if isinstance(wanted, str) and wanted else unit
    if kind_of(unit) != "time" or (factor := factor_between(unit, wanted)) is None:
        if unit != wanted and kind_of(wanted) == "time":
            message = (
                f'"{clip(unit)}" in {column.title} is no unit of time, so its numbers were taken '
                f'to be in {clip(wanted)}. If they are not, head it as in "time (min)".'
            )
            readings.notices.append(Notice("time_assumed", message))
        return
    account = readings.time or {"description": "Times are counted from 0"}
    description = f"{account['description']}, in {wanted}"
    readings.time = account | {"unit": wanted, "description": description}
    if factor != 1:
        # Dividing keeps 720 h at exactly 30 d.
        times = readings.arrays["time"]
        with np.errstate(over="ignore"):
            readings.arrays["time"] = times * factor if factor > 1 else times / round(1 / factor, 9)
        table.steps.append(f"The times in {column.title} were converted from {unit} to {wanted}.")


def headed_unit(column: Column, table: Table) -> str | None:
    spelled = (word for word in words(column.name or "") if word in _SPELLED)
    return unit_of(column, "time", table) or next(spelled, None)


def unit_asked_for(
    readings: Readings, column: Column, table: Table, wanted: Any, stated: str | None
) -> str | None:
    """For a bracket that is not understood, `file.time_unit` must have `stated` the unit."""
    notes = notes_in(column.name or "", table.below_heading(column))
    unknown = [note for note in notes if not only_times(note)]
    if not unknown or not isinstance(wanted, str) or kind_of(wanted) != "time":
        return None
    cause = f'"{clip(unknown[0])}" in {column.title} is no known unit of time'
    if stated is None:
        raise refuse(
            "/file/time_unit",
            f'is needed, since {cause}; say whether its numbers are in "s", "min", "h" or "d", '
            'or head it as in "time (h)"',
        )
    message = f"{cause}, so its numbers were taken to be in {stated}, as file.time_unit says."
    readings.notices.append(Notice("time_assumed", message))
    return stated


def count_from_start(readings: Readings, column: Column, table: Table, model: Model) -> None:
    """Numbers under "time (days since 2024-01-01)", onto the clock of a start that is a date."""
    since, start = _SINCE.search(heading_of(table, column)), first_date(model.start)
    account = readings.time or {}
    if since and start and "unit" in account and "origin" not in account:
        gap = seconds_between(start, read_date(since[1], "/columns/time"))
        shift = gap * (factor_between("s", account["unit"]) or np.nan)
        readings.arrays["time"] = readings.arrays["time"] + shift
        table.steps.append(f"The times in {column.title} were moved to count from the start.")


def counting_for(model: Model, column: Column, options: FileOptions, unit: str | None) -> Counting:
    """The model subtracts a `start` that is a number, so the reader must not do that too."""
    start, origin = model.start, options.time_origin
    shown = f"{start:.12g}" if isinstance(start, float) else start
    if isinstance(start, Between):
        # Dates count from the first; no origin can equal a range of numbers.
        start, shown = start.between[0] if is_date(start) else np.inf, "a range"
    elif timed := time_with_unit(start):
        # Its number is in a unit of its own, so it can equal no origin but 0.
        start = np.inf if timed[0] else 0.0
    if column.kind not in ("date", "clock"):
        if origin is not None and isinstance(start, float) and start not in (0, origin):
            raise refuse(
                "/file/time_origin",
                f"would shift the times, which the model counts from its start, {shown}; "
                "remove one of the two",
            )
        if origin is None and isinstance(start, str) and names_a_date(column.name or ""):
            raise refuse(
                "/columns/time",
                f"{column.title} holds numbers, perhaps a spreadsheet's serial dates, but the "
                'start is a date; save them as dates, such as 2021-03-15, or give "start" as '
                "such a number too",
            )
        by_model = isinstance(start, float) and start != 0
        return Counting(origin=None if start == origin else origin, by_model=by_model)

    if unit and options.time_unit and not alike(unit, options.time_unit):
        raise refuse("/file/time_unit", f'differs from units.time, "{clip(unit)}"; remove one')
    unit = unit or options.time_unit or "d"
    if (seconds := factor_between(unit, "s")) is None:
        raise refuse("/units/time", f'"{clip(unit)}" is no unit of time; give one such as "d"')
    if isinstance(start, str) and column.kind == "date":
        return Counting(origin=start, by_model=True, unit=unit, seconds=seconds)
    if origin is not None:
        return Counting(origin=origin, unit=unit, seconds=seconds)
    if column.kind == "clock" and names_a_duration(column.name or ""):
        return Counting(origin="00:00", unit=unit, seconds=seconds)
    if column.kind == "clock":
        raise refuse(
            "/file/time_origin",
            f"is needed, since {column.title} holds times of day; give the one at which the "
            'source began, as in {"file": {"time_origin": "08:00"}}',
        )
    raise refuse(
        "/model/start",
        f"must be the date on which the source began, since {column.title} holds dates; "
        'give one such as "2021-03-15"',
    )
