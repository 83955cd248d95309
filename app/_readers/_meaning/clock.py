"""From when, and in what unit, a table's times are counted under a `model`."""

import numpy as np
from numpy.typing import NDArray

from app._readers._cells.dates import Counting
from app._readers._cells.names import names_a_date
from app._readers._meaning.real_units import alike
from app._readers._options import FileOptions
from app._readers._table.table import Column
from solver._contract.arrays import Floats
from solver._contract.dates import is_date, read_date, time_with_unit
from solver._contract.errors import refuse
from solver._contract.quantities import factor_between
from solver._contract.settings import Between, Model
from solver._contract.wording import clip


def as_dates(times: Floats, counting: Counting) -> NDArray[np.datetime64]:
    """Times that were counted from a model's start, as dates on the clock of that start."""
    start = read_date(str(counting.origin), "/model/start").replace(tzinfo=None)
    gaps = (times * counting.seconds * 1e6).round().astype("timedelta64[us]")
    return np.asarray(np.datetime64(start, "us") + gaps)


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
