"""Makes weighted readings independent, where those of each place share errors."""

from typing import TypeVar

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._likelihoods import Sharing, by_place

Readings = TypeVar("Readings", Floats, Sparse)


class Whitening:
    """(I + ZZᵀ)^(−1/2), for the weighted columns Z. It is symmetric, and mixes no two places.

    `log_determinant` is that of I + ZZᵀ, and `freedom` the number of readings that the errors take
    up. `weights` are the likelihood's own, with 0 for a missing reading.
    """

    def __init__(self, sharing: Sharing, weights: Floats) -> None:
        self._sharing = sharing
        columns, width = sharing.columns * weights[:, None], sharing.columns.shape[1]
        blocks = by_place(columns, sharing.places)
        values, self._vectors = np.linalg.eigh((blocks.T @ columns).reshape(-1, width, width))
        self._values = values = values.clip(0).ravel()
        # Orthogonal within each place, with the `values` as their squares.
        self._patterns = by_place(blocks @ self._vectors.reshape(-1, width), sharing.places)
        self._transposed = self._patterns.T.tocsr()
        self._roots = np.sqrt(1 + values)
        self.log_determinant = float(np.log1p(values).sum())
        self.freedom = float(np.sum(values / (1 + values)))

    def apply(self, readings: Readings) -> Readings:
        """To a vector or to columns. A matrix whose rows are alike for a place stays as sparse."""
        whitened: Readings = self._plus(readings, -1 / (self._roots * (1 + self._roots)))
        return whitened

    def undo(self, readings: Floats) -> Floats:
        return np.asarray(self._plus(readings, 1 / (1 + self._roots)))

    def errors(self, misses: Floats) -> Floats:
        """The likeliest part of each of the sharing's columns in weighted misses; unweighted."""
        loads = (self._transposed @ misses / (1 + self._values)).reshape(len(self._vectors), -1, 1)
        amounts = (self._vectors @ loads)[..., 0]
        return np.asarray(self._sharing.columns * amounts[self._sharing.places])

    def leverage(self, rows: Sparse) -> Floats:
        """How much of each orthonormal combination of readings the errors alone would take up."""
        return np.asarray((rows @ self._patterns).power(2) @ (1 / (1 + self._values)))

    def _plus(self, readings: Readings, factors: Floats) -> Readings:
        factors = factors if readings.ndim == 1 else factors[:, None]
        changed: Readings = readings + self._patterns @ ((self._transposed @ readings) * factors)
        return changed
