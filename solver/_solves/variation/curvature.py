"""The quadratic problem of one Newton step: the misfit's Hessian H plus a sparse matrix K."""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack

from solver._contract.arrays import Floats, Sparse, column_dots
from solver._forward.linear import Inverse
from solver._misfit.operator import WeightedForward
from solver._solves.trace import random_channels
from solver._solves.variation.sketch import Sketch

_MOST_ITERATIONS = 200
# They give the degrees of freedom beyond the sketch, m, to √(m/2) or better.
_PROBES = 4
# A form's relative error is the square of that of the solve.
_FOR_FORMS = 0.03


class Curvature:
    """With the sketch in place of H it is inverted exactly, by Woodbury's identity.

    Loads and solutions have a last row for the level beyond the mesh, which no reading sees.
    `inverse` is K's, and `exhausted` tells whether a solve has run out of steps.
    """

    def __init__(
        self, operator: WeightedForward, sketch: Sketch, matrix: Sparse, inverse: Inverse
    ) -> None:
        self._operator, self.sketch = operator, sketch
        self._matrix, self._inverse, self.exhausted = matrix, inverse, False
        self._images = self._inverse(_padded(sketch.columns))
        kernel = sketch.columns.T @ self._images[:-1]
        # Rounding in the largest entries must not outweigh the 1.
        kernel[np.diag_indices(len(kernel))] += 1 + 1e-12 * kernel.diagonal()
        self._factor = cholesky(kernel, check_finite=False)

    def with_sketch(self, sketch: Sketch) -> "Curvature":
        return Curvature(self._operator, sketch, self._matrix, self._inverse)

    def solve(self, loads: Floats, tolerance: float) -> Floats:
        """(H + K)⁻¹ `loads` by conjugate gradients, to this share in the norm of the energy."""
        tiny = np.finfo(float).tiny
        solution, residual = np.zeros(loads.shape), loads.copy()
        direction = self._sketched(residual)
        energy, found = column_dots(residual, direction), np.zeros(loads.shape[1:])
        for _ in range(_MOST_ITERATIONS):
            image = self._apply(direction)
            step = energy / (column_dots(direction, image) + tiny)
            solution += step * direction
            residual -= step * image
            found += step * energy
            smoothed = self._sketched(residual)
            # The sketch lies below H, so this bounds the error's energy from above.
            previous, energy = energy, column_dots(residual, smoothed)
            if np.all(energy <= tolerance**2 * found):
                return solution
            direction = smoothed + energy / (previous + tiny) * direction
        self.exhausted = True
        return solution

    def explained(self, gathered: Floats) -> Floats:
        """Bᵀ hat B, for columns B of weighted readings that are gathered."""
        operator = self._operator
        loads = _padded(operator.mass @ operator.forward.pull(gathered))
        within = self.sketch.channels.T @ gathered
        # What the sketch gives is taken out first, so that the tolerance applies to the rest.
        first = self._images @ cho_solve((self._factor, False), within)
        left = loads - self._apply(first)
        form = first.T @ (loads + left) + left.T @ self.solve(left, _FOR_FORMS)
        return np.asarray((form + form.T) / 2)

    def covariance(self, moments: Floats) -> Floats:
        """Of functionals, for noise of unit variance."""
        loads = _padded(moments)
        form = loads.T @ self.solve(loads, _FOR_FORMS**2)
        return np.asarray(form + form.T) / 2

    @cached_property
    def sketched_hat(self) -> Floats:
        """The hat matrix of the sketch's combinations, were there no others."""
        inverse = lapack.dtrtri(self._factor)[0]
        return np.asarray(np.eye(len(inverse)) - inverse @ inverse.T)

    @property
    def sketched_freedom(self) -> float:
        return float(np.trace(self.sketched_hat))

    @cached_property
    def freedom(self) -> float:
        """The trace of the hat matrix. Random probes tell only what the sketch leaves out."""
        if self.sketch.whole:
            return self.sketched_freedom
        probes = random_channels(self._operator, _PROBES)
        within = self.sketch.channels.T @ probes
        beyond = np.trace(self.explained(probes) - within.T @ self.sketched_hat @ within)
        return self.sketched_freedom + max(float(beyond), 0)

    @property
    def log_determinant(self) -> float:
        """log det(I + K⁻¹H), of the sketch."""
        return float(2 * np.log(self._factor.diagonal()).sum())

    def _apply(self, unknowns: Floats) -> Floats:
        mass, image = self._operator.mass, self._matrix @ unknowns
        image[:-1] += mass @ self._operator.normal(mass @ unknowns[:-1])
        return np.asarray(image)

    def _sketched(self, loads: Floats) -> Floats:
        amounts = cho_solve((self._factor, False), self._images.T @ loads, check_finite=False)
        return np.asarray(self._inverse(loads) - self._images @ amounts)


def _padded(nodal: Floats) -> Floats:
    return np.concatenate([nodal, np.zeros((1, *nodal.shape[1:]))])
