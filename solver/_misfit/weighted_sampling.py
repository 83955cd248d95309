"""From channels to weighted readings and back, with one pass over the sensors for both."""

from functools import cached_property
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._forward.operator import Forward
from solver._mesh.interpolation import CHUNK
from solver._misfit.place_gram import PlaceGram, place_gram
from solver._misfit.weights import Weights


class WeightedSampling:
    """A likelihood's nuisance columns count as further channels, after the forward operator's."""

    def __init__(self, forward: Forward, weights: Weights) -> None:
        self.matrix, self._weights = forward.sampling.matrix, weights.values
        self._rank = forward.sampling.rank
        self._places = self.matrix.shape[1] // self._rank
        self._lattice = forward.system.mesh.lattice if forward.sampling.places is None else None
        if weights.nuisance is not None:
            columns = [self.matrix, sparse.csr_array(weights.nuisance)]
            self.matrix, self._lattice = sparse.hstack(columns, format="csr"), None
        self._rows = self.matrix
        if weights.whitening:
            weighted = sparse.diags_array(self._weights, format="csr") @ self.matrix
            self._rows, self._lattice = weights.whitening.apply(weighted).tocsr(), None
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
        if self._lattice is not None:
            values, nodes = (part.reshape(readings, -1) for part in (matrix.data, matrix.indices))
            return _lattice_gram(values, nodes, self._weights, self._lattice)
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


def _lattice_gram(
    values: Floats, nodes: Integers, weights: Floats, lattice: tuple[int, ...]
) -> Sparse:
    """On a lattice a cell's nodes rise by sums of the strides, so a few diagonals hold it all."""
    size, strides = prod(lattice), np.cumprod([1, *lattice[:-1]])
    offsets = np.unique(list(product((0, 1), repeat=len(lattice))) @ strides)
    starts = np.zeros(offsets[-1] + 1, dtype=np.intp)
    starts[offsets] = size * np.arange(len(offsets))
    upper = np.zeros(size * len(offsets))
    for start in range(0, len(values), CHUNK):
        part = slice(start, start + CHUNK)
        shares = np.multiply(values[part].T, weights[part], order="C")
        corners = nodes[part].T.astype(np.intp, order="C")
        for low, high in combinations_with_replacement(range(len(corners)), 2):
            entries = corners[high]
            if low != high:
                entries = entries + starts.take(entries - corners[low])
            np.add.at(upper, entries, shares[low] * shares[high])
    above = upper.reshape(len(offsets), size)
    below = [np.roll(row, -offset) for row, offset in zip(above[1:], offsets[1:], strict=True)]
    return sparse.dia_array((np.vstack([above, *below]), [*offsets, *-offsets[1:]]), (size, size))
