"""The design matrix: the readings of a basis's shapes, computed once and extended on demand."""

from typing import Generic, TypeVar

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, column_dots
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.basis import Basis
from solver._solves.reduction import Reduction

_BLOCK_SIZE = 1_000_000
# Factoring a larger dense matrix at every step of a search would take too long.
_LARGEST_SYSTEM = 2400
_STORED_SIZE = 100_000_000

AnyBasis = TypeVar("AnyBasis", bound=Basis, covariant=True)


class Design(Generic[AnyBasis]):
    """A column for each shape: in reduced coordinates if there are such, else in channels."""

    def __init__(
        self, operator: WeightedForward, reduction: Reduction | None, basis: AnyBasis
    ) -> None:
        self.operator, self.reduction = operator, reduction
        self.basis = basis
        self._columns = self._respond(0, 1)
        self._gram = np.zeros((0, 0))
        height = len(self._columns)
        self.most = min(self.basis.count, max(_STORED_SIZE // max(height, 1), 400))
        if not self.is_wide(_LARGEST_SYSTEM):
            self.most = min(self.most, _LARGEST_SYSTEM)

    def is_wide(self, count: int) -> bool:
        """Whether systems are far smaller in the readings' space than in that of `count` shapes."""
        return self.reduction is not None and 2 * len(self._columns) < count

    def columns(self, count: int) -> Floats:
        known, width = self._columns.shape[1], max(1, _BLOCK_SIZE // len(self.operator.mesh.points))
        if known < count:
            blocks = [
                self._respond(at, min(at + width, count)) for at in range(known, count, width)
            ]
            self._columns = np.hstack([self._columns, *blocks])
        return self._columns[:, :count]

    def gram(self, count: int) -> Floats:
        known = len(self._gram)
        if known < count:
            columns, gram = self.columns(count), np.empty((count, count))
            gram[:known, :known] = self._gram
            for start in range(known, count, 256):
                end = min(start + 256, count)
                block = columns[:, start:end]
                weighted = self.operator.gram(block) if self.reduction is None else block
                gram[:end, start:end] = columns[:, :end].T @ weighted
                gram[start:end, :start] = gram[:start, start:end].T
            self._gram = gram
        return self._gram[:count, :count]

    def squares(self, count: int) -> Floats:
        """The diagonal of the Gram matrix."""
        if self.is_wide(count):
            return column_dots(self.columns(count), self.columns(count))
        return self.gram(count).diagonal()

    def target(self, misfit: Misfit) -> Floats:
        """The readings in the space of the columns."""
        return misfit.gathered if self.reduction is None else self.reduction.of_misfit(misfit)

    def target_for(self, readings: Floats) -> Floats:
        """`target` for other weighted readings, which are free of the nuisance patterns."""
        if self.reduction is None:
            return self.operator.gather(readings)
        return np.asarray(self.reduction.of_readings(sparse.csr_array(readings[None]))[0])

    def _respond(self, start: int, end: int) -> Floats:
        channels = self.operator.forward.respond(
            self.operator.mass @ self.basis.at(slice(start, end))
        )
        return channels if self.reduction is None else self.reduction.of_channels(channels)
