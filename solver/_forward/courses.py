"""The readings of a source with any course in time, from its answer to one step.

A course is linear between even `knots`, which span the time that the source may have run. The
state after a step is a sum of a few shapes in time, and a course's readings are their convolution
with it. So once the step is tabulated, no course costs a solve.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.interpolate import CubicSpline

from solver._contract.arrays import Floats, Sparse
from solver._fields.functions import Profile, profile, stopped
from solver._forward.operator import Forward
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._forward.timeline import Response, Timeline

# Between knots: as many as the longest record has readings, within what the algebra can afford.
_FEWEST_INTERVALS, _MOST_INTERVALS = 48, 96
# Of the lags: a cubic through steps of this ratio follows a diffusive rise to about 10⁻⁵.
_RATIO, _EVEN_LAGS = 1.15, 128
# The shortest lag, in intervals. What happens faster hardly delays the answer to a slope.
_SHORTEST = 1 / 4
# Shapes in time are dropped under this share of the largest, or this many beyond the courses'.
_FAINT, _FURTHER_SHAPES = 1e-6, 32
_KNOWN: "WeakKeyDictionary[Forward, Coursed]" = WeakKeyDictionary()


def knots_for(forward: Forward) -> Floats:
    """For an equation whose g is 1 until the source stops."""
    pulse, final = forward.equation.time_profile, forward.equation.final_time
    assert final is not None
    longest = np.bincount(forward.sensors.places[1]).max()
    count = int(np.clip(longest, _FEWEST_INTERVALS, _MOST_INTERVALS))
    return np.linspace(0, min([final, *pulse.knots[:1]]), count + 1)


def mean_weights(count: int) -> Floats:
    """Their product with a course's values at so many knots is its mean."""
    return np.asarray(np.convolve(np.ones(count - 1), [0.5, 0.5]) / (count - 1))


def for_every_course(forward: Forward, like: Timeline | None = None) -> "Coursed":
    """The same operator, on channels that can hold the readings of any course."""
    if isinstance(forward, Coursed) and forward.serves_all:
        return forward
    if forward not in _KNOWN:
        known = forward.courses if isinstance(forward, Coursed) else None
        courses = known or Courses(forward, knots_for(forward), like)
        _KNOWN[forward] = Coursed(courses, np.ones(len(courses.knots)), serves_all=True)
    return _KNOWN[forward]


def course_kernel(stepped: Timeline, times: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """From a timeline at all lags: (times, knots, its shapes), and the same for a lasting step."""
    step = CubicSpline(stepped.times, stepped.shapes - stepped.shapes[0])
    ages = np.subtract.outer(times, knots).clip(0)
    # A course is a step at each end, and a slope in each interval.
    slopes = -np.diff(step.antiderivative()(ages), axis=1) / np.diff(knots)[:, None]
    edges = np.concatenate([step(ages[:, :1]), slopes, step(ages[:, -1:])], axis=1)
    return -np.diff(edges, axis=1), edges[:, 0]


class Courses:
    """`stepped` is the operator at the same places and all lags, with g = 1, and takes `like`."""

    def __init__(self, forward: Forward, knots: Floats, like: Timeline | None = None) -> None:
        self.knots, self.sensors, self.times = knots, forward.sensors, forward.timeline.times
        final, places = forward.equation.final_time, forward.sensors.places[0]
        assert final is not None
        lags = lags_for(self.times, knots, final)
        rows = np.arange(max(len(lags), len(places)))
        self.stepped = Forward(
            switched_on(forward.system),
            Sensors(places[rows % len(places)], lags[rows % len(lags)]),
            forward.scales,
            forward.timeline.step,
            forward.timeline.cut_at,
            like,
        )
        self.stepped.tabulates = forward.tabulates
        # The final time comes after the others.
        self.kernel, self.lasting = course_kernel(
            self.stepped.timeline, np.append(self.times, final), knots
        )

    def readings(self, moments: Floats, courses: Floats) -> Floats:
        """Of a few sources, the columns of `moments`, that each follow a row of `courses`."""
        stepped, which = self.stepped, self.sensors.places[1]
        channels = stepped.whole_channels(moments, np.zeros(1)) - stepped.background[:, None]
        times = np.zeros(len(which)) if self.sensors.times is None else self.sensors.times
        readings = np.zeros((len(which), len(courses)))
        for total, course, own in zip(readings.T, courses, channels.T, strict=True):
            shapes = course @ self.kernel[:-1]
            for shape, sizes in zip(shapes.T, own.reshape(shapes.shape[1], -1), strict=True):
                total += np.interp(times, self.times, shape) * sizes[which]
        return readings


class Coursed(Forward):
    """A `Forward` whose g is `course`, with channels for that one alone or for all."""

    def __init__(self, courses: Courses, course: Floats, *, serves_all: bool = False) -> None:
        self.courses, self.serves_all = courses, serves_all
        others = np.eye(len(course)) if serves_all else course[:, None]
        self.stepped = stepped = courses.stepped
        self.knots, known = courses.knots, stepped.timeline
        sizes = np.linalg.norm(known.source.shapes, axis=1)
        spanned = np.einsum("tkr,ks->tsr", courses.kernel[:-1], others, optimize=True)
        spanned = np.concatenate([spanned, courses.lasting[:-1, None]], axis=1) * sizes
        shapes = _shapes(spanned.reshape(len(spanned), -1), others.shape[1] + _FURTHER_SHAPES)
        projection = shapes.T / len(shapes)
        # (own shapes, knots, the step's shapes)
        self._kernel = np.tensordot(projection, courses.kernel[:-1], 1)
        self._final = courses.kernel[-1]
        constant = Response(
            shapes=projection @ courses.lasting[:-1] @ known.constant.shapes,
            final=known.constant.final,
        )
        timeline = replace(known, times=courses.times, shapes=shapes, constant=constant)
        super().__init__(
            stepped.system, courses.sensors, stepped.scales, known.step, timeline=timeline
        )
        self._follow(course)

    def following(self, course: Floats) -> "Coursed":
        """With the same channels."""
        other = copy(self)
        vars(other).pop("table", None)
        other._follow(course)
        return other

    def of_knots(self, stepped: Floats) -> Floats:
        """From sources' channels under `stepped`, a column of own ones for each and each knot."""
        shapes, _, steps = self._kernel.shape
        parts = stepped.reshape(steps, -1).T @ self._kernel.mT
        return np.asarray(parts.reshape(shapes * len(stepped) // steps, -1))

    def under(self, course: Floats, stepped: Floats) -> Floats:
        """The own channels of sources that follow `course`, from theirs under `stepped`."""
        return _mixed(course @ self._kernel, stepped)

    def before(self, course: Floats, channels: Floats) -> Floats:
        """The transpose of `under`."""
        return _mixed((course @ self._kernel).T, channels)

    def respond(self, moments: Floats) -> Floats:
        if vars(self).get("table") is not None:
            return super().respond(moments)
        return self.under(self.course, self.stepped.respond(moments))

    def pull(self, channels: Floats) -> Floats:
        if vars(self).get("table") is not None:
            return super().pull(channels)
        return self.stepped.pull(self.before(self.course, channels))

    def respond_to_points(self, moments: Sparse) -> Floats:
        return self.under(self.course, self.stepped.respond_to_points(moments))

    @cached_property
    def table(self) -> Floats | None:
        if not self.can_tabulate or (table := self.stepped.table) is None:
            return None
        parts = table.reshape(len(table), self._kernel.shape[2], -1)
        return np.asarray((self.course @ self._kernel @ parts).reshape(len(table), -1))

    def _follow(self, course: Floats) -> None:
        self.course, terms = course, self.stepped.timeline.source.shapes
        source = Response(shapes=course @ self._kernel @ terms, final=course @ self._final @ terms)
        self.timeline = replace(self.timeline, source=source)
        knots = self.knots
        pulse = Profile("/model/release", None, knots, lambda at: np.interp(at, knots, course))
        self.system = _with_profile(self.system, stopped(pulse, knots[-1]))
        self.equation = self.system.equation


def switched_on(system: System) -> System:
    return _with_profile(system, profile(1.0))


def _with_profile(system: System, pulse: Profile) -> System:
    """No matrix depends on g."""
    other = copy(system)
    other.equation = replace(system.equation, time_profile=pulse)
    return other


def lags_for(times: Floats, knots: Floats, final: float) -> Floats:
    """Geometric while that is the closer spacing, and then even."""
    turn = final / _EVEN_LAGS / (_RATIO - 1)
    shortest = times.min(where=times > 0, initial=min(_SHORTEST * knots[1], turn / _RATIO))
    early = np.geomspace(shortest, turn, int(np.log(turn / shortest) / np.log(_RATIO)) + 2)
    return np.concatenate([[0], early[:-1], np.linspace(turn, final, _EVEN_LAGS)])


def _shapes(columns: Floats, most: int) -> Floats:
    """The constant, then orthogonal columns of mean square 1 that span these.

    There are at least two, so that the channels stay those of the places.
    """
    varying = columns - columns.mean(axis=0)
    if min(varying.shape) > 2 * most:
        varying = varying @ np.random.default_rng(0).standard_normal((columns.shape[1], 2 * most))
        varying /= np.sqrt(2 * most)
    vectors, values, _ = np.linalg.svd(varying, full_matrices=False)
    count = min(np.count_nonzero(values > _FAINT * np.linalg.norm(columns)), most)
    rest = vectors[:, :count] * np.sqrt(len(columns)) if count else np.zeros((len(columns), 1))
    return np.hstack([np.ones((len(columns), 1)), rest])


def _mixed(matrix: Floats, channels: Floats) -> Floats:
    """Each place's shapes, by the same matrix."""
    mixed = matrix @ channels.reshape(matrix.shape[1], -1)
    return np.asarray(mixed.reshape(-1, *channels.shape[1:]))
