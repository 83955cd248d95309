"""All that does not depend on the measured values, kept for every set of them."""

from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._estimate.resolution import Planner, Resolution, coarsest_size
from solver._estimate.site import site_of
from solver._estimate.unknowns import Unknowns
from solver._forward.equation import Equation
from solver._forward.operator import Forward
from solver._forward.scales import Scales, scales_of
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._likelihoods import Working
from solver._mesh import Mesh, partly_selected
from solver._mesh.grid import Grid
from solver._misfit.copies import find_copies
from solver._misfit.misfit import Misfit
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._posterior import Posterior
from solver._priors import Prior

_MESHES_KEPT = 4
_MARGIN_OF_POINTS = 0.1
# In widths of the site. On a wider map, the source would be a speck.
_REACH_OF_MAP = 2
# From fifty widths away, a source does the same to all sensors, and has no place to be found.
_WIDENING, _WIDEST = 5, 25
# A rough mesh's cells are so many times as large.
_ROUGH = 1.7


class Setup:
    """A problem's domain, equation and sensors, with its unknown properties at `point`.

    `keep_all` trades memory for speed next time. A `rough` one is only for a first look.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        *,
        keep_all: bool = False,
        wideness: float = 1,
        unknowns: Unknowns | None = None,
        point: Floats | None = None,
        rough: bool = False,
    ) -> None:
        settings = problem.settings
        self.unknowns = unknowns = Unknowns(problem) if unknowns is None else unknowns
        self.point = self._made_for = unknowns.middle if point is None else point
        self._anew = partial(Setup, problem, limits, keep_all=keep_all, unknowns=unknowns)
        self._wideness = wideness
        equation, times = unknowns.stated(self.point)
        others = () if rough else unknowns.extremes
        self.site = site = site_of(problem, equation, limits, wideness, others)
        self.equation, self.sensors = site.equation, Sensors(problem.sensors, times)
        self._given, self.limits, self._region = settings.discretization, limits, site.region
        self.mesh = lru_cache(_MESHES_KEPT)(self._region.mesh)
        self.first_size = coarsest_size(site.region, limits) * (_ROUGH if rough else 1)
        self.scales, self._shape = self._scales(), settings.grid.shape
        self.grid = Grid(site.bounds, self._shape, limits)
        self.wants_bands = settings.uncertainty
        self._room = _MESHES_KEPT if keep_all else 1
        self._misfits: dict[Resolution, Misfit] = {}
        self._weights: Weights | None = None
        self._relative_noise = problem.relative_noise
        self._censored, self._time_labels = problem.censored, problem.time_labels
        self._names, self._forecast = problem.names, settings.forecast

    def serving(self, prior: Prior) -> "Setup":
        """With the area in which this prior's sources are sought."""
        wider = prior.pointlike and self.site.for_points is not self.equation.support
        return self._for_points if wider else self

    @cached_property
    def wider(self) -> "Setup | None":
        """Of an open site, with points sought further out."""
        wideness = _WIDENING * self._wideness
        return self._anew(wideness=wideness, point=self.point) if wideness <= _WIDEST else None

    def stated(self, point: Floats) -> tuple[Equation, Sensors]:
        """The equation and the sensors at another point."""
        equation, times = self.unknowns.stated(point)
        equation = replace(self.site.placed(equation), support=self.equation.support)
        return equation, self.sensors.read_at(times)

    def at(self, point: Floats) -> "Setup":
        """On the same site and meshes."""
        if np.array_equal(point, self.point):
            return self
        equation, sensors = self.stated(point)
        other = self._with(equation)
        other.site = replace(self.site, equation=self.site.placed(equation))
        other.sensors, other.point = sensors, point
        return other

    def about(self, point: Floats, *, rough: bool = False) -> "Setup":
        """With an open site built anew, since it turns and stretches with the equation."""
        if not (self.site.is_open and self.unknowns.ranges):
            return self.at(point)
        return self._anew(wideness=self._wideness, point=point, rough=rough)

    def suits(self, point: Floats) -> bool:
        """Whether the site was built for about this point."""
        is_near = np.all(np.abs(point - self._made_for) < 1)
        return bool(is_near) or not (self.site.is_open and self.unknowns.ranges)

    def near(self, point: Floats) -> "Setup":
        return self.at(point) if self.suits(point) else self.about(point)

    def grid_for(self, posterior: Posterior) -> Grid:
        """The map of an open site takes in the points that were found, and a forecast's places."""
        low, high = self.site.bounds.T
        margin, reach = _MARGIN_OF_POINTS * (high - low), _REACH_OF_MAP * (high - low).max()
        places = [each.position for each in posterior.point_sources or () if self.site.chose_areas]
        if self.site.is_open and self._forecast:
            asked = self._forecast.places or ()
            places += [tuple(np.clip(at, low - reach, high + reach)) for at in asked]
        if not places:
            return self.grid
        low = np.minimum(low, np.min(places, axis=0) - margin)
        high = np.maximum(high, np.max(places, axis=0) + margin)
        return Grid(np.column_stack([low, high]), self._shape, self.limits)

    def network(self, measurements: Floats, censored: Flags | None = None) -> Network:
        """Without `censored`, the readings are censored as the problem's own were."""
        censored = self._censored if censored is None else censored
        present, known = ~np.isnan(measurements), self._weights and self._weights.network
        copies = find_copies(
            self.sensors, measurements, self._relative_noise, censored, self._time_labels
        )
        present[copies.rows] = False
        if known and np.array_equal(known.present, present) and known.copies.equals(copies):
            return known
        return Network(self.sensors, present, copies, self._names)

    def weights(self, network: Network, working: Working) -> Weights:
        known = self._weights
        if known is None or known.network is not network or not known.serve(working):
            known = self._weights = Weights(network, working)
        return known

    def planner(self, network: Network, prior: Prior) -> Planner:
        return Planner(
            self._given, self.equation, network, prior, self._region, self.scales, self.limits
        )

    def forward(self, resolution: Resolution) -> Forward:
        """A new one, which is not kept."""
        system = System(resolution.graded or self.mesh(resolution.size), self.equation)
        step = resolution.dividing(self.equation.final_time)
        return Forward(system, self.sensors, self.scales, step, resolution.terms)

    def patch_ends(self, mesh: Mesh) -> Flags:
        """The facets that hold the end of a condition's part of the boundary."""
        ends = np.zeros(len(mesh.facets), dtype=bool)
        for condition in self.equation.boundary:
            ends |= partly_selected(mesh, condition.on, condition.pointer)
        return ends

    def misfit(self, resolution: Resolution, network: Network, working: Working) -> Misfit:
        earlier = self._misfits.pop(resolution, None)
        # First, since the sensors' weights on two meshes at once would nearly double the memory.
        if len(self._misfits) == self._room:
            del self._misfits[next(iter(self._misfits))]
        forward = self.forward(resolution) if earlier is None else earlier.forward
        misfit = Misfit(forward, self.weights(network, working), working, earlier)
        self._misfits[resolution] = misfit
        return misfit

    @cached_property
    def _for_points(self) -> "Setup":
        return self._with(replace(self.equation, support=self.site.for_points))

    def _with(self, equation: Equation) -> "Setup":
        """On the same meshes."""
        other = copy(self)
        for name in ("_for_points", "wider"):
            vars(other).pop(name, None)
        other.equation, other._misfits = equation, {}
        other.scales = other._scales()
        return other

    def _scales(self) -> Scales:
        return scales_of(self.equation, self._region, self.mesh(self.first_size))
