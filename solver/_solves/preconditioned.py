"""The L² penalty with a box full of sensors, where the box's waves all but solve it.

One subspace still serves every λ, but it grows by preconditioned residuals (Davidson's method),
and needs a fifth of Lanczos' steps.
"""

from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, root
from solver._misfit.misfit import Misfit
from solver._solves.krylov import PRECISE, ROUGH, KrylovPath
from solver._solves.path import Fit, residual_norm
from solver._solves.penalty import Penalty
from solver._solves.trace import Trace
from solver._solves.waves import WavePreconditioner

_MOST_STEPS = 48
# With fewer readings for each degree of freedom, their scatter spoils the preconditioner.
_READINGS_A_FREEDOM = 25


class PreconditionedPath:
    """It leaves to Lanczos each λ at which the preconditioner does not hold."""

    def __init__(self, misfit: Misfit, penalty: Penalty, waves: WavePreconditioner) -> None:
        self.misfit, self.top = misfit, float(waves.values.max())
        self._operator, self._penalty, self._waves = misfit.operator, penalty, waves
        self._trace = Trace(waves.values.ravel(), np.ones(waves.values.size))
        # An orthonormal basis, its moments, and its images under the Hessian.
        self._basis, self._moments, self._images = np.empty((3, _MOST_STEPS, len(misfit.pulled)))
        self._matrix, self._load = np.zeros((_MOST_STEPS, _MOST_STEPS)), np.zeros(_MOST_STEPS)
        self._steps = 0

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        # Unlike in a Krylov space, the norm's error is of the first order.
        tolerance = PRECISE if precise else ROUGH / 3
        while self._holds(lambda_):
            used = slice(self._steps)
            matrix, load = self._matrix[used, used], self._load[used]
            coordinates = np.linalg.solve(matrix + lambda_ * np.eye(self._steps), load)
            source, norm = coordinates @ self._basis[used], root(coordinates @ coordinates)
            residual = self.misfit.pulled - coordinates @ self._images[used] - lambda_ * source
            if root(residual @ (self._operator.mass @ residual)) <= tolerance * lambda_ * norm:
                return Fit(
                    lambda_=lambda_,
                    source=source,
                    moments=coordinates @ self._moments[used],
                    residual=residual_norm(
                        self.misfit, float(load @ coordinates) + lambda_ * norm**2
                    ),
                    penalty_norm=norm,
                )
            if self._steps == _MOST_STEPS:
                break
            self._extend(self._waves.solve(residual, lambda_))
        return self._lanczos.fit(lambda_, precise=precise)

    def freedom(self, lambda_: float) -> float:
        return (self._trace if self._holds(lambda_) else self._lanczos).freedom(lambda_)

    def log_determinant(self, lambda_: float) -> float:
        return (self._trace if self._holds(lambda_) else self._lanczos).log_determinant(lambda_)

    def hat(self, lambda_: float) -> None:
        return None

    @cached_property
    def _lanczos(self) -> KrylovPath:
        return KrylovPath(self.misfit, self._penalty, careful=False)

    def _holds(self, lambda_: float) -> bool:
        return _READINGS_A_FREEDOM * self._trace.freedom(lambda_) < self.misfit.count

    def _extend(self, vector: Floats) -> None:
        step = self._steps
        for _ in range(2):
            vector -= (self._moments[:step] @ vector) @ self._basis[:step]
        moments = self._operator.mass @ vector
        norm = root(vector @ moments) or 1.0
        self._basis[step], self._moments[step] = vector / norm, moments / norm
        self._images[step] = self._operator.normal(self._moments[step])
        column = self._moments[: step + 1] @ self._images[step]
        self._matrix[step, : step + 1] = self._matrix[: step + 1, step] = column
        self._load[step] = self._moments[step] @ self.misfit.pulled
        self._steps += 1
