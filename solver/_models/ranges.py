"""The properties that are given as ranges, and the problem at any values within them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Literal, TypeAlias

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.dates import first_date, is_date, read_date, seconds_between, time_with_unit
from solver._contract.errors import InputError, refuse
from solver._contract.findings import Findings
from solver._contract.problem import Problem
from solver._contract.quantities import Measure, measure_for, measure_like, measures
from solver._contract.settings import Between, Model, Settings
from solver._contract.wording import clip
from solver._models.nature import ANYTHING, PROPERTIES
from solver._models.properties import Form, number_and_unit

Kind: TypeAlias = Literal["size", "level", "bearing", "moment"]

# Of the longest time that the source can have run: the shortest that is tried, where the ranges
# would leave it none.
_BRIEFEST = 0.01
_DAY = 86_400.0
# In days. Rounding to the day moves a value by under 1% of a range that is wider than this.
_WIDE = 60
_MOMENTS = ("start", "stop")


@dataclass(frozen=True, kw_only=True)
class Range:
    """`low` and `high` are in `unit`; a moment's are on the clock of `Problem.times`.

    A size is weighted evenly in its logarithm, and the others evenly. A bearing runs clockwise, so
    its `high` may lie beyond a full turn; `radians` is the size of its unit.
    """

    name: str
    low: float
    high: float
    unit: str | None
    kind: Kind
    radians: float | None = None
    # Of a moment: the clock's unit in `unit`, or else in seconds and the date of the clock's zero.
    _tick: float = field(default=1.0, repr=False)
    _origin: datetime | None = field(default=None, repr=False)

    @property
    def pointer(self) -> str:
        return _pointer(self.name)

    @property
    def middle(self) -> float:
        if self.kind == "size":
            return math.sqrt(self.low) * math.sqrt(self.high)
        return (self.low + self.high) / 2

    def shares(self, values: Floats) -> Floats:
        """The range's weight below these."""
        scale = np.log if self.kind == "size" else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def shown(self, value: float, around: float | None = None) -> float | str:
        """A value in the form that the range had.

        A bearing is not wrapped, so that an interval keeps its order. It is moved by the whole
        turns that bring `around`, if that is given, between north and north.
        """
        if self._origin is not None:
            is_wide = (self.high - self.low) * self._tick > _WIDE * _DAY
            return date_after(self._origin, value * self._tick, to_the_day=is_wide)
        if self.radians and around is not None:
            turn = _turn(self.radians)
            return float(value - around // turn * turn)
        return float(value * self._tick)


def ranges_of(problem: Problem) -> tuple[Range, ...]:
    """The model's and then the boundary's. Raises `InputError` for those that make no range."""
    if (model := problem.settings.model) is None or not (given := ranged(problem.settings)):
        return ()
    findings, found = Findings(), {}
    for name, spec in given.items():
        if name not in _MOMENTS:
            with findings.gathering():
                found[name] = _of_property(problem.settings, model, name, spec)
    with findings.gathering():
        found |= _of_moments(problem, model)
    findings.raise_any()
    return tuple(found[name] for name in given)


def problem_at(problem: Problem, values: Sequence[float] | Mapping[str, float]) -> Problem:
    """With plain values for the ranges: in the order of `ranges_of`, or by name.

    Its times stay on their clock, so `start` and `stop` become numbers. A range that a mapping
    leaves out is at its middle.
    """
    ranges = {each.name: each for each in ranges_of(problem)}
    if (model := problem.settings.model) is None or not ranges:
        return problem
    if isinstance(values, Mapping):
        values = [values.get(name, each.middle) for name, each in ranges.items()]
    specs: dict[str, Any] = {}
    for each, value in zip(ranges.values(), map(float, values), strict=True):
        if each.radians:
            value %= _turn(each.radians)
        is_bare = each.unit is None or each.kind == "moment"
        specs[each.name] = value if is_bare else f"{value!r} {each.unit}"
    if "start" in ranges and model.stop is not None:
        if "stop" not in ranges:
            specs["stop"] = _on_clock(problem, model, model.stop, "/model/stop")
        elif specs["stop"] <= specs["start"]:
            start, stop = ranges["start"], ranges["stop"]
            briefest = _BRIEFEST * (min(stop.high, _last(problem)) - start.low)
            specs["stop"] = specs["start"] + briefest
    return with_specs(problem, specs)


def at_middle(problem: Problem) -> Problem:
    """The problem itself, if it has no ranges."""
    return problem_at(problem, {})


def ranged(settings: Settings) -> dict[str, Between]:
    """The ranges as they were written, by their names."""
    return {name: spec for name, spec in _specs(settings) if isinstance(spec, Between)}


def with_specs(problem: Problem, specs: Mapping[str, Any]) -> Problem:
    """With other values, as a request would write them, under the names that ranges have."""
    settings = problem.settings
    assert settings.model is not None
    own = {name: spec for name, spec in specs.items() if "/" not in name}
    if velocity := getattr(settings.model, "velocity", None):
        own["velocity"] = tuple(
            specs.get(f"velocity/{axis}", spec) for axis, spec in enumerate(velocity)
        )
    boundary = list(settings.boundary)
    for name, spec in specs.items():
        if name.startswith("boundary/"):
            _, index, key = name.split("/")
            boundary[int(index)] = boundary[int(index)].model_copy(update={key: spec})
    update = {"model": settings.model.model_copy(update=own), "boundary": tuple(boundary)}
    return replace(problem, settings=settings.model_copy(update=update))


def time_unit(settings: Settings) -> Measure:
    return measure_for(settings.units.time or "", ["d"], "/units/time", '"d" or "s"')[0]


def date_after(origin: datetime, seconds: float, *, to_the_day: bool) -> str:
    """As ISO text, rounded to the nearest day or second."""
    step = timedelta(seconds=round(seconds + to_the_day * (_DAY / 2 - 1)))
    moment = origin + min(step, datetime.max - origin.replace(tzinfo=None))
    return (moment.date() if to_the_day else moment).isoformat()


def _specs(settings: Settings) -> Iterator[tuple[str, object]]:
    for name, spec in settings.model or ():
        if isinstance(spec, tuple):
            yield from ((f"{name}/{axis}", each) for axis, each in enumerate(spec))
        else:
            yield name, spec
    for index, entry in enumerate(settings.boundary):
        yield f"boundary/{index}/value", entry.value
        yield f"boundary/{index}/coefficient", entry.coefficient


def _pointer(name: str) -> str:
    return f"/{name}" if name.startswith("boundary/") else f"/model/{name}"


def _turn(radians: float) -> float:
    """Rounded, so that it is exactly 360 in degrees."""
    return round(2 * math.pi / radians, 12)


def _of_property(settings: Settings, model: Model, name: str, spec: Between) -> Range:
    pointer, steps = _pointer(name), name.split("/")
    is_level = steps[0] == "boundary" and steps[2] == "value"
    is_level = is_level and settings.boundary[int(steps[1])].type != "neumann"
    default = (settings.units.measurement or "") if is_level else ""
    form = Form(_example(model, steps[0], default), ANYTHING)
    (low, unit), (second, other) = (
        number_and_unit(end, f"{pointer}/between/{index}", [form])
        for index, end in enumerate(spec.between)
    )
    unit, other = unit or default, other or default
    high = second if other == unit else _converted(second, other, unit, pointer, form)
    if math.isclose(low, high, rel_tol=1e-12):
        raise _equal_ends(pointer, spec)
    if name == "bearing":
        radians = measure_for(unit, ["deg"], f"{pointer}/between/0", str(form))[0].size
        turn = _turn(radians)
        high = min(high, low + turn) if high > low else low + ((high - low) % turn or turn)
        return Range(name=name, low=low, high=high, unit=unit, kind="bearing", radians=radians)
    if low > high:
        raise _reversed(pointer, spec, "lower")
    if is_level or name == "background":
        is_signed = model.type != "plume"
    elif steps[0] == "boundary":
        is_signed = steps[2] == "value"
    else:
        is_signed = PROPERTIES[model.type][steps[0]].possible in ("any", "temperature")
    kind: Kind = "level" if is_signed or low <= 0 else "size"
    return Range(name=name, low=low, high=high, unit=unit or None, kind=kind)


def _example(model: Model, name: str, unit: str) -> Any:
    if name == "boundary":
        return f"25 {unit}" if unit else "0.5 m/d"
    example = (type(model).model_fields[name].examples or [])[0]
    return example[0] if isinstance(example, list) else example


def _converted(value: float, given: str, wanted: str, pointer: str, form: Form) -> float:
    for own in measures(wanted):
        if other := measure_like(given, own.dimension):
            return float(other.levels_in(own, value))
    for index, unit in enumerate((wanted, given)):
        if not measures(unit):
            measure_for(unit, [form.unit], f"{pointer}/between/{index}", str(form))
    first, second = (f'is in "{clip(unit)}"' if unit else "has no unit" for unit in (wanted, given))
    raise refuse(
        pointer,
        f"has ends of different dimensions: one {first}, and the other {second}; "
        f"write each like {form}",
    )


def _equal_ends(pointer: str, spec: Between) -> InputError:
    return refuse(
        pointer,
        f"has equal ends; set them apart, or give the one value, as {_written(spec.between[0])}",
    )


def _reversed(pointer: str, spec: Between, first: str) -> InputError:
    ends = ", ".join(map(_written, reversed(spec.between)))
    return refuse(pointer, f'is reversed; give the {first} end first, as {{"between": [{ends}]}}')


def _written(end: float | str) -> str:
    return json.dumps(clip(end), ensure_ascii=False) if isinstance(end, str) else f"{end:.12g}"


def _of_moments(problem: Problem, model: Model) -> dict[str, Range]:
    """Cut so that the source starts before it stops, and before the last reading."""
    found = {
        name: _of_moment(problem, model, name, spec)
        for name in _MOMENTS
        if isinstance(spec := getattr(model, name), Between)
    }
    if not found:
        return found
    start, stop = found.get("start"), found.get("stop")
    earliest = start.low if start else model.start if isinstance(model.start, float) else 0.0
    latest = math.inf
    if model.stop is not None:
        written = model.stop.between[1] if isinstance(model.stop, Between) else model.stop
        if start and is_date(model.start) and not is_date(written):
            raise refuse(
                "/model/stop",
                'must be a date, since the start is a range of dates; write it as "2022-09-01"',
            )
        latest = _on_clock(problem, model, written, "/model/stop")
    if latest <= earliest:
        raise refuse("/model/stop", "must be later than the start; leave it out if it never ended")
    if (last := _last(problem)) <= earliest:
        raise refuse(
            "/model/start",
            "no reading is later than the earliest start, when the source has had no effect yet; "
            'let "start" begin before the readings'
            + ', as {"between": ["2015-01-01", "2020-01-01"]}'
            * bool(start),
        )
    end = min(latest, last)
    briefest = _BRIEFEST * (end - earliest)
    if start and start.high >= end:
        found["start"] = replace(start, high=end - briefest)
    if stop and stop.low <= earliest:
        found["stop"] = replace(stop, low=earliest + briefest)
    return found


def _of_moment(problem: Problem, model: Model, name: str, spec: Between) -> Range:
    pointer, (first, second) = _pointer(name), spec.between
    if is_date(first) != is_date(second):
        index = int(is_date(second))
        read_date(str(spec.between[index]), f"{pointer}/between/{index}")
        raise refuse(
            pointer,
            'has a date at one end and a number at the other; give two dates, as {"between": '
            '["2015-01-01", "2020-01-01"]}, or two times, as {"between": ["0 min", "600 min"]}',
        )
    low, high = (
        _on_clock(problem, model, end, f"{pointer}/between/{index}")
        for index, end in enumerate(spec.between)
    )
    if low >= high:
        raise _equal_ends(pointer, spec) if low == high else _reversed(pointer, spec, "earlier")
    found = Range(name=name, low=low, high=high, unit=problem.settings.units.time, kind="moment")
    if is_date(first):
        tick = time_unit(problem.settings).size
        return replace(found, unit=None, _tick=tick, _origin=first_date(model.start))
    if parts := time_with_unit(first):
        return replace(found, unit=parts[1], _tick=1 / _ticks_in(parts[1], problem, pointer))
    return found


def _on_clock(problem: Problem, model: Model, moment: Any, pointer: str) -> float:
    if parts := time_with_unit(moment):
        return parts[0] * _ticks_in(parts[1], problem, pointer)
    if not isinstance(moment, str):
        return float(moment)
    date = read_date(moment, pointer)
    if (origin := first_date(model.start)) is None:
        raise refuse(
            pointer,
            'is a date, which needs a "start" that is one too; give both as dates, such as '
            '"2021-03-15", or both as times, such as "600 min"',
        )
    return seconds_between(origin, date) / time_unit(problem.settings).size


def _ticks_in(unit: str, problem: Problem, pointer: str) -> float:
    own = measure_for(unit, ["d"], pointer, '"600 min"')[0]
    return own.size / time_unit(problem.settings).size


def _last(problem: Problem) -> float:
    """The time of the last reading. Times that are missing are refused elsewhere."""
    if (times := problem.times) is None:
        return math.inf
    known = np.isfinite(times) & ~np.isnan(problem.measurements)
    return float(times[known].max()) if known.any() else math.inf
