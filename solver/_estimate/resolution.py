"""Mesh size and time step from λ: h ≈ λ^(1/4) and τ |ln τ| ≤ λ^(1/2), both dimensionless."""

from dataclasses import dataclass, replace
from math import ceil, log, log2

import numpy as np

from solver._contract.limits import MOST_STEPS, Limits
from solver._contract.settings import Discretization
from solver._forward.equation import Equation
from solver._forward.scales import Scales
from solver._mesh import Mesh, Region
from solver._mesh.focus import Focused
from solver._misfit.network import Network
from solver._priors import Prior

# By dimension. The floor keeps an answer from few sensors from looking blocky.
_FEWEST_CELLS = {1: 128, 2: 32, 3: 12}
MOST_NODES = {1: 20_000, 2: 70_000, 3: 40_000}
# A flow or a time series takes tens of solves where the others take one or a few.
_MOST_NODES_IF_MANY_SOLVES = {1: 20_000, 2: 25_000, 3: 6_000}
# A graded mesh has no fast transform.
_MOST_NODES_IF_GRADED = {1: 20_000, 2: 25_000, 3: 8_000}
# Of Laguerre's series: its terms, and the numbers that they hold.
_MOST_TERMS, _SERIES_SIZE = 4096, 20_000_000
_CELLS_ACROSS = {1: 8, 2: 8, 3: 5}
# However small λ is, few sensors show no detail that more cells between them would carry.
_CELLS_BETWEEN_SENSORS = 5
# Sizes come from a ladder, so that sets of readings that are alike share their meshes.
_RUNGS_AN_OCTAVE = 4
_SLACK = 1.12
# Steps cost nothing, so they are kept well inside the bound.
_TIME_MARGIN = 10


@dataclass(frozen=True)
class Resolution:
    """In the user's units. A steady problem has no step.

    `graded` takes the place of the even mesh of this `size`. `terms` is as for `Forward`.
    """

    size: float
    step: float | None
    graded: Mesh | None = None
    terms: int | None = None

    def dividing(self, final_time: float | None) -> float | None:
        """The step, for a final time that has moved with the source's start."""
        return self.step and final_time and final_time / max(1, round(final_time / self.step))


def coarsest_size(region: Region, limits: Limits) -> float:
    """The floor on resolution, as far as the limit on nodes allows."""
    dimension = len(region.bounds)
    size = region.measure ** (1 / dimension) / _FEWEST_CELLS[dimension]
    # A narrow domain needs some cells across it, but cells are square and soon too many.
    narrowest = float(np.ptp(region.bounds, axis=1).min())
    size = min(size, narrowest / 3, max(narrowest / _CELLS_ACROSS[dimension], size / 2))
    # A mesh that is graded from the start must leave nodes for where the error turns out to be.
    most = (
        _MOST_NODES_IF_GRADED[dimension] // 2
        if isinstance(region, Focused)
        else MOST_NODES[dimension]
    )
    return _within(region, size, min(limits.mesh_nodes, most))


class Planner:
    """Whatever the user gave is kept; the rest follows λ."""

    def __init__(
        self,
        given: Discretization,
        equation: Equation,
        network: Network,
        prior: Prior,
        region: Region,
        scales: Scales,
        limits: Limits,
    ) -> None:
        self._given, self._region, self._scales = given, region, scales
        self._final_time, self._times = equation.final_time, network.sensors.times
        # With no fast transform, detail that the readings barely show is not worth its nodes.
        self._finest = network.spacing / _CELLS_BETWEEN_SENSORS * (1 + isinstance(region, Focused))
        dimension = len(region.bounds)
        many_solves = self._times is not None or equation.velocity is not None
        affordable = (_MOST_NODES_IF_MANY_SOLVES if many_solves else MOST_NODES)[dimension]
        self._most = int(min(limits.mesh_nodes, affordable, prior.most_nodes(dimension)))
        self._most_graded = min(self._most, _MOST_NODES_IF_GRADED[dimension])
        self._limit = min(limits.mesh_nodes, MOST_NODES[dimension])
        self.chooses_mesh = given.mesh_size is None
        self._coarsest = coarsest_size(region, limits)

    def ideal_size(self, lambda_: float) -> float:
        return max(float(self._scales.length * lambda_**0.25), self._finest)

    def plan(self, lambda_: float = 1.0, needed: float = np.inf) -> Resolution:
        """`needed` is a mesh size that is wanted whatever λ is."""
        size = self._given.mesh_size
        if size is None:
            ideal = min(self.ideal_size(max(lambda_, 1e-30)), needed)
            octaves = max(0, log2(self._coarsest / ideal))
            size = self._coarsest / 2 ** (round(_RUNGS_AN_OCTAVE * octaves) / _RUNGS_AN_OCTAVE)
            size = min(self._coarsest, _within(self._region, size, self._most))
        bound = min((size / self._scales.length) ** 2, _decade(lambda_))
        return Resolution(size, self._step(bound))

    def finer(self, current: Resolution, mesh_size: float, lambda_: float) -> Resolution | None:
        """None if `current`, whose mesh has cells of `mesh_size`, is good enough for λ."""
        wanted = replace(self.plan(lambda_), terms=current.terms)
        coarse = mesh_size > _SLACK * self.ideal_size(lambda_)
        if coarse and wanted.size < min(current.size, mesh_size) / 1.05:
            return wanted
        if current.step and wanted.step and current.step > _TIME_MARGIN * wanted.step:
            return replace(current, step=wanted.step)
        return None

    def finer_in_time(self, current: Resolution, nodes: int) -> Resolution | None:
        """None if the user's step or the budget rules it out."""
        if current.terms and 2 * current.terms <= min(_MOST_TERMS, _SERIES_SIZE / nodes):
            return replace(current, terms=2 * current.terms)
        if current.terms or self._given.time_step or not (self._final_time and current.step):
            return None
        steps = round(self._final_time / current.step)
        if steps == MOST_STEPS:
            return None
        return replace(current, step=self._final_time / min(MOST_STEPS, 100 * steps))

    def most_graded_nodes(self, size: float) -> int:
        """An even mesh that λ took to the budget can still be graded, but for a solid's."""
        if len(self._region.bounds) == 3:
            return self._most_graded
        more = self.nodes_at(size) + self._most_graded / 2
        return int(max(self._most_graded, min(more, self._limit)))

    def nodes_at(self, size: float) -> float:
        return self._region.node_count(size)

    def _step(self, bound: float) -> float | None:
        """The step, shortened if need be to end at the final time."""
        final_time, times = self._final_time, self._times
        if final_time is None:
            return None
        step = self._given.time_step
        if step is None:
            earliest = final_time
            if times is not None:
                earliest = float(times.min(where=times > 0, initial=earliest))
            # The logarithm of the answer is below 1.5 times that of the bound.
            bound = min(bound, 1e-3) / _TIME_MARGIN
            step = min(self._scales.time, earliest) * bound / (1.5 * -log(bound))
        return final_time / min(MOST_STEPS, max(1, ceil(final_time / step - 1e-6)))


def _decade(lambda_: float) -> float:
    """λ^(1/2), rounded down to a power of ten."""
    return float(10 ** np.floor(np.log10(max(lambda_, 1e-30)) / 2))


def _within(region: Region, size: float, most: int) -> float:
    """The first size from `size` upwards whose mesh has at most `most` nodes, if there is one."""
    width = float(np.ptp(region.bounds, axis=1).max())
    most = max(most, ceil(region.node_count(width / 4)))
    while region.node_count(size) > most:
        size *= 1.03
    return size
