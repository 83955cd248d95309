"""The posterior where the readings leave nothing for a source to explain."""

from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats
from solver._posterior.base import Posterior
from solver._solves.path import Fit
from solver._solves.sensitivity import sensitivity

# The dimensionless deviation of a source of which nothing is known. Files cannot hold infinity.
_UNBOUNDED = 1e15


class ZeroPosterior(Posterior):
    @cached_property
    def fit(self) -> Fit:
        zeros = np.zeros(len(self.misfit.forward.mesh.points))
        return Fit(
            lambda_=self.ending.lambda_,
            source=zeros,
            moments=zeros,
            residual=self.misfit.square**0.5,
            penalty_norm=0,
        )

    @cached_property
    def freedom(self) -> float:
        return 0

    def pointwise_variance(self) -> Floats:
        return np.full(len(self.fit.source), (self.misfit.to_user.source * self._deviation) ** 2)

    def _covariance(self, functionals: Floats) -> Floats:
        moments = self.misfit.forward.mass @ functionals
        return np.asarray(self._deviation**2 * functionals.T @ moments)

    @cached_property
    def _deviation(self) -> float:
        """Only readings that a source would have changed, and that show no noise, rule one out."""
        exact = self.misfit.square < 1e-26 and sensitivity(self.misfit.operator).any()
        return 0.0 if exact else _UNBOUNDED

    def _log_determinant(self) -> float:
        return 0.0
