"""The posterior of a given number of point sources."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats
from solver._posterior import Posterior
from solver._priors.points.fitting import PointFitter, Points
from solver._solves.path import Fit


@dataclass(frozen=True, kw_only=True, eq=False)
class PointsPosterior(Posterior):
    """Laplace's approximation in the strengths and the places. Other places may fit as well.

    `price` is what each source costs in −2 log evidence.
    """

    fitter: PointFitter
    points: Points
    depiction: Fit
    price: float

    @cached_property
    def fit(self) -> Fit:
        return self.depiction

    @cached_property
    def freedom(self) -> float:
        return self.points.positions.size + len(self.points.positions)

    @property
    def _minimum(self) -> float:
        return self.points.residual**2

    def _covariance(self, functionals: Floats) -> Floats:
        if not len(self.points.positions):
            return np.zeros((functionals.shape[1],) * 2)
        tangents = self.fitter.tangents(self.points)
        curvature = tangents.T @ self.misfit.operator.gram(tangents)
        scales = np.sqrt(curvature.diagonal().clip(0)) + 1e-100
        # What the readings leave open must come out vast, which a pseudo-inverse would make zero.
        curvature = curvature / np.outer(scales, scales) + 1e-12 * np.eye(len(scales))
        gradients = self.fitter.gradients(self.points, functionals) / scales
        noise = self.noise**2 / self.misfit.count
        return np.asarray(noise * gradients @ np.linalg.solve(curvature, gradients.T))

    def _log_determinant(self) -> float:
        return self.price * len(self.points.positions)
