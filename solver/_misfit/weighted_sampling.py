"""From channels to weighted readings and back, with one pass over the sensors for both."""

from functools import cached_property

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Sparse
from solver._forward.operator import Forward
from solver._mesh.interpolation import CHUNK
from solver._misfit.cell_gram import cell_gram
from solver._misfit.place_gram import PlaceGram, place_gram
from solver._misfit.weights import Weights


class WeightedSampling:
    """A likelihood's nuisance columns count as further channels, after the forward operator's."""

    def __init__(self, forward: Forward, weights: Weights) -> None:
        self.matrix, self._weights = forward.sampling.matrix, weights.values
        self._rank = forward.sampling.rank
        self._places = self.matrix.shape[1] // self._rank
        # The mesh, for as long as the rows are an interpolation's.
        self._mesh = forward.system.mesh if forward.sampling.places is None else None
        if weights.nuisance is not None:
            columns = [self.matrix, sparse.csr_array(weights.nuisance)]
            self.matrix, self._mesh = sparse.hstack(columns, format="csr"), None
        self._rows = self.matrix
        if weights.whitening:
            weighted = sparse.diags_array(self._weights, format="csr") @ self.matrix
            self._rows, self._mesh = weights.whitening.apply(weighted).tocsr(), None
            self._weights = np.ones(len(self._weights))

    def weigh(self, channels: Floats) -> Floats:
        """Weighted readings, scaled so that their sum of squares is the misfit's mean."""
        readings: Floats = self._rows @ channels
        np.multiply(readings.T, self._weights, out=readings.T)
        return readings

    def gather(self, readings: Floats) -> Floats:
        """The transpose of `weigh`."""
        return np.asarray(self._rows.T @ (readings.T * self._weights).T)

    def gram(self, channels: Floats) -> Floats:
        """`gather` after `weigh`, without the readings where that is cheaper."""
        if self._gram is None:
            return self.gather(self.weigh(channels))
        return np.asarray(self._gram @ channels)

    def combine(self, rows: Sparse, channels: Floats) -> Floats:
        """`rows` @ `weigh(channels)`, without all the readings in between."""
        return np.asarray(self.combined(rows) @ channels)

    def combined(self, rows: Sparse) -> Sparse:
        """The matrix of `combine`."""
        return (rows * self._weights) @ self._rows

    @property
    def sparse_gram(self) -> Sparse:
        """The matrix of `gram`, where there is one shape in time."""
        assert self._gram is not None and not isinstance(self._gram, PlaceGram)
        return self._gram

    @cached_property
    def _gram(self) -> Sparse | PlaceGram | None:
        matrix, (readings, channels) = self._rows, self._rows.shape
        if self._rank > 1 and readings < channels:
            return None
        if self._rank > 1 and (
            blocks := place_gram(matrix, self._weights, self._places, self._rank)
        ):
            return blocks
        if self._mesh and (gram := cell_gram(self._mesh, matrix, self._weights)) is not None:
            return gram
        total, chunk = sparse.csr_array((channels, channels)), max(CHUNK, 4 * channels)
        for start in range(0, readings, chunk):
            # By hand, since slicing the matrix takes as long as the product does.
            ends = matrix.indptr[start : start + chunk + 1]
            part = slice(ends[0], ends[-1])
            values = matrix.data[part] * self._weights[start : start + chunk].repeat(np.diff(ends))
            block = sparse.csr_array(
                (values, matrix.indices[part], ends - ends[0]), shape=(len(ends) - 1, channels)
            )
            total = total + block.T.tocsr() @ block
        return total
