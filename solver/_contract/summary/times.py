"""When the source ran, no more finely than is known."""

from datetime import datetime, timedelta

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.dates import is_date, seconds_between
from solver._contract.problem import Problem
from solver._contract.result import Estimate, Release, Result
from solver._contract.summary.digits import amount, power_of, to_power, with_unit

# Not those of the locale, since the rest of the sentence is English.
_MONTHS = "January February March April May June July August September October November December"
_DAY = 86400


def period(problem: Problem, result: Result) -> str:
    """Such as "since about March 2019". It is empty if there is nothing to say."""
    if (model := problem.settings.model) is None:
        return ""
    unit, estimates = problem.settings.units.time or "", result.estimates or {}
    if result.release is not None:
        return _bulk(result.release, unit)
    began = _moment(model.start, estimates.get("start"), unit)
    ended = _moment(model.stop, estimates.get("stop"), unit)
    if began and ended:
        return f"from {began} until {ended}"
    return f"since {began}" if began else ended and f"until {ended}"


def middle_of(release: Release, times: Floats) -> tuple[float, float] | None:
    """The `times` between which 90% was released. Pumping is negative, so sizes count."""
    # The integral is quadratic between the times, so it is summed on finer steps.
    fine = np.interp(np.linspace(0, len(times) - 1, 50 * len(times)), range(len(times)), times)
    rates = np.interp(fine, times, np.abs(release.rate))
    released = np.append(0, np.cumsum(np.diff(fine) * (rates[1:] + rates[:-1])))
    if not released[-1] > 0:
        return None
    first, last = np.interp([0.05, 0.95], released / released[-1], fine)
    return float(first), float(last)


def date_words(date: datetime, doubt: float) -> str:
    """To the minute, the day or the month, as suits a doubt of so many seconds."""
    month = f"{_MONTHS.split()[date.month - 1]} {date.year}"
    if doubt >= 14 * _DAY:
        return month
    clock = f" {date:%H:%M}" * (doubt < _DAY) + f":{date:%S}" * (doubt < 60)
    return f"{date.day} {month}{clock}"


def _moment(given: object, estimate: Estimate | None, unit: str) -> str:
    if estimate is None:
        if not (isinstance(given, str) and is_date(given)):
            return ""
        date = _date(given)
        return f"{date_words(date, 60 if date.hour or date.minute else _DAY)} (as given)"
    if not estimate.informed:
        return "an unknown time"
    if not isinstance(estimate.value, str):
        low, high = map(float, estimate.interval)
        return f"t = {amount(estimate.value, (low, high), estimate.unit or unit)}"
    first, last = map(_date, estimate.interval)
    # Dates with no time of day have been rounded to it.
    doubt = max(seconds_between(first, last), _DAY * (len(estimate.value) <= 10))
    # "About March" is taken to reach a season to either side, and no further.
    if doubt > 183 * _DAY:
        return f"sometime between {date_words(first, doubt)} and {date_words(last, doubt)}"
    return f"about {date_words(_date(estimate.value), doubt)}"


def _bulk(release: Release, unit: str) -> str:
    dates = list(map(_date, release.dates or ()))
    times = np.array([seconds_between(dates[0], date) for date in dates] or release.times)
    if (middle := middle_of(release, times)) is None:
        return ""
    step = max(float(np.diff(times).max()), (middle[1] - middle[0]) / 10)
    if dates:
        first, last = (date_words(dates[0] + timedelta(seconds=time), step) for time in middle)
    else:
        first, last = (to_power(time, power_of(step)) for time in middle)
        first, last = f"t = {first}", with_unit(last, unit)
    return f"mostly around {last}" if first == last else f"mostly from about {first} to {last}"


def _date(text: object) -> datetime:
    return datetime.fromisoformat(str(text).strip())
