"""The trials' outcomes at any point, by a Gaussian process: a plane, and what bends away from it.

All outcomes share the likeliest of a few kernels, so a prediction is a weighted sum of the trials.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist

from solver._contract.arrays import Floats

# Outcomes are in deviations. The least bend that is reckoned with makes sure that a long valley is
# visited, however straight it has looked so far.
_BENDS, _ROUGHNESSES = np.geomspace(3, 1e4, 10), (0.05, 0.3, 1.5)
# The slopes are at most about 1 in the frame.
_SLOPE = 30.0


def _gaussian(length: float, distances: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 / length**2 * distances**2))


def _matern(length: float, distances: Floats) -> Floats:
    """Of order 5/2, for outcomes with a kink, as where a bound begins to hold."""
    scaled = 5**0.5 / length * distances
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
        self._points, self._whitening = points, _SLOPE * np.linalg.inv(frame).T
        self._planes = self._whitening @ (points[1:] @ self._whitening).T
        gram, distances, best = gram[1:, 1:], cdist(points, points), np.inf
        bends, roughnesses = (each.ravel() for each in np.meshgrid(_BENDS, _ROUGHNESSES))
        # Rounding leaves the kernel this far from definite.
        nuggets = np.multiply.outer(roughnesses**2 + 1e-13 * bends**2, np.eye(len(gram)))
        for correlation in _CORRELATIONS:
            among = correlation(distances)
            bent = np.multiply.outer(bends**2, _since_first(among[1:], among[0]))
            roots = np.linalg.cholesky(points[1:] @ self._planes + bent + nuggets)
            inverses = np.array([dtrtri(root, lower=True)[0] for root in roots])
            costs = np.sum(inverses @ gram * inverses, axis=(1, 2))
            costs += 2 * np.log(roots.diagonal(0, 1, 2)).sum(axis=1)
            if costs[index := costs.argmin()] < best:
                best, self._inverse, self._bend = costs[index], inverses[index], bends[index]
                self._correlation, self._with_first = correlation, among[0]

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
        bent = _since_first(self._correlation(cdist(points, self._points)), self._with_first)
        return np.asarray((points @ self._planes + self._bend**2 * bent) @ self._inverse.T)


def _since_first(correlations: Floats, of_first: Floats) -> Floats:
    """From correlations with each trial, the covariances of the changes since the first."""
    return np.asarray(correlations[:, 1:] - correlations[:, :1] + (1 - of_first[1:]))
