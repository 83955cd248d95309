"""The posterior of a source that is made of a basis's shapes."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solver._contract.arrays import Floats
from solver._posterior.on_path import PathPosterior
from solver._solves.amplitudes import Amplitudes
from solver._solves.basis_path import BasisPath

# More than the readings of any network can tell apart, twenty along each side of a square.
_MOST_ERRORS = 400


@dataclass(frozen=True, kw_only=True, eq=False)
class BasisPosterior(PathPosterior):
    """`left_out` is the variance at a point, in the path's scale, of the shapes that are not used.

    No reading sees those, so they keep it. They are too fine to move a smooth functional.
    """

    path: BasisPath
    left_out: float = 0.0

    def pointwise_variance(self) -> Floats:
        nodal = self.path.design.basis.variance(self._amplitudes.spread())
        noise = self.misfit.to_user.source**2 * self._minimum / self.misfit.spare
        return np.asarray(noise * (nodal.clip(0) + self.left_out / self.ending.lambda_))

    def error_moments(self) -> Floats:
        noise = self._minimum / self.misfit.spare
        return self._moments_of(noise * self._amplitudes.spread().matrix())

    def _moments_of(self, covariance: Floats) -> Floats:
        """From the amplitudes' covariance; the first shapes, the smoothest, count most.

        Diffusion damps a wave by its number squared, and the shapes come in the order of that.
        """
        weights = np.arange(1.0, len(covariance) + 1) ** (-1 / self.misfit.forward.mesh.dimension)
        factor, order, rank, _ = lapack.dpstrf(covariance * np.outer(weights, weights))
        roots = np.triu(factor[: min(rank, _MOST_ERRORS)])[:, np.argsort(order)] / weights
        fields = np.array([self.path.design.basis.field(each) for each in roots])
        return np.asarray(self.misfit.forward.mass @ fields.reshape(-1, len(self.fit.source)).T)

    def response(self, residuals: Floats) -> Floats:
        """The nodal source that this λ and prior would find in place of `misfit.values`."""
        known, design = self._amplitudes, self.path.design
        target = design.target_for(residuals[:, None])[:, 0]
        return design.basis.field(known.deviations * known.scaled_for(target))

    def unexplained(self, patterns: Floats) -> Floats:
        targets = self.path.design.target_for(patterns)
        return np.asarray(patterns.T @ patterns - self._amplitudes.explained(targets))

    @property
    def _amplitudes(self) -> Amplitudes:
        return self.path.amplitudes(self.ending.lambda_)

    @property
    def _minimum(self) -> float:
        return self._amplitudes.minimum

    def _covariance(self, functionals: Floats) -> Floats:
        rows = self.path.design.basis.products(
            functionals, self.path.count, self.misfit.forward.mass
        )
        return self._minimum / self.misfit.spare * self._amplitudes.covariance(rows)
