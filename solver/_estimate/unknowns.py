"""What is estimated beside the source: the properties given as ranges, and a flow in doubt.

A *point* has a coordinate for each. Over about one unit of any, the readings change altogether.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._forward.equation import Equation, FlowChange
from solver._models import Range, elapsed, equation_for, problem_at, ranges_of

# In radians: about as wide as a plume is, seen from its source.
_TURN = 0.25
# The units that a range spans if it has no scale of its own.
_SPAN = 2.0
# Of a range. At a zero that it ends in, the equation may be of another kind.
_INSIDE = 1e-4
_DEVIATIONS = 4.0
# The logarithm of the longest duration over the shortest that is tried.
_DURATIONS = math.log(1000)


@dataclass(frozen=True, kw_only=True, eq=False)
class Axis:
    """One coordinate. `at_share` is its prior's quantile function, and `value` what it stands for.

    The prior's density is exp(`tilt` z − (z / `deviation`)² / 2). On a circle it has a `period`.
    """

    low: float
    high: float
    at_share: Callable[[Floats], Floats]
    value: Callable[[Floats], Floats]
    tilt: float = 0.0
    deviation: float = math.inf
    period: float | None = None


# As a share of the longest, and by its logarithm, since the rate of a brief spill makes up for it.
_OF_DURATION = Axis(
    low=-_DURATIONS,
    high=0.0,
    at_share=lambda shares: np.log1p((1 - shares) * np.expm1(-_DURATIONS)),
    value=np.exp,
    tilt=1.0,
)


class Unknowns:
    """The first `axes` are those of the `ranges`, and any others those of the flow."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.ranges = problem, ranges_of(problem)
        self._middle = equation_for(problem)
        self.axes = tuple(_of_range(each, problem) for each in self.ranges)
        names = [each.name for each in self.ranges]
        # The axes of a start and a stop whose ranges overlap. The second then gives the duration.
        self.spell: tuple[int, int] | None = None
        if {"start", "stop"} <= set(names):
            start, stop = names.index("start"), names.index("stop")
            if self.ranges[stop].low <= self.ranges[start].high:
                self.spell = start, stop
                self.axes = (*self.axes[:stop], _OF_DURATION, *self.axes[stop + 1 :])
        if doubt := self._middle.flow_doubt:
            self.axes += (_normal(doubt.log_speed, 1.0),)
            self.axes += (_normal(doubt.turn, _TURN),) if problem.sensors.shape[1] > 1 else ()
        self.middle = self.at_shares(np.full(len(self), 0.5))

    def __len__(self) -> int:
        return len(self.axes)

    def at_shares(self, shares: Floats) -> Floats:
        """Points at these quantiles of the priors, which are in the last axis."""
        points = np.empty(shares.shape)
        for index, axis in enumerate(self.axes):
            points[..., index] = axis.at_share(shares[..., index])
        return points

    @cached_property
    def deviations(self) -> Floats:
        """Of the priors; of a lopsided one, as if it were even."""
        even = [(axis.high - axis.low) / 12**0.5 for axis in self.axes]
        return np.minimum(even, [axis.deviation for axis in self.axes])

    def bounds(self, point: Floats) -> tuple[Floats, Floats]:
        """A circle is cut opposite this point."""
        ends = [
            (own - axis.period / 2, own + axis.period / 2) if axis.period else (axis.low, axis.high)
            for axis, own in zip(self.axes, point, strict=True)
        ]
        low, high = np.array(ends).T
        return low, high

    def off_centre(self, point: Floats) -> Floats:
        """In the priors' deviations. A circle has no centre."""
        is_open = [axis.period is None for axis in self.axes]
        return np.asarray((point - self.middle) / self.deviations * is_open)

    def cost(self, points: Floats) -> Floats:
        """−2 log of the prior's density within the bounds, up to a constant."""
        tilts, deviations = np.array([(axis.tilt, axis.deviation) for axis in self.axes]).T
        return np.asarray(np.sum((points / deviations) ** 2 - 2 * tilts * points, axis=-1))

    @cached_property
    def extremes(self) -> tuple[Equation, ...]:
        """With each range at either end, and the others in the middle."""
        steps = np.eye(len(self))[: len(self.ranges)] / 2
        points = self.at_shares(0.5 + np.vstack([steps, -steps]))
        return tuple(self.stated(point)[0] for point in points)

    def flow_change(self, point: Floats) -> FlowChange | None:
        if not (own := self.values(point).tolist()[len(self.ranges) :]):
            return None
        return FlowChange(turn=own[1] if own[1:] else 0.0, log_speed=own[0])

    def stated(self, point: Floats, times: Floats | None = None) -> tuple[Equation, Floats | None]:
        """The equation there, and the readings' times on its clock; or these, which it reaches."""
        problem = problem_at(self._problem, self.values(point).tolist()[: len(self.ranges)])
        problem = problem if times is None else replace(problem, times=times)
        equation = equation_for(problem) if self.ranges or times is not None else self._middle
        change = self.flow_change(point)
        return equation.with_flow(change) if change and any(change) else equation, elapsed(problem)

    def values(self, points: Floats) -> Floats:
        """What the coordinates in the last axis stand for."""
        values = np.empty(points.shape)
        for index, axis in enumerate(self.axes):
            values[..., index] = axis.value(points[..., index])
        if self.spell:
            start, stop = self.spell
            given, earliest = (
                self.ranges[stop],
                np.maximum(values[..., start], self.ranges[stop].low),
            )
            values[..., stop] = earliest + values[..., stop] * (given.high - earliest)
        return values


def _of_range(given: Range, problem: Problem) -> Axis:
    low, high = given.low, given.high
    if given.kind == "size":
        return _even(math.log(low), math.log(high), np.exp)
    if given.radians:
        unit = _TURN / given.radians
        is_circle = math.isclose((high - low) * given.radians, 2 * math.pi)
        return _even(low / unit, high / unit, lambda each: unit * each, is_circle=is_circle)
    if given.name == "start" and problem.times is not None:
        return _of_start(low, high, float(problem.times.max()))
    low, high = low + _INSIDE * (high - low), high - _INSIDE * (high - low)
    return _even(0, _SPAN, lambda each: low + (high - low) * each / _SPAN)


def _even(
    low: float, high: float, value: Callable[[Floats], Floats], *, is_circle: bool = False
) -> Axis:
    return Axis(
        low=low,
        high=high,
        at_share=lambda shares: low + (high - low) * shares,
        value=value,
        period=high - low if is_circle else None,
    )


def _of_start(low: float, high: float, last: float) -> Axis:
    """By the logarithm of the source's age, which a speed or a diffusivity can make up for."""
    scale = max(1, _SPAN / math.log((last - low) / (last - high)))

    def at_share(shares: Floats) -> Floats:
        return np.asarray(-scale * np.log1p(-shares * (high - low) / (last - low)))

    return Axis(
        low=0.0,
        high=float(at_share(np.ones(()))),
        at_share=at_share,
        value=lambda each: low - (last - low) * np.expm1(-each / scale),
        tilt=-1 / scale,
    )


def _normal(deviation: float, unit: float) -> Axis:
    # A doubt of nothing would leave no room for a slope.
    deviation = max(deviation / unit, 1e-3)
    return Axis(
        low=-_DEVIATIONS * deviation,
        high=_DEVIATIONS * deviation,
        at_share=lambda shares: deviation * ndtri(shares).clip(-_DEVIATIONS, _DEVIATIONS),
        value=lambda each: unit * each,
        deviation=deviation,
    )
