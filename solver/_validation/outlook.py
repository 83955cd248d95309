"""Checks of the forecast and of the advice on further sensors."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver._contract.errors import refuse, too_large
from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._contract.settings import Forecast, NextSensors
from solver._contract.settings.outlook import (
    MOST_CANDIDATES,
    MOST_FORECAST_PLACES,
    MOST_FORECAST_TIMES,
    MOST_FORECAST_VALUES,
    MOST_NEXT_SENSORS,
    TARGETS,
)
from solver._contract.wording import box, clip, counted, place, suggestion
from solver._mesh import Region
from solver._mesh.grid import DEFAULT_POINTS
from solver._models import TIMED_BY, elapsed, forecast_stop, forecast_threshold, forecast_times
from solver._validation.sizes import check_count, check_scale

# In widths of all sensors. Further out, a place is in other units or has its axes swapped.
_FARTHEST = 100
# Of the record's length. Further on, a time is in other units.
_LATEST = 10_000


def check_outlook_counts(request: Mapping[str, Any]) -> None:
    """Before any work is spent on their entries."""
    for section, name, most in (
        ("forecast", "times", MOST_FORECAST_TIMES),
        ("forecast", "places", MOST_FORECAST_PLACES),
        ("forecast", "names", MOST_FORECAST_PLACES),
        ("next_sensors", "candidates", MOST_CANDIDATES),
    ):
        if isinstance(given := request.get(section), Mapping):
            check_count(given.get(name), f"/{section}/{name}", most, name, "give fewer")


def check_forecast(
    problem: Problem, forecast: Forecast, region: Region | None, limits: Limits
) -> None:
    """For a problem whose model is sound. An open site has no `region`."""
    _check_places(problem, forecast.places, region, "/forecast/places")
    _check_names(forecast)
    count, dimension = len(forecast.times), problem.sensors.shape[1]
    if (values := count * len(forecast.places or ())) > MOST_FORECAST_VALUES:
        raise too_large(
            "/forecast",
            f"asks for {values:,} values, times by places, over the limit of "
            f"{MOST_FORECAST_VALUES:,}; give fewer of either",
        )
    points = math.prod(problem.settings.grid.shape or [DEFAULT_POINTS[dimension]] * dimension)
    if count > 1 and count * points > limits.grid_points:
        raise too_large(
            "/forecast/times",
            f"asks for {count:,} maps of up to {points:,} points, over the limit of "
            f"{limits.grid_points:,} in all; give fewer times, or a smaller grid.shape",
        )
    if (threshold := forecast_threshold(problem)) is not None:
        check_scale(max(abs(threshold), 1), "/forecast/threshold")
    if problem.settings.transient:
        _check_times(problem)
    elif forecast.stop is not None:
        model = problem.settings.model
        cure = f"add {TIMED_BY[model.type]}" if model else 'set the type "transient"'
        raise refuse(
            "/forecast/stop", f"has no use while the state is steady; {cure}, or remove it"
        )
    else:
        forecast_times(problem)


def check_next_sensors(problem: Problem, advice: NextSensors, region: Region | None) -> None:
    settings, pointer = problem.settings, "/next_sensors"
    if advice.count > MOST_NEXT_SENSORS:
        raise too_large(
            f"{pointer}/count", f"is over the limit of {MOST_NEXT_SENSORS} sensors; ask for fewer"
        )
    _check_places(problem, advice.candidates, region, f"{pointer}/candidates")
    if advice.candidates and advice.count > (count := len(set(advice.candidates))):
        raise refuse(
            f"{pointer}/count",
            f"is more than the {count} different candidates; ask for fewer, or give more of those",
        )
    targets = [*(zone.name for zone in settings.zones), *TARGETS]
    if advice.target not in targets:
        raise refuse(
            f"{pointer}/target",
            f'"{clip(advice.target)}" is no zone, nor "map", "total" or "position"; '
            + suggestion(advice.target, targets),
        )
    has_points = settings.regularization.penalty in ("sparse", "choose")
    if advice.target == "position" and not has_points and "position" not in targets[:-3]:
        raise refuse(
            f"{pointer}/target",
            'only point sources have a "position"; use the penalty "sparse", or the target "map"',
        )


def _check_names(forecast: Forecast) -> None:
    if forecast.names is None:
        return
    if forecast.places is None:
        raise refuse("/forecast/names", 'has no use without "places"; give those, or remove it')
    if len(forecast.names) != len(forecast.places):
        raise refuse(
            "/forecast/names",
            f"has {counted(len(forecast.names), 'name', 'names')} for "
            f"{counted(len(forecast.places), 'place', 'places')}; give one for each, "
            'with "" for a place that has none',
        )


def _check_times(problem: Problem) -> None:
    ages, last = elapsed(problem), problem.end
    assert last is not None
    length = last if ages is None else float(ages.max())
    moments = {f"times/{index}": each for index, each in enumerate(forecast_times(problem))}
    if (stop := forecast_stop(problem)) is not None:
        moments["stop"] = stop
    for name, moment in moments.items():
        if moment < 0 and problem.settings.model is None:
            raise refuse(f"/forecast/{name}", "is negative; count time from the source's start")
        if moment - last > _LATEST * length:
            raise refuse(
                f"/forecast/{name}",
                f"lies over {_LATEST:,} times the record's length ahead; check its unit. The last "
                f"reading is at {last:.6g}",
            )


def _check_places(
    problem: Problem, given: Sequence[Sequence[float]] | None, region: Region | None, pointer: str
) -> None:
    if given is None:
        return
    sensors, dimension = problem.sensors, problem.sensors.shape[1]
    if not given:
        raise refuse(pointer, "is empty; give at least one place, or leave it out")
    for index, each in enumerate(given):
        if len(each) != dimension:
            raise refuse(
                f"{pointer}/{index}",
                f"is {len(each)}D, but the sensors are {dimension}D; give one coordinate for each "
                "axis",
            )
    places = np.array(given)
    if region is not None:
        wrong, fault = ~region.contains(places), f"outside the domain, {box(region.bounds)}"
    else:
        extent = np.column_stack([sensors.min(axis=0), sensors.max(axis=0)])
        wrong = (
            np.abs(places - extent.mean(axis=1)).max(axis=1) > _FARTHEST * np.ptp(extent, 1).max()
        )
        fault = f"over {_FARTHEST} times as far from the sensors as they span, {box(extent)}"
    if wrong.any():
        index = int(wrong.argmax())
        raise refuse(
            f"{pointer}/{index}",
            f"{place(places[index])} lies {fault}; check its units and the order of its axes",
        )
