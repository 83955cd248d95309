"""Where the entries of each cell's own matrix go in the matrix of the whole mesh."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh.topology import numbered, sorted_keys

# For the corners of a row and of a column: that entry in each cell's matrix.
Entry = Callable[[int, int], Floats]


class _Rows(NamedTuple):
    """Compressed rows: which of a matrix's entries they hold in turn, and in which columns."""

    entries: Integers
    columns: Integers
    starts: Integers


class Sparsity:
    """A matrix is a vector of *entries*, so that a sum of matrices is a sum of vectors.

    They are one for each edge from its lower node, one for each from its higher, and the diagonal.
    """

    def __init__(self, cells: Integers, nodes: int) -> None:
        self._pairs = list(combinations(range(cells.shape[1]), 2))
        one, other = np.ascontiguousarray(cells.T)[np.transpose(self._pairs)]
        keys = np.minimum(one, other).astype(np.int64) * nodes + np.maximum(one, other)
        keys, edges = numbered(keys.ravel())
        edges[(one > other).ravel()] += len(keys)
        self._edges, self._count, self._nodes = edges, len(keys), nodes
        low = keys // nodes
        high = keys - low * nodes
        self._ends = np.concatenate([low, high])
        self._whole = _compressed(low, high, nodes)
        self._latest: tuple[Integers, _Rows] | None = None

    def summed(self, entry: Entry, *, symmetric: bool, row_sums: Floats | float = 0) -> Floats:
        """The diagonal follows from the `row_sums`, which vanish where u enters by its gradient."""
        count = self._count
        values = self._by_edge(entry)
        mirrored = values if symmetric else self._by_edge(lambda row, column: entry(column, row))
        entries = np.empty(2 * count + self._nodes)
        np.add(values[:count], mirrored[count:], out=entries[:count])
        np.add(values[count:], mirrored[:count], out=entries[count : 2 * count])
        entries[2 * count :] = row_sums - np.bincount(self._ends, entries[: 2 * count], self._nodes)
        return entries

    def transposed(self, entries: Floats) -> Floats:
        count = self._count
        return np.concatenate([entries[count : 2 * count], entries[:count], entries[2 * count :]])

    def matrix(self, entries: Floats, nodes: Integers | None = None) -> Sparse:
        """On some rising `nodes`, or on all. It holds no zeros, which would fill its factors."""
        rows = self._whole if nodes is None else self._among(nodes)
        data, size = entries.take(rows.entries), len(rows.starts) - 1
        # Copies, since SciPy changes them in place.
        matrix = sparse.csr_array((data, rows.columns.copy(), rows.starts.copy()), (size, size))
        if not data.all():
            matrix.eliminate_zeros()
        return matrix

    def _among(self, nodes: Integers) -> _Rows:
        if (latest := self._latest) is None or not np.array_equal(latest[0], nodes):
            entries, columns, starts = self._whole
            numbers = np.full(self._nodes, -1, dtype=np.int32)
            numbers[nodes] = np.arange(len(nodes))
            columns = numbers.take(columns)
            kept = np.flatnonzero((columns >= 0) & np.repeat(numbers >= 0, np.diff(starts)))
            starts = np.append(kept.searchsorted(starts[nodes]), len(kept)).astype(np.int32)
            latest = self._latest = nodes, _Rows(entries[kept], columns[kept], starts)
        return latest[1]

    def _by_edge(self, entry: Entry) -> Floats:
        entries = np.empty((len(self._pairs), len(self._edges) // len(self._pairs)))
        for row, pair in zip(entries, self._pairs, strict=True):
            row[:] = entry(*pair)
        return np.asarray(np.bincount(self._edges, entries.ravel(), 2 * self._count), dtype=float)


def _compressed(low: Integers, high: Integers, nodes: int) -> _Rows:
    """From edges that are sorted by their lower node, and then by their higher."""
    # How many entries lie right and left of the diagonal in the rows before each, with their own
    # diagonal ones among the former.
    right, left = (np.append(0, np.bincount(ends, None, nodes).cumsum()) for ends in (low, high))
    right += np.arange(nodes + 1)
    rows, order = sorted_keys(high)
    ranks, diagonal = np.arange(len(low)), np.arange(nodes)
    places = np.concatenate([ranks + low + 1 + left[low + 1], ranks, right[:-1] + left[1:]])
    places[len(low) + order] = ranks + right[rows]
    entries = np.empty(len(places), dtype=np.intp)
    entries[places] = np.arange(len(places))
    columns = np.concatenate([high, low, diagonal], dtype=np.int32).take(entries)
    return _Rows(entries, columns, (right + left).astype(np.int32))
