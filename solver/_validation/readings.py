"""Checks of the sensors and of what they read."""

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.errors import InputError, refuse
from solver._contract.problem import Problem
from solver._contract.wording import box, place
from solver._mesh import Region
from solver._validation.sizes import COEFFICIENT_RANGE, VALUE_RANGE


def name_rows(problem: Problem, flagged: Flags) -> str:
    """The first few flagged readings, by the rows that the user knows."""
    return problem.readings_named(np.flatnonzero(flagged), 5)


def refuse_rows(problem: Problem, name: str, flagged: Flags, fault: str, mend: str) -> InputError:
    """The error for the flagged entries of an array; it points at the first."""
    return refuse(
        f"/{name}/{np.argmax(flagged)}", f"{fault} in {name_rows(problem, flagged)}; {mend}"
    )


def check_lengths(problem: Problem) -> None:
    count = len(problem.sensors)
    for name in ("measurements", "times", "relative_noise", "censored", "names"):
        if (values := getattr(problem, name)) is not None and len(values) != count:
            first = f"row {min(len(values), count) + 1:,}"
            odd = f"{first} has none" if len(values) < count else f"{first} has no sensor"
            raise refuse(
                f"/{name}",
                f"has length {len(values):,}, but sensors has length {count:,}, so {odd}; give "
                "one entry for each, and repeat a sensor's place for each time that it was read",
            )
    if count < 2:
        raise refuse("/sensors", f"holds {'only one' if count else 'no'} point; give at least 2")


def check_dimension(problem: Problem, region: Region) -> None:
    if (given := problem.sensors.shape[1]) != len(region.bounds):
        raise refuse(
            "/sensors",
            f"are {given}D, but the domain is {len(region.bounds)}D; "
            "give each sensor one coordinate for each axis of the domain",
        )


def check_places(problem: Problem) -> None:
    if not np.isfinite(problem.sensors).all():
        broken = ~np.isfinite(np.abs(problem.sensors).max(axis=1))
        mend = "give every sensor its place, or remove the reading"
        raise refuse_rows(problem, "sensors", broken, "a coordinate is missing or infinite", mend)


def check_sensors(problem: Problem, region: Region) -> None:
    sensors = problem.sensors
    inside = region.contains(sensors)
    if inside.all():
        return
    check_places(problem)

    outside = ~inside
    extent = np.column_stack([sensors.min(axis=0), sensors.max(axis=0)])
    if problem.settings.domain is None:
        mend = 'The default is the unit box: set "domain" to one that holds them'
    else:
        mend = "Widen the domain or remove them, and check the units and the order of the axes"
    raise refuse(
        "/sensors",
        f"the domain leaves {outside.sum():,} of {len(sensors):,} sensors outside: "
        f"{name_rows(problem, outside)} (counted from 1), the first at "
        f"{place(sensors[np.argmax(outside)])}. The sensors span {box(extent)}, the domain "
        f"{box(region.bounds)}. {mend}",
    )


def check_measurements(problem: Problem) -> None:
    values = problem.measurements
    _check_limits(problem)
    present = len(values) - np.count_nonzero(np.isnan(values))
    if present < 2:
        raise refuse(
            "/measurements",
            f"all readings {'but one ' * int(present)}are missing; give at least 2 numbers",
        )
    largest = max(np.fmax.reduce(values), -np.fmin.reduce(values))
    if largest == np.inf:
        mend = "write null for a missing reading"
        raise refuse_rows(problem, "measurements", np.isinf(values), "is infinite", mend)
    if largest > VALUE_RANGE:
        fault = f"is beyond ±{VALUE_RANGE:g}, too large to compute with,"
        mend = "use other units, or write null for a missing reading"
        raise refuse_rows(problem, "measurements", np.abs(values) > VALUE_RANGE, fault, mend)
    if 0 < largest < 1 / VALUE_RANGE:
        raise refuse(
            "/measurements",
            f"all are below {1 / VALUE_RANGE:g}, too small to compute with; use other units",
        )


def _check_limits(problem: Problem) -> None:
    if (censored := problem.censored) is None:
        return
    mend = "give the detection limit as its measurement, or set censored to false there"
    if (lacking := censored & np.isnan(problem.measurements)).any():
        raise refuse_rows(problem, "measurements", lacking, "a censored reading has no limit", mend)
    is_plume = problem.settings.model is not None and problem.settings.model.type == "plume"
    if is_plume and (empty := censored & (problem.measurements <= 0)).any():
        fault = "no concentration can lie below the limit of zero or less that is censored"
        raise refuse_rows(problem, "measurements", empty, fault, mend)


def checked_noise(problem: Problem) -> Floats | None:
    """The relative noise, with 1 where a missing reading came without any."""
    noise = problem.relative_noise
    if noise is None:
        return None
    if (unused := np.isnan(noise) & np.isnan(problem.measurements)).any():
        noise = np.where(unused, 1.0, noise)
    if (bad := ~((noise > 0) & np.isfinite(noise))).any():
        mend = "give 1 for a usual reading, 2 for one that is twice as noisy"
        raise refuse_rows(problem, "relative_noise", bad, "is not a positive number", mend)
    if (bad := (noise > COEFFICIENT_RANGE) | (noise < 1 / COEFFICIENT_RANGE)).any():
        fault, mend = "is too far from 1 to compute with", "scale it so that a usual reading has 1"
        raise refuse_rows(problem, "relative_noise", bad, fault, mend)
    return noise
