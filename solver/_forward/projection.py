"""The state that draws of a source make at every one of some places and times."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from solver._contract.arrays import Floats, Integers
from solver._forward.courses import course_kernel, lags_for, switched_on
from solver._forward.operator import Forward
from solver._forward.scales import Scales
from solver._forward.sensors import Sensors
from solver._forward.sources import Sources
from solver._forward.system import System
from solver._forward.timeline import Timeline

_USERS_UNITS = Scales(measure=1, length=1, gain=1, time=1)
_HELD_AT_ONCE = 4_000_000


class Projection:
    """In the user's units. `times` count from the source's start; a steady state has just one.

    For sources with a course that is known at `knots`, the equation's g only says when they stop.
    Past the last knot they keep their last rate. An `edge` must be on the system's own mesh. The
    rest is as for `Forward`.
    """

    def __init__(
        self,
        system: System,
        places: Floats,
        times: Floats,
        step: float | None,
        *,
        knots: Floats | None = None,
        terms: int | None = None,
        like: Timeline | None = None,
    ) -> None:
        self.places, self.times = places, times
        final, self._stops = system.equation.final_time, system.equation.time_profile.knots[:1]
        table = np.append(times, final or [])
        if knots is not None:
            assert final is not None
            system, table = switched_on(system), lags_for(times, knots, final)
        rows = np.arange(max(len(table), len(places)))
        sensors = Sensors(places[rows % len(places)], table[rows % len(table)] if final else None)
        self.forward = Forward(system, sensors, _USERS_UNITS, step, terms, like)
        timeline = self.forward.timeline
        # (times, shapes), for a load that follows g or is never switched off.
        self._shapes = (
            timeline.shapes[np.searchsorted(timeline.times, times) * bool(final)]
            if knots is None
            else CubicSpline(timeline.times, timeline.shapes)(times)
        )

    def state(self, sources: Sources) -> tuple[Floats, Floats]:
        """Of a single draw, (times, places): what the source adds, and the state without it."""
        effects, rests = zip(*(each[1:] for each in self.states(sources)), strict=True)
        return np.concatenate(effects, axis=2)[0], np.concatenate(rests, axis=2)[0]

    def states(self, sources: Sources) -> Iterator[tuple[slice, Floats, Floats]]:
        """The same for all draws, with those as a first axis, for a few places at a time."""
        forward, count = self.forward, len(sources)
        loads, amounts = sources.loads_on(forward.mesh)
        is_many = loads.shape[1] > len(self.places)
        responses = self._at_places((forward.respond if is_many else forward.solved)(loads))
        known = self._shapes @ self._at_places(forward.background)
        patterns = self.of_edge(sources.edge.patterns) if sources.edge else None
        courses = self._courses(sources)
        width = max(1, _HELD_AT_ONCE // (amounts.shape[0] * max(self._shapes.shape)))
        for start in range(0, len(self.places), width):
            some = slice(start, start + width)
            own = responses[:, some]
            sizes = amounts @ own.reshape(-1, own.shape[2]).T
            sizes = sizes.reshape(count, -1, *own.shape[:2])
            effect = self._shapes @ sizes.sum(axis=1) if courses is None else courses @ sizes
            rest = known[None, :, some]
            if sources.edge and patterns is not None:
                rest = rest + np.tensordot(sources.edge.amounts, patterns[:, some], (1, 2))
            yield some, effect if courses is None else effect.sum(axis=1), rest

    def of_edge(self, patterns: Floats) -> Floats:
        """(times, places, patterns)"""
        return np.tensordot(self._shapes, self._at_places(self.forward.drifts_from(patterns)), 1)

    def _courses(self, sources: Sources) -> Floats | None:
        """(draws, points or 1, times, shapes)"""
        if (knots := sources.knots) is None or sources.courses is None:
            return None
        end = min([self.forward.equation.final_time or 0, *self._stops])
        if end <= 0:
            return np.zeros((*sources.courses.shape[:2], *self._shapes.shape))
        # Slopes over next to no time would be all rounding.
        running = np.append(knots[knots < end * (1 - 1e-6)], end)
        held = np.array([np.interp(running, knots, each) for each in np.eye(len(knots))])
        kernel = course_kernel(self.forward.timeline, self.times, running)[0]
        return np.tensordot(sources.courses @ held, kernel, (2, 1))

    def _at_places(self, channels: Floats) -> Floats:
        """(shapes, places, …)"""
        sampling = self.forward.sampling
        if sampling.places is None:
            return np.asarray(sampling.matrix[: len(self.places)] @ channels)[None]
        return channels.reshape(sampling.rank, -1, *channels.shape[1:])[:, self._which]

    @cached_property
    def _which(self) -> Integers:
        return np.asarray(self.forward.sensors.places[1][: len(self.places)])
