"""Few coordinates that hold all that a source can do to the readings."""

from typing import Protocol

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._cores import computed_once
from solver._mesh.interpolation import sparse_rows
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward

# Of the Gram matrix: a smaller share of its largest eigenvalue is no direction at all.
_ROUNDING = 1e-13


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
    """An orthonormal basis of the channels' readings, with `factor`ᵀ `factor` the Gram matrix.

    Without the nuisance patterns, that matrix has one small block for each place, FᵀF. With them it
    is Fᵀ(I − CCᵀ)F, where C holds the patterns in F's coordinates. So no step is cubic in places.
    """

    def __init__(self, operator: WeightedForward) -> None:
        self._operator = operator
        self._blocks, self._inverse_blocks = _factored_by_place(operator)
        shared = self._inverse_blocks.T @ operator.nuisance.mimicry
        self._patterns, cosines, _ = np.linalg.svd(shared, full_matrices=False)
        # What the patterns mimic wholly stays as a coordinate that is always 0.
        seen = (squares := 1 - cosines**2) > _ROUNDING
        self._sines = np.sqrt(squares * seen)
        self._inverse_sines = seen / np.where(seen, self._sines, 1)

    @computed_once
    def factor(self) -> Floats:
        return self._scaled(self._blocks.toarray(), self._sines)

    def of_channels(self, channels: Floats) -> Floats:
        return self._scaled(self._blocks @ channels, self._sines)

    def to_channels(self) -> Floats:
        return self.factor.T

    def of_misfit(self, misfit: Misfit) -> Floats:
        return self._scaled(self._inverse_blocks.T @ misfit.gathered, self._inverse_sines)

    def of_readings(self, rows: Sparse) -> Floats:
        return self._operator.combine(rows, self._basis)

    def to_readings(self, coordinates: Floats) -> Floats:
        scaled = self._scaled(coordinates, self._inverse_sines)
        return self._operator.weigh(self._inverse_blocks @ scaled)

    @computed_once
    def _basis(self) -> Floats:
        return self._scaled(self._inverse_blocks.T.toarray(), self._inverse_sines).T

    def _scaled(self, coordinates: Floats, factors: Floats) -> Floats:
        """By a factor along each of the patterns."""
        if not len(factors):
            return coordinates
        change = (self._patterns * (factors - 1)) @ (self._patterns.T @ coordinates)
        return np.asarray(coordinates + change)


def _factored_by_place(operator: WeightedForward) -> tuple[Sparse, Sparse]:
    """F and its pseudo-inverse."""
    rank, count = operator.forward.sampling.rank, len(operator.forward.background)
    places = count // rank
    # No weighting mixes two places, so one column for each shape in time reads off all blocks.
    images = operator.sampling.gram(operator.nuisance.extend(np.eye(rank).repeat(places, axis=0)))
    values, vectors = np.linalg.eigh(images[:count].reshape(rank, places, rank).swapaxes(0, 1))
    place, direction = np.nonzero(values > _ROUNDING * values.max())
    roots, rows = np.sqrt(values[place, direction])[:, None], vectors[place, :, direction]
    channels = place[:, None] + places * np.arange(rank)
    return sparse_rows(rows * roots, channels, count), sparse_rows(rows / roots, channels, count).T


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
