"""Coefficients and time profiles as functions, however the request gave them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from solver._contract.arrays import AXES, Floats
from solver._contract.errors import refuse
from solver._contract.settings import (
    DiffusivitySpec,
    FieldSpec,
    PerAxis,
    ProfileSpec,
    Samples,
    Tensor,
    TimeSamples,
)
from solver._contract.wording import place
from solver._fields.formula import Formula, parse
from solver._fields.scattered import interpolant

# How many even times a formula for g is searched at. A shorter pulse needs samples.
PROFILE_SAMPLES = 100_003
# Of the time that a source ran: how long it takes to stop.
_JUMP = 1e-9
_NOT_FINITE = "look for a division by zero, an overflow, or the root or log of a negative number"


@dataclass(frozen=True, eq=False)
class Field:
    """A function of place. `constant` is its value if it is known to have only one.

    `samples` or `formula` are what it was given by. A `smooth` one has no jump to look for.
    """

    pointer: str
    constant: float | None
    _evaluate: Callable[[Floats], Floats]
    samples: Floats | None = None
    smooth: bool = False
    formula: Formula | None = None

    def __call__(self, points: Floats) -> Floats:
        """The (n,) values at (n, d) points in the user's coordinates."""
        values = self._evaluate(points)
        if not (finite := np.isfinite(values)).all():
            where = place(points[np.argmin(finite)])
            raise refuse(self.pointer, f"is not finite at {where}; {_NOT_FINITE}")
        return values

    def times(self, factor: float) -> "Field":
        return combined(self.pointer, lambda values: factor * values, self)

    def through(self, move: Callable[[Floats], Floats]) -> "Field":
        """With the value that it has where `move` takes each point."""
        if self.constant is not None:
            return self
        return Field(self.pointer, None, lambda points: self(move(points)), smooth=self.smooth)


@dataclass(frozen=True, eq=False)
class Profile:
    """A function of time. `knots` are the times of its samples, if it was given by any."""

    pointer: str
    constant: float | None
    knots: Floats
    _evaluate: Callable[[Floats], Floats]

    def __call__(self, times: Floats) -> Floats:
        """The values at `times`, in their shape."""
        times = np.asarray(times, dtype=float)
        values = np.asarray(self._evaluate(times))
        if not (finite := np.isfinite(values)).all():
            when = times.flat[np.argmin(finite)]
            raise refuse(self.pointer, f"is not finite at t = {when:.9g}; {_NOT_FINITE}")
        return values


def field(spec: FieldSpec, pointer: str) -> Field:
    """The field that a number, a formula or samples describe; errors name `pointer`."""
    if isinstance(spec, Samples):
        return _sampled(spec, pointer)
    if not isinstance(spec, str):
        return Field(pointer, float(spec), lambda points: np.full(len(points), float(spec)))
    formula = _arithmetic(spec, AXES, pointer)
    return Field(
        pointer,
        _constant(formula),
        lambda points: formula(dict(zip(AXES, points.T, strict=False))),
        formula=formula,
    )


def combined(pointer: str, function: Callable[..., Floats], *parts: Field) -> Field:
    """`function` of the parts' values, place by place. It is constant if they all are."""
    # An overflow is refused where the field is evaluated.
    function = np.errstate(all="ignore")(function)
    if all(part.constant is not None for part in parts):
        return field(float(function(*(np.array([part.constant]) for part in parts))[0]), pointer)
    return Field(
        pointer,
        None,
        lambda points: function(*(part(points) for part in parts)),
        smooth=all(part.smooth or part.constant is not None for part in parts),
    )


def diffusivity_fields(spec: DiffusivitySpec, dimension: int) -> tuple[Field, ...]:
    """One field for each axis: the same object throughout when they are all alike."""
    pointer = "/equation/diffusivity"
    if not isinstance(spec, PerAxis | Tensor):
        return (field(spec, pointer),) * dimension
    keys = [axis if isinstance(spec, PerAxis) else axis * 2 for axis in AXES]
    given = {key: part for key in keys if (part := getattr(spec, key)) is not None}
    if list(given) != keys[:dimension]:
        wanted = ", ".join(f'"{key}"' for key in keys[:dimension])
        raise refuse(pointer, f"the domain is {dimension}D; give exactly the axes {wanted}")
    if all(part == given[keys[0]] for part in given.values()):
        return (field(given[keys[0]], f"{pointer}/{keys[0]}"),) * dimension
    return tuple(field(part, f"{pointer}/{key}") for key, part in given.items())


def coupling_fields(spec: DiffusivitySpec, dimension: int) -> dict[tuple[int, int], Field]:
    """A tensor's entries above the diagonal, but for those that are zero."""
    couplings = {}
    for row, column in combinations(range(len(AXES)), 2):
        key = AXES[row] + AXES[column]
        pointer = f"/equation/diffusivity/{key}"
        if (part := getattr(spec, key, None)) is None:
            continue
        if column >= dimension:
            raise refuse(pointer, f"the domain is {dimension}D; remove this entry")
        if (entry := field(part, pointer)).constant != 0:
            couplings[row, column] = entry
    return couplings


def profile(spec: ProfileSpec) -> Profile:
    """g(t). Samples are linear between their times, and constant before and after."""
    pointer, no_knots = "/equation/time_profile", np.empty(0)
    if isinstance(spec, TimeSamples):
        knots, values = np.array(spec.times), np.array(spec.values)
        return Profile(pointer, _only(values), knots, lambda times: np.interp(times, knots, values))
    if not isinstance(spec, str):
        return Profile(pointer, float(spec), no_knots, lambda times: np.full_like(times, spec))
    formula = _arithmetic(spec, ("t",), pointer)
    return Profile(pointer, _constant(formula), no_knots, lambda times: formula({"t": times}))


def stopped(pulse: Profile, time: float) -> Profile:
    """Zero after `time`, which is its first knot if it had none before."""
    knots = np.append(pulse.knots[pulse.knots < time], [time, time * (1 + _JUMP)])
    return Profile(
        pulse.pointer, None, knots, lambda at: np.where(at <= time, pulse(at.clip(None, time)), 0)
    )


def _arithmetic(text: str, variables: Sequence[str], pointer: str) -> Formula:
    formula = parse(text, variables, pointer)
    if formula.is_condition:
        raise refuse(pointer, "is a condition, not a value; write where(condition, 1, 0)")
    return formula


def _constant(formula: Formula) -> float | None:
    if formula.variables:
        return None
    value = float(formula({}))
    if not np.isfinite(value):
        raise refuse(formula.pointer, f"is not finite; {_NOT_FINITE}")
    return value


def _only(values: Floats) -> float | None:
    return float(values[0]) if (values == values[0]).all() else None


def _sampled(samples: Samples, pointer: str) -> Field:
    known, values = np.array(samples.points), np.array(samples.values)
    between = interpolant(known, values)

    def evaluate(points: Floats) -> Floats:
        if points.shape[1] != known.shape[1]:
            raise refuse(
                f"{pointer}/points",
                f"are {known.shape[1]}D, but the domain is {points.shape[1]}D; "
                "give each sample one coordinate for each axis",
            )
        return between(points)

    return Field(pointer, _only(values), evaluate, values)
