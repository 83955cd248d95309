"""Few coordinates that hold all that a source can do to the readings."""

from typing import Protocol

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward


class Reduction(Protocol):
    """Coordinates in which the misfit is a plain sum of squares, up to a constant."""

    def of_channels(self, channels: Floats) -> Floats: ...

    def to_channels(self) -> Floats:
        """The transpose of `of_channels`, as a matrix."""

    def of_misfit(self, misfit: Misfit) -> Floats: ...

    def of_readings(self, rows: Sparse) -> Floats:
        """For each row of weighted readings, a row of coordinates."""

    def to_readings(self, coordinates: Floats) -> Floats:
        """The weighted readings of each column."""


class Compression:
    """An orthonormal basis of the channels' readings, with `factor`ᵀ `factor` the Gram matrix."""

    def __init__(self, operator: WeightedForward) -> None:
        values, vectors = np.linalg.eigh(operator.gram(np.eye(len(operator.forward.background))))
        seen = values > 1e-13 * values.max()
        self._operator = operator
        self._basis = vectors[:, seen] / np.sqrt(values[seen])
        self.factor: Floats = (vectors[:, seen] * np.sqrt(values[seen])).T

    def of_channels(self, channels: Floats) -> Floats:
        return self.factor @ channels

    def to_channels(self) -> Floats:
        return self.factor.T

    def of_misfit(self, misfit: Misfit) -> Floats:
        return np.asarray(self._basis.T @ misfit.gathered)

    def of_readings(self, rows: Sparse) -> Floats:
        return self._operator.combine(rows, self._basis)

    def to_readings(self, coordinates: Floats) -> Floats:
        return self._operator.weigh(self._basis @ coordinates)


class Uncompressed:
    """The weighted readings themselves."""

    def __init__(self, operator: WeightedForward) -> None:
        self._operator = operator

    def of_channels(self, channels: Floats) -> Floats:
        return self._operator.weigh(channels)

    def to_channels(self) -> Floats:
        return self._operator.gather(np.eye(len(self._operator.weights.values)))

    def of_misfit(self, misfit: Misfit) -> Floats:
        return misfit.values

    def of_readings(self, rows: Sparse) -> Floats:
        return np.asarray(rows.toarray())

    def to_readings(self, coordinates: Floats) -> Floats:
        return coordinates
