"""The L² penalty with a box full of sensors, where a likeness of the Hessian all but solves it.

One subspace still serves every λ, but it grows by preconditioned residuals (Davidson's method),
and needs a fifth of Lanczos' steps.
"""

from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, root
from solver._forward.likeness import Likeness
from solver._forward.model import ForwardModel
from solver._inverse.data import Data
from solver._inverse.krylov import PRECISE, ROUGH, KrylovPath
from solver._inverse.path import Fit, residual_norm
from solver._inverse.penalty import Penalty
from solver._inverse.trace import Trace

_MOST_STEPS = 48
# With fewer readings for each degree of freedom, their scatter spoils the likeness.
_READINGS_A_FREEDOM = 25


class PreconditionedPath:
    """It leaves to Lanczos each λ at which the likeness does not hold."""

    def __init__(
        self, model: ForwardModel, penalty: Penalty, likeness: Likeness, data: Data
    ) -> None:
        self.data, self.top = data, float(likeness.values.max())
        self._model, self._penalty, self._likeness = model, penalty, likeness
        self._trace = Trace(likeness.values.ravel(), np.ones(likeness.values.size))
        # An orthonormal basis, its moments, and its images under the Hessian.
        self._basis, self._moments, self._images = np.empty((3, _MOST_STEPS, len(data.pulled)))
        self._matrix, self._load = np.zeros((_MOST_STEPS, _MOST_STEPS)), np.zeros(_MOST_STEPS)
        self._steps = 0

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        # Unlike in a Krylov space, the norm's error is of the first order.
        tolerance = PRECISE if precise else ROUGH / 3
        while self._holds(lambda_):
            used = slice(self._steps)
            matrix, load = self._matrix[used, used], self._load[used]
            coordinates = np.linalg.solve(matrix + lambda_ * np.eye(self._steps), load)
            source, size = coordinates @ self._basis[used], root(coordinates @ coordinates)
            residual = self.data.pulled - coordinates @ self._images[used] - lambda_ * source
            if root(residual @ (self._model.mass @ residual)) <= tolerance * lambda_ * size:
                return Fit(
                    lambda_=lambda_,
                    source=source,
                    moments=coordinates @ self._moments[used],
                    residual=residual_norm(
                        self.data, float(load @ coordinates) + lambda_ * size**2
                    ),
                    size=size,
                )
            if self._steps == _MOST_STEPS:
                break
            self._extend(self._likeness.solve(residual, lambda_))
        return self._lanczos.fit(lambda_, precise=precise)

    def freedom(self, lambda_: float) -> float:
        return (self._trace if self._holds(lambda_) else self._lanczos).freedom(lambda_)

    def log_determinant(self, lambda_: float) -> float:
        return (self._trace if self._holds(lambda_) else self._lanczos).log_determinant(lambda_)

    def hat(self, lambda_: float) -> None:
        return None

    @cached_property
    def _lanczos(self) -> KrylovPath:
        return KrylovPath(self._model, self._penalty, self.data, careful=False)

    def _holds(self, lambda_: float) -> bool:
        return _READINGS_A_FREEDOM * self._trace.freedom(lambda_) < self.data.count

    def _extend(self, vector: Floats) -> None:
        step = self._steps
        for _ in range(2):
            vector -= (self._moments[:step] @ vector) @ self._basis[:step]
        moments = self._model.mass @ vector
        norm = root(vector @ moments) or 1.0
        self._basis[step], self._moments[step] = vector / norm, moments / norm
        self._images[step] = self._model.normal(self._moments[step])
        column = self._moments[: step + 1] @ self._images[step]
        self._matrix[step, : step + 1] = self._matrix[: step + 1, step] = column
        self._load[step] = self._moments[step] @ self.data.pulled
        self._steps += 1
