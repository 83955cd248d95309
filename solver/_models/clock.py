"""The solver's clock, which starts with the source."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.dates import first_date, read_date, seconds_between
from solver._contract.errors import refuse
from solver._contract.problem import Problem
from solver._contract.quantities import Measure
from solver._contract.settings import Between, Model
from solver._contract.wording import clip
from solver._fields.functions import Profile, profile, stopped
from solver._models.ranges import at_middle, date_after, time_unit

# What makes each model transient.
TIMED_BY = {
    "groundwater": '"storativity": 0.001',
    "plume": '"start": "2021-03-15"',
    "heat": '"heat_capacity": "1.6 J/(cm³ K)"',
}


def elapsed(problem: Problem) -> Floats | None:
    """The readings' times. One from before the start reads the state that was there at it."""
    model, times = problem.settings.model, problem.times
    if model is None or times is None:
        return times
    if isinstance(model.start, Between):
        return elapsed(at_middle(problem))
    start = model.start if isinstance(model.start, float) else 0
    return np.asarray(np.maximum(times - start, 0))


def dates_of(problem: Problem, times: Iterable[float]) -> tuple[str, ...] | None:
    """Times on the clock of `problem.times` as ISO dates, if the start is one.

    They have a time of day only if two would else fall on one day.
    """
    model = problem.settings.model
    if model is None or (origin := first_date(model.start)) is None:
        return None
    tick = time_unit(problem.settings).size
    seconds = [float(time) * tick for time in times]
    days = tuple(date_after(origin, each, to_the_day=True) for each in seconds)
    if len(set(days)) == len(set(seconds)):
        return days
    return tuple(date_after(origin, each, to_the_day=False) for each in seconds)


def course(model: Model, time: Measure, final_time: float) -> Profile:
    """g(t): 1 until the source stops."""
    lasted, lasting = duration(model, time), replace(profile(1.0), pointer="/model/stop")
    return stopped(lasting, lasted) if lasted < final_time else lasting


def duration(model: Model, time: Measure) -> float:
    """From `start` to `stop`. A number is on the clock of the readings' times."""
    start, stop = model.start, model.stop
    assert not isinstance(stop, Between)
    began = read_date(start, "/model/start") if isinstance(start, str) else None
    if stop is None:
        return np.inf
    if not isinstance(stop, str):
        lasted = stop - (start if isinstance(start, float) else 0)
    elif began is None:
        raise refuse(
            "/model/stop",
            f'"{clip(stop)}" is no number, and a date needs a "start" that is one too; give both '
            'as dates, such as "2021-03-15", or both as times, such as "600 min"',
        )
    else:
        lasted = seconds_between(began, read_date(stop, "/model/stop")) / time.size
    if lasted <= 1e-30:
        raise refuse("/model/stop", "must be later than the start; leave it out if it never ended")
    return lasted
