"""Checks of the ranges and of an unknown release, and what is assumed about ranges."""

from collections.abc import Iterator
from dataclasses import replace

from solver._contract.errors import FieldError, InputError, LimitError, refuse
from solver._contract.limits import MOST_RANGES, Limits
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.settings import Between, Model
from solver._mesh import Region
from solver._models import TIMED_BY, Range, problem_at, ranged, ranges_of, statement_of, with_specs
from solver._validation.physics import check_physics
from solver._validation.sizes import check_scale


def check_unknowns(problem: Problem, model: Model) -> None:
    """What can be told before any range is read."""
    if len(names := list(ranged(problem.settings))) > MOST_RANGES:
        raise refuse(
            "/model",
            f"has {len(names)} ranges ({', '.join(names[:12])}), but at most {MOST_RANGES} can be "
            'estimated; give those that you know best as single values, such as "porosity": 0.25',
        )
    if model.release == "unknown" and not model.transient:
        raise refuse(
            "/model/release",
            '"unknown" needs a transient model, and readings with times; '
            f'add {TIMED_BY[model.type]}, or remove "release"',
        )
    for name, mend in (
        ("start", 'give the earliest possible one, as "start": "2015-01-01"'),
        ("stop", "give the latest possible one, or leave it out"),
    ):
        if not isinstance(getattr(model, name), Between):
            continue
        if model.release == "unknown":
            raise refuse(
                f"/model/{name}",
                f"cannot be a range under an unknown release, whose history says when; {mend}",
            )
        if not model.transient:
            raise refuse(
                f"/model/{name}",
                f"has no use in a steady model; add {TIMED_BY[model.type]}, or remove it",
            )
    if "bearing" in names and problem.sensors.shape[1] == 1:
        raise refuse(
            "/model/bearing",
            'cannot be a range in 1D, where the water flows along x; write "90 deg" or "270 deg". '
            'If the way is unknown, give "velocity": [{"between": ["-1 m/d", "1 m/d"]}]',
        )


def with_ends_checked(problem: Problem, region: Region | None, limits: Limits) -> Problem:
    """With the warnings of the ranges' ends, which must be as sound as any single value.

    What a property must satisfy is a bound, and so holds throughout if it does at both ends. But
    for a flow that stands still, which may lie between them.
    """
    if not (ranges := ranges_of(problem)):
        return problem
    written, notices = ranged(problem.settings), list(problem.notices)
    moments = [each for each in ranges if each.kind == "moment"]
    for each in moments:
        check_scale(max(1, -each.low, each.high), each.pointer)
    corners: list[tuple[int | None, Problem]] = []
    for end in (0, 1):
        specs = {each.name: written[each.name].between[end] for each in ranges}
        specs = {name: spec for name, spec in specs.items() if name not in ("start", "stop")}
        corner = problem_at(problem, [(each.low, each.high)[end] for each in ranges])
        corners.append((end, with_specs(corner, specs)))
    if flows := [each for each in ranges if each.name.startswith("velocity/")]:
        stillest = {each.name: min(max(each.low, 0), each.high) for each in flows}
        corners.append((None, problem_at(problem, stillest)))
    for side, corner in corners:
        if errors := _faults(corner, region, limits, [] if side is None else notices):
            anyway = _faults(problem, region, limits, [])
            raise InputError(_at_end(each, ranges, side, anyway) for each in errors)
    return replace(problem, notices=tuple(dict.fromkeys(notices)))


def assumed_of_ranges(problem: Problem) -> Iterator[str]:
    ranges = ranges_of(problem)
    for is_size, manner in ((True, "evenly in the logarithm"), (False, "evenly")):
        if names := [each.name for each in ranges if (each.kind == "size") == is_size]:
            yield (
                f"Before the readings, the range{'s' * (len(names) > 1)} of {', '.join(names)} "
                f"{'were' if names[1:] else 'was'} weighted {manner}, with nothing beyond the ends."
            )


def _at_end(
    error: FieldError, ranges: tuple[Range, ...], end: int | None, anyway: tuple[FieldError, ...]
) -> FieldError:
    """The errors that are there `anyway`, at the middle, are of no end."""
    if error in anyway:
        return error
    if end is not None and any(error.pointer == each.pointer for each in ranges):
        return replace(error, pointer=f"{error.pointer}/between/{end}")
    where = "within" if end is None else f"at the {('lower', 'upper')[end]} ends of"
    return replace(error, detail=f"{error.detail}. That is so {where} the ranges; or narrow them")


def _faults(
    problem: Problem, region: Region | None, limits: Limits, notices: list[Notice]
) -> tuple[FieldError, ...]:
    assert problem.settings.model is not None
    try:
        statement = statement_of(problem, problem.settings.model)
        check_physics(problem, statement.equation, region, limits)
    except LimitError:
        raise
    except InputError as error:
        return error.errors
    notices += statement.notices
    return ()
