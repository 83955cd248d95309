"""Where the entries of each cell's own matrix go in the matrix of the whole mesh."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh.topology import numbered

# For the corners of a row and of a column: that entry in each cell's matrix.
Entry = Callable[[int, int], Floats]


class Sparsity:
    """A matrix has an entry for each node, and one each way for each edge."""

    def __init__(self, cells: Integers, nodes: int) -> None:
        self._pairs = list(combinations(range(cells.shape[1]), 2))
        one, other = np.ascontiguousarray(cells.T)[np.transpose(self._pairs)]
        keys = np.minimum(one, other).astype(np.int64) * nodes + np.maximum(one, other)
        keys, edges = numbered(keys.ravel())
        # Rising edges come first, then the same ones falling, then the diagonal.
        edges[(one > other).ravel()] += len(keys)
        self._edges, self._count = edges, len(keys)
        low, high = np.divmod(keys, nodes)
        rows, columns = (
            np.concatenate([*ends, np.arange(nodes)]) for ends in ((low, high), (high, low))
        )
        self._order = np.empty(len(rows), dtype=np.intp)
        self._order[numbered(rows * nodes + columns)[1]] = np.arange(len(rows))
        self._rows, self._indices = rows[:-nodes], columns[self._order].astype(np.int32)
        self._starts = np.append(0, np.bincount(rows).cumsum()).astype(np.int32)

    def matrix(self, entry: Entry, *, symmetric: bool, row_sums: Floats | float = 0) -> Sparse:
        """The diagonal follows from the `row_sums`, which vanish where u enters by its gradient."""
        nodes, count = len(self._starts) - 1, self._count
        values = self._summed(entry)
        mirrored = values if symmetric else self._summed(lambda row, column: entry(column, row))
        values = values + np.concatenate([mirrored[count:], mirrored[:count]])
        diagonal = row_sums - np.bincount(self._rows, values, nodes)
        data = np.concatenate([values, diagonal]).take(self._order)
        # Copies, since SciPy drops a matrix's zeros in place.
        return sparse.csr_array(
            (data, self._indices.copy(), self._starts.copy()), shape=(nodes, nodes)
        )

    def _summed(self, entry: Entry) -> Floats:
        entries = np.empty((len(self._pairs), len(self._edges) // len(self._pairs)))
        for row, pair in zip(entries, self._pairs, strict=True):
            row[:] = entry(*pair)
        return np.asarray(np.bincount(self._edges, entries.ravel(), 2 * self._count), dtype=float)
