"""What a request asks beyond the source, in the units that the solver works in."""

from datetime import datetime

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.dates import first_date, is_date, read_date, seconds_between, time_with_unit
from solver._contract.errors import refuse
from solver._contract.findings import Findings
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between, measure_for, split_quantity
from solver._contract.wording import clip
from solver._models.ranges import time_unit
from solver._models.working import working_units

_DAY = 86_400


def named_places(problem: Problem) -> Floats:
    """Those of the forecast, and the candidates for further sensors."""
    forecast, advice = problem.settings.forecast, problem.settings.next_sensors
    places = [*((forecast and forecast.places) or ()), *((advice and advice.candidates) or ())]
    return np.reshape(np.array(places, float), (-1, problem.sensors.shape[1]))


def forecast_times(problem: Problem) -> Floats:
    """On the clock of the readings' times."""
    given = problem.settings.forecast.times if problem.settings.forecast else ()
    return np.array(
        [_moment(problem, each, f"/forecast/times/{index}") for index, each in enumerate(given)]
    )


def forecast_stop(problem: Problem) -> float | None:
    forecast = problem.settings.forecast
    if forecast is None or forecast.stop is None:
        return None
    return _moment(problem, forecast.stop, "/forecast/stop")


def forecast_threshold(problem: Problem) -> float | None:
    """In the readings' unit."""
    settings, pointer = problem.settings, "/forecast/threshold"
    given = settings.forecast.threshold if settings.forecast else None
    if not isinstance(given, str):
        return given
    if settings.model is None:
        raise refuse(pointer, 'must be a number, since only a "model" has real units')
    label = settings.units.measurement or ""
    if (parts := split_quantity(given)) is None:
        raise refuse(pointer, f'"{clip(given)}" is no number with a unit, such as "5 {label}"')
    if not parts[1]:
        return parts[0]
    reading = working_units(settings.units, settings.model, Findings()).reading
    measure = measure_for(parts[1], [reading.unit.label], pointer, f'"5 {label}"')[0]
    return float(measure.levels_in(reading, parts[0]))


def _moment(problem: Problem, given: float | str, pointer: str) -> float:
    """A steady state has no clock. Its times are labels, and its dates count days."""
    settings, model = problem.settings, problem.settings.model
    if not isinstance(given, str):
        return given
    if model is None:
        raise refuse(
            pointer, 'must be a number on the clock of "times"; only a "model" has dates and units'
        )
    if parts := time_with_unit(given):
        return parts[0] * (factor_between(parts[1], settings.units.time or "") or 1)
    date = read_date(given, pointer)
    if not model.transient:
        return seconds_between(_first_date_asked(problem), date) / _DAY
    if (origin := first_date(model.start)) is None:
        raise refuse(
            pointer,
            'is a date, which needs a "start" that is one too; give that, or a time on the '
            'readings\' clock, such as "3 yr"',
        )
    return seconds_between(origin, date) / time_unit(settings).size


def _first_date_asked(problem: Problem) -> datetime:
    assert problem.settings.forecast is not None
    index, text = next(
        each for each in enumerate(problem.settings.forecast.times) if is_date(each[1])
    )
    return read_date(str(text), f"/forecast/times/{index}")
