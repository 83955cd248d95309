"""Checks of the reading times, the time step and the time profile."""

from dataclasses import replace

import numpy as np

from solver._contract.errors import refuse, too_large
from solver._contract.limits import MOST_STEPS
from solver._contract.problem import Problem
from solver._contract.settings import Settings
from solver._fields.functions import PROFILE_SAMPLES, profile
from solver._validation.readings import refuse_rows
from solver._validation.sizes import COEFFICIENT_RANGE, check_scale

# 3 * 0.1 is later than 0.3, though nobody means it to be.
_ROUNDING = 1 + 1e-12


def resolve_times(problem: Problem) -> Problem:
    """The problem with its final time filled in, and every reading within [0, final time]."""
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


def check_time_step(settings: Settings) -> None:
    step, final_time = settings.discretization.time_step, settings.equation.final_time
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
