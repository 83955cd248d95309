"""A domain with its sensors: the meshes and forward models that any readings there can share."""

from functools import cached_property, lru_cache

import numpy as np

from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._contract.settings import Regularization
from solver._forward.operator import Forward
from solver._forward.scales import scales_of
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._likelihoods import likelihood_for
from solver._mesh import region_of
from solver._mesh.grid import Grid
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._models import equation_for
from solver._residuals import Neighbours
from solver._resolution import Planner, Resolution, coarsest_size
from solver._stage import Stage

_STAGES_KEPT = 4


class Layout:
    """Of `problem`'s measurements, only which ones are missing matters here."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits = problem, limits
        self._region = region_of(problem.settings.domain, problem.sensors.shape[1])
        self._mesh = lru_cache(_STAGES_KEPT)(self._region.mesh)
        self._stages: dict[Resolution, Stage] = {}
        self.settings = problem.settings
        self.network = Network(
            Sensors(problem.sensors, problem.times), ~np.isnan(problem.measurements)
        )
        self.weights = Weights(self.network, likelihood_for(problem).first())
        self.equation = equation_for(problem)
        coarsest = self._mesh(coarsest_size(self._region, limits))
        self.scales = scales_of(self.equation, self._region, coarsest)
        self.grid = Grid(self._region.bounds, problem.settings.grid.shape, limits)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.network, self.scales.length)

    def planner(self, options: Regularization) -> Planner:
        return Planner(
            self._problem, options, self._region, self.scales, self._limits, self.network.spacing
        )

    def forward(self, resolution: Resolution) -> Forward:
        mesh = self._mesh(resolution.size)
        return Forward(
            System(mesh, self.equation), self.network.sensors, self.scales, resolution.step
        )

    def stage(self, resolution: Resolution) -> Stage:
        stage = self._stages.pop(resolution, None) or Stage(resolution, self.forward(resolution))
        self._stages[resolution] = stage
        if len(self._stages) > _STAGES_KEPT:
            del self._stages[next(iter(self._stages))]
        return stage

    def forget_stages(self) -> None:
        """Free their memory, which grows with the sensors."""
        self._stages.clear()
