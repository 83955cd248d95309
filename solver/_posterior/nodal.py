"""The posterior under a quadratic penalty on nodal values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import SolverError
from solver._posterior.on_path import PathPosterior
from solver._solves.krylov import PRECISE, KrylovPath, krylov_space
from solver._solves.penalty import Penalty, Restricted


@dataclass(frozen=True, kw_only=True, eq=False)
class NodalPosterior(PathPosterior):
    """The covariance is the noise's variance times (H + λQ)⁻¹: one solve for each functional."""

    penalty: Penalty

    def _covariance(self, functionals: Floats) -> Floats:
        return self._covariance_under(self.penalty, functionals)

    def _covariance_under(self, penalty: Penalty, functionals: Floats) -> Floats:
        operator, solutions = self.misfit.operator, np.empty(functionals.shape)
        for functional, solution in zip(functionals.T, solutions.T, strict=True):
            space = krylov_space(operator, penalty, penalty.smooth(functional))
            coordinates, exact = space.solve(self.ending.lambda_, PRECISE)
            if not exact:
                raise SolverError(
                    "λ is too small for the uncertainty to be found. Use a larger one."
                )
            solution[:] = coordinates @ space.basis
        matrix = functionals.T @ (operator.mass @ solutions)
        return np.asarray(self._minimum / self.misfit.spare * (matrix + matrix.T) / 2)


class NonnegativePosterior(NodalPosterior):
    """Under f ≥ 0, by Laplace's approximation on the support: the other nodes stay at zero."""

    @property
    def is_linear(self) -> bool:
        return False

    @cached_property
    def _on_support(self) -> Penalty | None:
        free = self.fit.source > 0
        return Restricted(self.penalty, free) if free.any() else None

    def _covariance(self, functionals: Floats) -> Floats:
        if self._on_support is None:
            return np.zeros((functionals.shape[1],) * 2)
        return self._covariance_under(self._on_support, functionals)

    def _log_determinant(self) -> float:
        if self._on_support is None:
            return 0.0
        path = KrylovPath(self.misfit, self._on_support, careful=True)
        return path.log_determinant(self.ending.lambda_)
