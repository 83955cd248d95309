"""The trials' outcomes at any point, by a Gaussian process: a plane, and what bends away from it.

All outcomes share the likeliest of a few kernels, so a prediction is a weighted sum of the trials.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from solver._contract.arrays import Floats

# Outcomes are in deviations. The least bend that is reckoned with makes sure that a long valley is
# visited, however straight it has looked so far.
_BENDS, _ROUGHNESSES = np.geomspace(3, 1e4, 10), (0.05, 0.3, 1.5)
# The slopes are at most about 1 in the frame.
_SLOPE = 30.0


def _gaussian(length: float, distances: Floats) -> Floats:
    return np.asarray(np.exp(-((distances / length) ** 2) / 2))


def _matern(length: float, distances: Floats) -> Floats:
    """Of order 5/2, for outcomes with a kink, as where a bound begins to hold."""
    scaled = 5**0.5 * distances / length
    return np.asarray((1 + scaled + scaled**2 / 3) * np.exp(-scaled))


_Correlation = Callable[[Floats], Floats]
_CORRELATIONS: list[_Correlation] = [
    *(partial(_gaussian, length) for length in (1.0, 2.0, 4.0)),
    *(partial(_matern, length) for length in (1.0, 4.0)),
]


class Emulator:
    """`points` are counted from the first, and `gram` holds the products of the outcomes' changes.

    A column of `frame` is a step that changes them by about a deviation.
    """

    def __init__(self, points: Floats, gram: Floats, frame: Floats) -> None:
        self._points, self._whitening = points[1:], _SLOPE * np.linalg.inv(frame).T
        gram, best = gram[1:, 1:], np.inf
        for correlation in _CORRELATIONS:
            plane, bent = self._kernels(self._points, correlation)
            for bend, roughness in product(_BENDS, _ROUGHNESSES):
                # Rounding leaves the kernel this far from definite.
                nugget = roughness**2 + 1e-13 * bend**2
                root = np.linalg.cholesky(plane + bend**2 * bent + nugget * np.eye(len(gram)))
                inverse = solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False)
                cost = 2 * np.log(root.diagonal()).sum() + np.sum(inverse @ gram * inverse)
                if cost < best:
                    best, self._inverse = cost, inverse
                    self._bend, self._correlation = bend, correlation

    def weights(self, points: Floats) -> Floats:
        """Of each trial, for each point; they sum to 1."""
        others = self._whitened(points) @ self._inverse
        return np.column_stack([1 - others.sum(axis=1), others])

    def variances(self, points: Floats) -> Floats:
        """The square of the outcomes' error, all together."""
        own = np.sum((points @ self._whitening) ** 2, axis=1)
        own += 2 * self._bend**2 * (1 - self._correlation(np.linalg.norm(points, axis=1)))
        return np.asarray((own - np.sum(self._whitened(points) ** 2, axis=1)).clip(0))

    def _whitened(self, points: Floats) -> Floats:
        plane, bent = self._kernels(points, self._correlation)
        return np.asarray((plane + self._bend**2 * bent) @ self._inverse.T)

    def _kernels(self, points: Floats, correlation: _Correlation) -> tuple[Floats, Floats]:
        """Of the changes since the first point."""
        own, known = (correlation(np.linalg.norm(each, axis=1)) for each in (points, self._points))
        bent = correlation(cdist(points, self._points)) - own[:, None] - known + 1
        return points @ self._whitening @ (self._points @ self._whitening).T, bent
