"""Variables for the forecast, and for the advised places."""

from typing import Any

import numpy as np

from app._writers._moments import line_of_times
from app._writers._netcdf.estimates import add_times
from app._writers._netcdf.variables import (
    FILL,
    add,
    add_names,
    add_places,
    add_with_interval,
    annotate,
    described,
    unit_attributes,
)
from app._writers._outlook import names_given
from app._writers._placement import Placement
from solver._contract.problem import Problem
from solver._contract.result import Result


def add_forecast(
    file: Any, problem: Problem, result: Result, units: dict[str, str], placement: Placement
) -> None:
    if (forecast := result.forecast) is None:
        return
    # CF wants an axis to rise, which the times of a request need not.
    line = line_of_times(forecast, units.get("time", ""))
    order = np.unique(line.numbers, return_index=True)[1]
    # And it lets none but a map's axes follow one of dates.
    is_axis = line.origin is None or set(placement.roles) == set(result.grid)
    step = "" if is_axis else "forecast_step"
    add_times(file, "forecast_time", line.at(order), step)
    time, timed = step or "forecast_time", {} if is_axis else {"coordinates": "forecast_time"}
    unit = units.get("measurement")

    # One time after another, since a filled copy of them all would be large.
    axes = (time, *reversed(result.grid))
    state = file.create_variable("forecast_state", axes, float, fillvalue=FILL)
    for row, index in enumerate(order):
        state[row] = np.nan_to_num(forecast.state[index], nan=FILL)
    stop = {"source_removed_at": forecast.stop}
    annotate(state, described("forecast state", unit) | placement.on_grid | timed | stop)

    if not forecast.places:
        return
    add_places(file, "forecast_place", forecast.places, "forecast's place", units, placement)
    if any(names := names_given(problem, forecast)):
        add_names(file, "forecast_place", names, "name of the forecast's place")
    along = ("forecast_place", time)
    band = np.stack([forecast.low[order].T, forecast.high[order].T], axis=-1)
    values, long_name = forecast.values[order].T, "forecast state at the place"
    shared = unit_attributes(unit) | timed
    add_with_interval(file, "forecast_value", along, long_name, values, band, shared)
    if forecast.threshold is not None and forecast.exceedance is not None:
        level = np.float64(forecast.threshold)
        add(file, "forecast_threshold", (), level, described("forecast's threshold", unit))
        chance = described("chance of being above the threshold", "1") | timed
        add(file, "forecast_exceedance", along, forecast.exceedance[order].T, chance)


def add_next_sensors(
    file: Any, result: Result, units: dict[str, str], placement: Placement
) -> None:
    if not (advised := result.next_sensors):
        return
    places = [one.position for one in advised]
    add_places(file, "next_sensor", places, "advised place", units, placement)
    left = described("share of the uncertainty left with this sensor and those before it", "1")
    shares = np.array([one.remaining for one in advised], float)
    add(file, "next_sensor_remaining", ("next_sensor",), shares, left)
