"""A site that holds further places, and its equation until a later time."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.limits import MOST_STEPS
from solver._estimate.inversion import Inversion
from solver._estimate.resolution import coarsest_size
from solver._estimate.site import site_of
from solver._fields.functions import stopped
from solver._forward.equation import Equation
from solver._forward.projection import Projection
from solver._forward.sensors import distinct
from solver._forward.sources import Sources
from solver._forward.system import System
from solver._forward.timeline import Timeline
from solver._mesh import Mesh

_SAMPLE = 500


class Stage:
    """`times` and the `stop` of the source are on the readings' clock; without times, the last.

    An open site is built anew, so that the answer does not depend on what else was asked for.
    Only one with an unknown edge stays, since the fit belongs to that edge.
    """

    def __init__(
        self,
        inversion: Inversion,
        places: Floats,
        times: Floats | None = None,
        stop: float | None = None,
    ) -> None:
        self.places, self._setup, self._stop = places, inversion.setup, stop
        problem, forward = inversion.problem, inversion.posterior.misfit.forward
        self._last, self._times, self._step = problem.end, times, forward.timeline.step
        self._site, self.mesh = inversion.site, forward.system.mesh
        if self._site.is_open and not forward.system.boundary.unknown.any():
            found = [each.position for each in inversion.posterior.point_sources or ()]
            sensors = distinct(problem.sensors)[0]
            around = np.vstack([sensors[:: len(sensors) // _SAMPLE + 1], places, *found])
            points = inversion.ensemble.tried if inversion.ensemble else ()
            self._site = site_of(
                replace(problem, sensors=around),
                self._stated(self._setup.point)[0],
                self._setup.limits,
                others=tuple(self._stated(point)[0] for point in points),
            )
            region = self._site.region
            self.mesh = region.mesh(coarsest_size(region, self._setup.limits))

    def at(self, times: Floats) -> "Stage":
        """For other times, which are no later."""
        other = copy(self)
        other._times = times
        return other

    def projection(
        self,
        mesh: Mesh,
        sources: Sources,
        *,
        point: Floats | None = None,
        further: Floats | None = None,
        terms: int | None = None,
        like: Timeline | None = None,
    ) -> Projection:
        """For sources like these, at another `point` of the unknowns, or `further` places too.

        Sources with an edge take that one's mesh.
        """
        mesh = sources.edge.mesh if sources.edge else mesh
        equation, times = self._stated(self._setup.point if point is None else point)
        equation, step = replace(self._site.placed(equation), support=None), self._step
        if step and (final := equation.final_time):
            step = final / min(math.ceil(final / step - 1e-6), MOST_STEPS)
        return Projection(
            System(mesh, equation),
            self.places if further is None else np.vstack([self.places, further]),
            times,
            step,
            knots=sources.knots,
            terms=terms,
            like=like,
        )

    def _stated(self, point: Floats) -> tuple[Equation, Floats]:
        """With the times since the start."""
        if (last := self._last) is None:
            return self._setup.unknowns.stated(point)[0], np.zeros(1)
        asked = np.array([last]) if self._times is None else self._times
        end = max(last, asked.max())
        stop = end if self._stop is None else min(self._stop, end)
        equation, ages = self._setup.unknowns.stated(point, np.append(asked, [stop, end]))
        assert ages is not None
        pulse = equation.time_profile if stop == end else stopped(equation.time_profile, ages[-2])
        return replace(equation, time_profile=pulse, final_time=float(ages[-1])), ages[:-2]
