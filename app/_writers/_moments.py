"""Estimates and histories on a line of numbers, whether they hold numbers or dates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from app._writers._captions import rounded
from solver._contract.arrays import Floats, Integers
from solver._contract.dates import seconds_between
from solver._contract.result import Estimate, Forecast, Release

MOMENTS = ("start", "stop")
_HOUR, _MONTH = 3600, 30 * 86400


@dataclass(frozen=True)
class Line:
    """Numbers in `unit`, or else dates as the seconds since `origin`."""

    numbers: Floats
    unit: str = ""
    origin: datetime | None = None

    def at(self, indices: Integers) -> "Line":
        return replace(self, numbers=self.numbers[indices])

    def text(self, number: float, span: float, digits: int = 4) -> str:
        """Without the unit. A date is just fine enough to tell moments within `span` apart."""
        if self.origin is None:
            return rounded(number, digits)
        date = self.origin + timedelta(seconds=round(number))
        if span >= _MONTH or (date.time() == datetime.min.time() and span >= 24 * _HOUR):
            return date.date().isoformat()
        return date.isoformat(" ", "minutes" if span >= _HOUR else "seconds")


def line_of_estimate(name: str, estimate: Estimate, time_unit: str) -> Line:
    """The value, the ends of its interval, and the ends of its range."""
    values: list[float | str] = [estimate.value, *estimate.interval, *estimate.between]
    if not isinstance(estimate.value, str):
        return Line(np.array(values, float), estimate.unit or time_unit * (name in MOMENTS))
    return _dated(list(map(str, values)))


def line_of_times(course: Release | Forecast, time_unit: str) -> Line:
    return _dated(course.dates) if course.dates else Line(np.array(course.times), time_unit)


def _dated(texts: Sequence[str]) -> Line:
    dates = [datetime.fromisoformat(text.strip()) for text in texts]
    return Line(np.array([seconds_between(dates[0], date) for date in dates]), origin=dates[0])
