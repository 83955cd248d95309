"""A fit as each place's series of readings shows it."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from solver._contract.arrays import Flags, Floats, Integers
from solver._forward.sampling import Sampling
from solver._forward.sensors import Sensors
from solver._likelihoods import Leeway
from solver._posterior.base import Posterior
from solver._posterior.leverage import taken_up
from solver._posterior.on_path import loosened

# Of the time since the start: wide enough to span a time step, and narrow against a front.
_BACK = 0.1
# In cells. Further from a point source, linear elements err by under a percent of its peak.
_BLUNTED = 3.0
# Nearer than this counts as this. It allows five times the fit, which is short of a slipped digit.
_NEAREST = 0.5


class FittedSeries:
    """The `Series` that a likelihood is told. Each part is worked out when first asked for."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self._misfit = posterior, posterior.misfit
        self.times = posterior.misfit.forward.sensors.times

    @property
    def places(self) -> Integers:
        return self._misfit.forward.sensors.places[1]

    @property
    def sites(self) -> Floats:
        return self._misfit.forward.sensors.places[0]

    @cached_property
    def used(self) -> Flags:
        present, aside = self._misfit.network.present, self._posterior.set_aside()
        return present if aside is None else present & ~aside

    @cached_property
    def modelled(self) -> Floats:
        return self._posterior.fitted

    @property
    def expected(self) -> Floats:
        """The same with what they share: the readings without their own noise."""
        if self._misfit.weights.whitening is None:
            return self.modelled
        return np.asarray(self.modelled + self.errors.sum(axis=1))

    @cached_property
    def effect(self) -> Floats:
        return self._read_by(self._misfit.forward.sampling)

    @cached_property
    def pace(self) -> Floats:
        forward = self._misfit.forward
        if self.times is None:
            return np.zeros(len(self.places))
        # The state is tabulated from the first reading to the last only.
        ends = np.clip(
            np.outer([1 - _BACK, 1 + _BACK], self.times), *forward.timeline.times[[0, -1]]
        )
        early, late = (
            self._read_by(
                Sampling(
                    forward.system.mesh, Sensors(forward.sensors.positions, end), forward.timeline
                )
            )
            for end in ends
        )
        return np.asarray((late - early) * self.times / (ends[1] - ends[0]).clip(1e-300))

    @cached_property
    def blunting(self) -> Floats:
        """For each place, the share of the effect that the mesh may miss beside a point source.

        The error goes as h² times the curvature, which goes as 1/r². Within a cell the fit cannot
        tell r either, and the peak has no bound.
        """
        mesh, sources = self._misfit.forward.mesh, self._posterior.point_sources
        if not sources:
            return np.zeros(len(self.sites))
        positions = np.array([each.position for each in sources])
        cells = (cdist(self.sites, positions) / mesh.sizes(mesh.locate(positions).nodes)).min(1)
        return np.asarray((cells < _BLUNTED) / cells.clip(_NEAREST) ** 2)

    @cached_property
    def errors(self) -> Floats:
        """What each reading shares with the others of its place, by the sharing's columns."""
        misfit, whitening = self._misfit, self._misfit.weights.whitening
        if whitening is None:
            return np.zeros((len(self.places), 0))
        present, weights = misfit.network.present, misfit.working.weights
        misses = np.where(present, misfit.working.targets - self.modelled, 0.0) * weights
        # The residual of a reading that is set aside is its own fault, which says nothing.
        faults = np.where(self.used, 0.0, self._posterior.residuals) * present
        return whitening.errors(misses - faults * misfit.to_user.residual * misfit.count**0.5)

    @property
    def with_offsets(self) -> Floats:
        """The modelled readings, as sensors with the offsets that were fitted would give them."""
        sharing = self._misfit.working.sharing
        if sharing is None or sharing.shifted is None:
            return self.modelled
        return np.asarray(self.modelled + self.errors[:, -1])

    @property
    def own_residuals(self) -> Floats:
        """Weighted as the posterior's, but each of its own reading alone, less what it shares."""
        misfit = self._misfit
        if misfit.weights.whitening is None:
            return self._posterior.residuals
        misses = np.where(misfit.network.present, misfit.working.targets - self.expected, 0.0)
        return np.asarray(misses * misfit.weights.values / misfit.to_user.reading)

    @cached_property
    def leeway(self) -> Leeway:
        misfit, (patterns, taken) = self._misfit, taken_up(self._posterior)
        operator, unit = misfit.operator, misfit.to_user.reading
        amounts = unit * operator.weigh(self._posterior.channels) @ patterns
        variance = max(unit * self._posterior.noise, 1e-100) ** 2 / misfit.count
        free = operator.sampling.matrix @ operator.nuisance.channels
        return Leeway(
            np.column_stack([misfit.weights.unweigh(patterns), free]),
            np.pad((1 - taken) / taken / variance, (0, free.shape[1])),
            np.pad(amounts * (taken < 1), (0, free.shape[1])),
        )

    @property
    def log_evidence(self) -> float:
        return self._posterior.log_evidence

    def loosened(self) -> "FittedSeries":
        return FittedSeries(loosened(self._posterior))

    def _read_by(self, sampling: Sampling) -> Floats:
        channels = self._misfit.to_user.reading * self._posterior.channels
        return np.asarray(sampling.matrix @ channels)
