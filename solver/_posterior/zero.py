"""The posterior where the readings leave nothing for a source to explain."""

from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats
from solver._posterior.base import Posterior
from solver._solves.path import Fit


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
        return np.zeros(len(self.misfit.forward.mesh.points))

    def _covariance(self, functionals: Floats) -> Floats:
        return np.zeros((functionals.shape[1],) * 2)

    def _log_determinant(self) -> float:
        return 0.0
