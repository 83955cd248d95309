"""Checks of the reading times, the time step and the time profile."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.dates import first_date, is_date, time_with_unit
from solver._contract.errors import InputError, refuse, too_large
from solver._contract.limits import MOST_STEPS
from solver._contract.parsing.arrays import read_numbers
from solver._contract.parsing.times import holds_dates, seconds_since
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between, measure_for
from solver._contract.settings import Between, Model
from solver._fields.functions import PROFILE_SAMPLES, profile
from solver._models import elapsed
from solver._validation.readings import refuse_rows
from solver._validation.sizes import COEFFICIENT_RANGE, check_scale

# 3 * 0.1 is later than 0.3, though nobody means it to be.
_ROUNDING = 1 + 1e-12
_MAKES_TRANSIENT = {"groundwater": "storativity", "plume": "start", "heat": "heat_capacity"}


def with_model_times(problem: Problem, model: Model, given: Any) -> Problem:
    """The problem with the times that were `given`. Dates are counted from the model's start."""
    settings = problem.settings
    if not model.transient:
        sentence = "The readings' times are only labels: all count as of one steady state."
        labels = _as_labels(given, len(problem.sensors))
        return replace(problem, time_labels=labels, assumptions=(sentence,))
    is_dated = is_date(model.start)
    if not holds_dates(given):
        first = "first " * isinstance(model.start, Between)
        sentence = f"The times are numbers, so they count from the {first}date of the start."
        times = read_numbers(given, "/times")
        return replace(problem, times=times, assumptions=(sentence,) * is_dated)
    if (origin := first_date(model.start)) is None:
        # Texts that are no dates are the fault to name first.
        seconds_since(datetime.min, given)
        raise refuse(
            "/model/start",
            "must be a date, since the times are; give the day or moment at which the source "
            'began, as "start": "2021-03-15" or "2021-03-15T14:30:00"',
        )
    units = settings.units.model_copy(update={"time": settings.units.time or "d"})
    unit = measure_for(units.time or "", ["d"], "/units/time", '"d" or "s"')[0]
    times = seconds_since(origin, given) / unit.size
    return replace(problem, times=times, settings=settings.model_copy(update={"units": units}))


def _as_labels(given: Any, count: int) -> Floats | None:
    """Labels may be anything, so those that have no order are passed over."""
    with suppress(InputError):
        if holds_dates(given):
            labels = seconds_since(datetime(2000, 1, 1), given)
        else:
            labels = read_numbers(given, "/times").copy()
        if len(labels) == count:
            return labels
    return None


def with_plain_moments(problem: Problem, model: Model) -> Problem:
    """A `start` or `stop` that carries its unit becomes a number in `units.time`."""
    settings, numbers = problem.settings, {}
    for name in ("start", "stop"):
        if parts := time_with_unit(getattr(model, name)):
            # A missing or wrong units.time is refused with the other units.
            numbers[name] = parts[0] * (factor_between(parts[1], settings.units.time or "") or 1)
            check_scale(max(abs(numbers[name]), 1), f"/model/{name}")
    if not numbers:
        return problem
    model = model.model_copy(update=numbers)
    return replace(problem, settings=settings.model_copy(update={"model": model}))


def resolve_times(problem: Problem) -> Problem:
    """The problem with its final time filled in, and every reading within [0, final time]."""
    if (model := problem.settings.model) is not None:
        if model.transient:
            _check_model_times(problem, model)
        return problem
    equation, times = problem.settings.equation, problem.times
    if equation.type == "steady":
        if times is not None:
            raise refuse(
                "/times",
                'a steady equation has no time; remove the times, or set the type "transient"',
            )
        return problem

    final_time = equation.final_time
    if times is not None:
        if (bad := ~np.isfinite(times)).any():
            raise refuse_rows(problem, "times", bad, "is missing or infinite", "give each a time")
        if (bad := times < 0).any():
            mend = "count time from the start of the source"
            raise refuse_rows(problem, "times", bad, "is negative", mend)
        if not (latest := float(times.max())) or not times[~np.isnan(problem.measurements)].any():
            raise refuse(
                "/times",
                "no reading is later than t = 0, when the source has had no effect yet; "
                "count time from the start of the source",
            )
        check_scale(latest, "/times")
        final_time = final_time or latest
        if latest > final_time * _ROUNDING:
            fault = f"is later than final_time = {final_time:.9g}"
            mend = f"raise final_time to {latest:.9g}, or leave it out"
            raise refuse_rows(problem, "times", times > final_time * _ROUNDING, fault, mend)
        if latest > final_time:
            times = np.minimum(times, final_time)

    final_time = final_time or 1.0
    check_scale(final_time, "/equation/final_time")
    equation = equation.model_copy(update={"final_time": final_time})
    settings = problem.settings.model_copy(update={"equation": equation})
    return replace(problem, times=times, settings=settings)


def _check_model_times(problem: Problem, model: Model) -> None:
    times = elapsed(problem)
    if problem.times is None or times is None:
        remove = _MAKES_TRANSIENT[model.type]
        raise refuse(
            "/times",
            f'is required, since "{remove}" makes the model transient; give each reading its date, '
            f'such as "2023-06-01", or its time. If the state no longer changes, remove "{remove}"',
        )
    if (bad := ~np.isfinite(problem.times)).any():
        raise refuse_rows(problem, "times", bad, "is missing or infinite", "give each a time")
    if not times[~np.isnan(problem.measurements)].any():
        raise refuse(
            "/times" if model.start is None else "/model/start",
            "no reading is later than the start, when the source has had no effect yet; "
            'give "start" as the time at which the source began, before the readings',
        )
    check_scale(float(times.max()), "/times")


def check_time_step(problem: Problem) -> None:
    step, final_time = problem.settings.discretization.time_step, problem.settings.final_time
    if final_time is None and (times := elapsed(problem)) is not None:
        final_time = float(times.max())
    if step is None or final_time is None:
        return
    pointer = "/discretization/time_step"
    if step > final_time * _ROUNDING:
        raise refuse(
            pointer, f"is longer than final_time = {final_time:.9g}; shorten it, or leave it out"
        )
    if final_time > step * MOST_STEPS * _ROUNDING:
        raise too_large(
            pointer,
            f"needs more than the limit of {MOST_STEPS:,.0f} steps; "
            f"use at least {final_time / MOST_STEPS:.3g}, or leave it out",
        )


def check_profile(problem: Problem) -> None:
    equation = problem.settings.equation
    if equation.final_time is None:
        return
    g = profile(equation.time_profile)
    last = equation.final_time if problem.times is None else float(problem.times.max())
    count = PROFILE_SAMPLES if g.constant is None else 2
    # The early probes catch a short pulse at the start of a long record.
    fractions = np.concatenate([np.linspace(0, 1, count), np.geomspace(1e-9, 1e-3, 50)])
    largest = np.abs(g(np.append(last * fractions, g.knots.clip(0, last)))).max()
    if largest == 0:
        raise refuse(
            g.pointer,
            "is zero up to the last reading, so the source leaves no trace; "
            "use 1 for a source that is always on",
        )
    check_scale(largest, g.pointer)
    if np.abs(g(equation.final_time * fractions)).max() > COEFFICIENT_RANGE:
        raise refuse(g.pointer, "grows too large to compute with; shorten final_time")
