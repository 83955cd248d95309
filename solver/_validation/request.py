"""The order of the checks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from solver._contract.arrays import Integers
from solver._contract.errors import refuse
from solver._contract.findings import Findings
from solver._contract.lengths import reconcile_length, with_length_of_crs
from solver._contract.limits import Limits
from solver._contract.parsing.arrays import read_numbers, read_points
from solver._contract.parsing.marks import read_censored, read_names
from solver._contract.parsing.settings import ARRAYS, read_settings
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.wording import place
from solver._estimate.site import site_of
from solver._forward.equation import Equation
from solver._mesh import Region, region_of
from solver._mesh.supplied import SuppliedRegion
from solver._models import drawdown_as_heads, general_equation, ranges_of, statement_of
from solver._validation import readings, sizes
from solver._validation.areas import check_area_counts, check_areas
from solver._validation.defaults import defaults_taken
from solver._validation.georeference import check_crs, check_scale
from solver._validation.open_site import check_no_edge, span_of_sensors
from solver._validation.outline import check_outline, check_outline_at_mesh_size
from solver._validation.outlook import check_forecast, check_next_sensors, check_outlook_counts
from solver._validation.physics import check_physics
from solver._validation.ranges import assumed_of_ranges, check_unknowns, with_ends_checked
from solver._validation.timeline import (
    check_profile,
    check_time_step,
    resolve_times,
    with_model_times,
    with_plain_moments,
)


def validate(
    request: Mapping[str, Any],
    limits: Limits = Limits(),  # noqa: B008  (it is frozen)
    *,
    rows: Integers | None = None,
) -> Problem:
    """The problem that `request` states. Arrays of float64 are shared, not copied.

    Raises `InputError` for anything wrong with it, `LimitError` where it is too large. Messages
    name readings by `rows`, or else by their position counted from 1.
    """
    problem = _read(request, limits, rows)
    readings.check_lengths(problem)
    sizes.check_formulas_and_samples(problem.settings, limits)
    settings = problem.settings
    is_open = settings.model is not None and settings.domain is None
    extent = (
        span_of_sensors(problem)
        if is_open
        else region_of(settings.domain, problem.sensors.shape[1])
    )
    region = None if is_open else extent
    readings.check_dimension(problem, extent)

    findings = Findings()
    with findings.gathering():
        if region is None:
            check_no_edge(problem)
        else:
            readings.check_sensors(problem, region)
            check_outline(problem, region, limits)
    with findings.gathering():
        check_areas(problem, region)
    with findings.gathering():
        readings.check_measurements(problem)
    with findings.gathering():
        problem = replace(problem, relative_noise=readings.checked_noise(problem))
    with findings.gathering():
        problem = resolve_times(problem)
        check_time_step(problem)
        check_profile(problem)
    with findings.gathering():
        sizes.check_mesh_size(settings, extent)
        if region is not None:
            sizes.check_node_count(settings, region, limits)
        check_outline_at_mesh_size(problem, extent, limits)
    with findings.gathering():
        sizes.check_grid(settings, extent, limits)
    with findings.gathering():
        sizes.check_lambda(settings)
    with findings.gathering():
        problem = replace(problem, notices=check_crs(settings.crs, extent) + _seams(extent))
        if settings.model is not None:
            problem = with_length_of_crs(problem)
    with findings.gathering():
        problem, equation = _stated(problem, region, limits, findings)
        check_physics(problem, equation, region, limits)
    findings.raise_any()
    if settings.forecast:
        with findings.gathering():
            check_forecast(problem, settings.forecast, region, limits)
    if settings.next_sensors:
        with findings.gathering():
            check_next_sensors(problem, settings.next_sensors, region)
    findings.raise_any()
    if is_open and settings.discretization.mesh_size is not None:
        # The mesh reaches far beyond the sensors, and only a sound model tells how far.
        sizes.check_node_count(settings, site_of(problem, equation, limits).region, limits)
    assumptions = problem.assumptions + defaults_taken(request, problem)
    notices = problem.notices + drawdown_as_heads(problem) + check_scale(problem)
    return reconcile_length(replace(problem, assumptions=assumptions, notices=notices))


def _stated(
    problem: Problem, region: Region | None, limits: Limits, findings: Findings
) -> tuple[Problem, Equation]:
    """The problem with all that its model fills in, and its equation."""
    if (model := problem.settings.model) is None:
        return problem, general_equation(problem.settings, problem.sensors.shape[1], findings)
    readings.check_places(problem)
    problem = with_ends_checked(problem, region, limits)
    statement = statement_of(problem, model)
    problem = replace(
        problem,
        settings=problem.settings.model_copy(update={"units": statement.units}),
        notices=problem.notices + (() if ranges_of(problem) else statement.notices),
        assumptions=(*problem.assumptions, *statement.assumptions, *assumed_of_ranges(problem)),
    )
    return problem, statement.equation


def _read(request: Mapping[str, Any], limits: Limits, rows: Integers | None) -> Problem:
    """Each part in its own type, with no check yet of one against another."""
    if not isinstance(request, Mapping):
        raise refuse("", 'the request must be an object with "sensors" and "measurements"')
    sizes.check_counts(request, limits)
    check_area_counts(request)
    check_outlook_counts(request)

    findings = Findings()
    with findings.gathering():
        settings = read_settings({key: request[key] for key in request if key not in ARRAYS})
    arrays: dict[str, Any] = {}
    for name, meaning in ARRAYS.items():
        with findings.gathering():
            if name == "times" and request.get("model") is not None:
                continue
            if request.get(name) is not None and name in ("censored", "names"):
                read_marks = read_names if name == "names" else read_censored
                arrays[name] = read_marks(request[name], rows)
            elif request.get(name) is not None:
                read = read_points if name == "sensors" else read_numbers
                arrays[name] = read(request[name], f"/{name}")
            elif name in ("sensors", "measurements"):
                raise refuse(f"/{name}", f"is required; give {meaning}")
    findings.raise_any()
    problem = Problem(
        sensors=arrays["sensors"],
        measurements=arrays["measurements"],
        times=arrays.get("times"),
        relative_noise=arrays.get("relative_noise"),
        settings=settings,
        censored=arrays.get("censored"),
        names=arrays.get("names"),
        rows=rows,
    )
    if settings.model is None:
        return problem
    check_unknowns(problem, settings.model)
    if request.get("times") is not None:
        problem = with_model_times(problem, settings.model, request["times"])
    return with_plain_moments(problem, settings.model)


def _seams(region: Region) -> tuple[Notice, ...]:
    """A warning, not an error, since a slit may stand for a thin wall."""
    if not isinstance(region, SuppliedRegion) or (seam := region.seam()) is None:
        return ()
    message = (
        f"Cells of the mesh meet at {place(seam)} without sharing their nodes, so the seam is "
        "treated as a boundary. Unless it is meant as one, merge the nodes and mesh again."
    )
    return (Notice("mesh_seam", message),)
