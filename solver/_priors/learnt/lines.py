"""Sums over a mesh's nodes of products of cosines, one axis at a time.

Nearly all nodes of lattices, bisected lattices and polygons share their coordinates with many
others. A factor along one axis then comes out of the sum over each line, or plane, of nodes.
"""

from collections.abc import Callable, Iterator, Sequence
from math import ceil, prod

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse
from solver._cores import computed_once, even_parts, in_parallel

# Coordinates that agree to so many digits differ by rounding alone.
_DIGITS = 11
# Shorter lines, on average, save less than handling them costs.
_SHORTEST_LINE = 4
# A matrix product on the whole grid of coordinates beats gathering by about this factor.
_SPARSEST_GRID = 20
# The columns of one pass, and the numbers that it holds at once.
_COLUMNS, _HELD = 32, 250_000


def _cosines(angles: Floats, count: int) -> Floats:
    """With a mean square of 1 over a half turn, and a column for each number of half waves."""
    table = np.sqrt(2) * np.cos(np.outer(angles, np.arange(count)))
    table[:, 0] = 1
    return np.asarray(table)


def along_axes(tables: Sequence[Floats], blocks: Floats) -> Floats:
    """Each table times one of the first axes of `blocks`, whose further axes then come first."""
    for table in tables:
        product = blocks.reshape(len(blocks), -1).T @ table.T
        blocks = product.reshape(*blocks.shape[1:], len(table))
    return blocks


class Lines:
    """`angles` has a row for each node. A *block* holds amplitudes by their half waves."""

    def __init__(self, angles: Floats) -> None:
        self._angles: list[Floats] = []
        self._which: list[Integers] = []
        for each in angles.T:
            _, first, which = np.unique(each.round(_DIGITS), True, True)
            self._angles.append(each[first])
            self._which.append(which)
        self._nodes = len(angles)
        self.are_shared = _SHORTEST_LINE * min(map(len, self._angles)) <= self._nodes
        self._tables: list[Floats] = [np.zeros((0, 0))] * angles.shape[1]

    def at(self, indices: Integers, nodes: slice) -> Floats:
        """A column for each row of half waves."""
        first, *others = (
            self._table(axis, each.max() + 1).take(each, axis=1).take(self._which[axis][nodes], 0)
            for axis, each in enumerate(indices.T)
        )
        for factor in others:
            first *= factor
        return np.asarray(first)

    def field(self, block: Floats) -> Floats:
        tables = [self._table(axis, count) for axis, count in enumerate(block.shape)]
        if prod(map(len, tables)) <= _SPARSEST_GRID * self._nodes:
            return np.asarray(along_axes(tables, block)[tuple(self._which)])
        values = (tables[0] @ block.reshape(len(block), -1))[self._which[0]]
        for table, which in zip(tables[1:], self._which[1:], strict=True):
            stacked = values.reshape(self._nodes, table.shape[1], -1)
            values = np.einsum("nij,ni->nj", stacked, table[which])
        return np.asarray(values[:, 0])

    def grid_for_squares(
        self, counts: tuple[int, ...]
    ) -> tuple[list[Floats], Callable[[Floats], Floats]]:
        """The cosines along each axis of a grid, and what takes a field's square to the nodes.

        A product of cosines is a sum of cosines, so the square is a field of finer ones. An even
        grid with a point for each of those gives their amplitudes. The nodes' own may be smaller.
        """
        sizes = [2 * count - 1 for count in counts]
        if prod(map(len, self._angles)) <= prod(sizes):
            own = [self._table(axis, count) for axis, count in enumerate(counts)]
            return own, lambda values: values[tuple(self._which)]
        tables = [_cosines(np.pi * (np.arange(size) + 0.5) / size, size) for size in sizes]
        inverses = [each.T / len(each) for each in tables]
        return tables, lambda values: self.field(along_axes(inverses, values))

    def products(self, columns: Floats, indices: Integers, mass: Sparse | None = None) -> Floats:
        """(`mass` @ `columns`)ᵀ times `at` all nodes."""
        counts = indices.max(axis=0) + 1
        axis = int(np.argmin(self._nodes / counts + list(map(len, self._angles))))
        across = np.delete(counts, axis)
        # Each node's product of the other axes' cosines, for the half waves that occur.
        keys = np.delete(indices, axis, 1) @ (np.cumprod(across) // across)
        _, first, pairs = np.unique(keys, True, True)
        others = indices[first] * (np.arange(len(counts)) != axis)
        order, lines, lengths = self._by_length[axis]
        factors = self.at(others, slice(None))[order]
        along, ends = self._table(axis, counts[axis])[lines], np.append(0, np.cumsum(lengths))
        mixing = None if mass is None else mass.tocsr()[order]
        result = np.empty((columns.shape[1], len(indices)))

        def fill(some: slice) -> None:
            part = columns[order, some] if mixing is None else mixing @ columns[:, some]
            block = np.zeros((counts[axis], len(first) * part.shape[1]))
            for slab in even_parts(len(lines), ceil(len(lines) * block.shape[1] / _HELD)):
                sums = np.empty((len(lengths[slab]), len(first), part.shape[1]))
                for run in _runs(lengths[slab]):
                    nodes = slice(ends[slab.start + run.start], ends[slab.start + run.stop])
                    left, right = (
                        each[nodes].reshape(run.stop - run.start, -1, each.shape[1])
                        for each in (factors, part)
                    )
                    # BLAS has no gain from lines of a single node.
                    combine = np.multiply if left.shape[1] == 1 else np.matmul
                    combine(left.swapaxes(1, 2), right, out=sums[run])
                block += along[slab].T @ sums.reshape(len(sums), -1)
            result[some] = block.reshape(len(block), len(first), -1)[indices[:, axis], pairs].T

        in_parallel(fill, even_parts(len(result), ceil(len(result) / _COLUMNS)))
        return result

    @computed_once
    def _by_length(self) -> list[tuple[Integers, Integers, Integers]]:
        """For each axis, the nodes line by line, those lines, and their rising numbers of nodes."""
        found: list[tuple[Integers, Integers, Integers]] = []
        for which in self._which:
            lengths = np.bincount(which)
            lines = np.argsort(lengths, kind="stable")
            found.append((np.lexsort((which, lengths[which])), lines, lengths[lines]))
        return found

    def _table(self, axis: int, count: int) -> Floats:
        if (table := self._tables[axis]).shape[1] < count:
            table = self._tables[axis] = _cosines(self._angles[axis], count + 8)
        return table[:, :count]


def _runs(values: Integers) -> Iterator[slice]:
    """Of equal ones."""
    ends = [0, *(np.flatnonzero(np.diff(values)) + 1), len(values)]
    return map(slice, ends[:-1], ends[1:])
