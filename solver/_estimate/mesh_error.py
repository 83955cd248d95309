"""The discretisation's error: the readings of the source that was found, on it and a finer one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._contract.errors import InputError
from solver._estimate.grading import MOST_COMPARED_NODES, finer_everywhere
from solver._estimate.setup import Setup
from solver._forward.operator import Forward
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._mesh import Mesh
from solver._mesh.interpolation import interpolation
from solver._posterior import MeshError, Posterior
from solver._posterior.base import NOISE_FREE
from solver._solves.path import noise_estimate

# So many readings give a root mean square to a few percent.
_SAMPLE = 2000
# An even mesh whose finer one would have more nodes is compared with a coarser one instead. It is
# fine enough for errors to go as h², so that either tells the same.
_MOST_FINER_NODES, _FEWEST_STEPS = {1: 12_000, 2: 12_000, 3: 20_000}, 40
# Ten times what the expansion in time is fitted to.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Gauge:
    """Of one posterior. `whole` asks for the error of every reading, and not for its size alone."""

    setup: Setup
    posterior: Posterior
    whole: bool

    @cached_property
    def error(self) -> MeshError:
        forward = self.posterior.misfit.forward
        system, left = self._coarser() or self._finer()
        # The error goes as h² + τ, so the step changes as h² does.
        errors = self._change(system, 0.25 if left < 1 else left) / (1 - left)
        size, in_time, tolerance = self._size(errors), 0.0, self._tolerance()
        worst = np.abs(errors * self.posterior.relevance).max(axis=1)
        if self.posterior.corrects and left < 1:
            tolerance = self._once_corrected(tolerance, left, float(worst.max()) / (size or 1))
        if self._is_lost_in_shared_errors(errors):
            tolerance = max(tolerance, size)
        if size > tolerance and forward.timeline.step is not None:
            in_time = self._size(self._change(forward.system, 0.25) / 0.75)
        return MeshError(
            size=size,
            in_time=in_time,
            tolerance=tolerance,
            readings=errors if self._sample is None else None,
            worst=worst if self._sample is None else None,
            finer=max(1 - left, 0),
        )

    def _tolerance(self) -> float:
        """The fit's own error: noise moves the fitted readings by σ √(dof / n).

        An error below that cannot move the source further than the noise does. Readings with next
        to no noise would ask for any mesh, so `NOISE_FREE` is the least.
        """
        posterior, misfit = self.posterior, self.posterior.misfit
        own = self._noise * (max(posterior.freedom, 1) / misfit.count) ** 0.5
        return float(max(own, NOISE_FREE * posterior.variation, _ROUNDING * posterior.signal))

    def _is_lost_in_shared_errors(self, errors: Floats) -> bool:
        """It is smooth in time at each place, as those are, and adds under 1% to their variance."""
        misfit = self.posterior.misfit
        if not misfit.working.shares or self._sample is not None:
            return False
        own, shared = map(misfit.weights.unweigh, (errors[:, 0], self.posterior.residuals))
        return bool(np.abs(own).sum() < np.abs(shared).sum() / 10)

    def _once_corrected(self, tolerance: float, left: float, peak: float) -> float:
        """Only the share `left` counts, while the correction is small next to the noise.

        That share must be under the noise in each reading too, or it would buy another source.
        `peak` is the largest reading's error over the norm of all.
        """
        noise, misfit = self._noise, self.posterior.misfit
        single = max(noise, NOISE_FREE * self.posterior.variation) / misfit.count**0.5 / left
        # Noise that grows with the value can be the mesh's own error, which grows so too.
        small = noise / (4 if misfit.working.growth else 2)
        if misfit.working.shares and (whitening := misfit.weights.whitening):
            # So can what places share, which takes up only so many of the readings.
            small = min(small, noise / 2 * (whitening.freedom / misfit.count) ** 0.5)
        return float(min(max(tolerance, min(tolerance / left, small)), single / (peak or 1)))

    def _finer(self) -> tuple[System, float]:
        """With the share of the error that it has left."""
        mesh, left = finer_everywhere(self.setup, self.posterior)
        return self._system(mesh), left

    def _coarser(self) -> tuple[System, float] | None:
        """The same, with a share over 1. None unless it serves as well, and saves much."""
        forward = self.posterior.misfit.forward
        mesh, step, final = forward.system.mesh, forward.timeline.step, forward.equation.final_time
        few_steps = step and final and final < _FEWEST_STEPS * step
        if few_steps or mesh.graded or forward.mesh is not mesh or forward.timeline.cut_at:
            return None
        most = MOST_COMPARED_NODES if self.posterior.corrects else _MOST_FINER_NODES
        if 2**mesh.dimension * len(mesh.points) <= most[mesh.dimension]:
            return None
        other = self.setup.mesh(2 * mesh.size)
        try:
            if len(other.points) >= len(mesh.points) / 2 or self.setup.patch_ends(other).any():
                return None
            return self._system(other), (other.size / mesh.size) ** 2
        except InputError:
            # Too coarse for a selector to match, or to leave a node inside.
            return None

    def _system(self, mesh: Mesh) -> System:
        return System(mesh, self.posterior.misfit.forward.equation, resistive=True, few_loads=True)

    def _change(self, system: System, step_ratio: float) -> Floats:
        """In the weighted readings, with a column for each of the posterior's sources."""
        posterior, misfit = self.posterior, self.posterior.misfit
        forward, timeline, sample = misfit.forward, misfit.forward.timeline, self._sample
        sensors, step = forward.sensors, timeline.step
        if sample is not None:
            times = None if sensors.times is None else sensors.times[sample]
            sensors = Sensors(sensors.positions[sample], times)
        if step is not None and (final := forward.equation.final_time):
            step = final / max(1, round(final / (step * step_ratio)))
        terms = timeline.cut_at and 2 * timeline.cut_at
        other = Forward(system, sensors, forward.scales, step, terms, timeline)

        boundary = np.zeros(len(system.mesh.points))
        if posterior.boundary_values.any():
            nodes = np.flatnonzero(system.boundary.unknown)
            places = interpolation(
                forward.system.mesh, system.mesh.points[nodes] + system.mesh.origin
            )
            boundary[nodes] = places @ posterior.boundary_values
        change = posterior.readings_on(other, boundary) - self._own
        weights = misfit.weights.values
        if sample is not None:
            weights = weights[sample] * (misfit.count / len(sample)) ** 0.5
        change *= weights[:, None] / misfit.to_user.reading
        for column in change.T:
            misfit.operator.nuisance.remove(column)
        return np.asarray(change)

    @cached_property
    def _own(self) -> Floats:
        posterior = self.posterior
        return posterior.readings_on(
            posterior.misfit.forward, posterior.boundary_values, self._sample
        )

    @property
    def _noise(self) -> float:
        """Of very many readings, without another pass over them."""
        posterior = self.posterior
        if self._sample is None:
            return posterior.noise
        return noise_estimate(posterior.misfit, posterior.fit.residual, posterior.freedom)

    @cached_property
    def _sample(self) -> Integers | None:
        misfit = self.posterior.misfit
        mixed = misfit.operator.nuisance.count or misfit.weights.whitening
        if self.whole or misfit.count <= _SAMPLE or mixed:
            return None
        return misfit.network.sample(_SAMPLE)

    def _size(self, errors: Floats) -> float:
        return float(np.linalg.norm(errors * self.posterior.relevance, axis=0).max())
