"""Cholesky's factor of a sparse matrix as a band, with one full row and column at its end.

On the meshes of a search, dense kernels make it several times as fast as a sparse factor, above all
in three dimensions and for a hundred loads at once.
"""

import numpy as np
from scipy.linalg import blas, cholesky_banded, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from solver._contract.arrays import Floats, Sparse
from solver._forward.linear import Inverse, factorize

# Entries of a band. With more, a sparse factor is quicker, or in 3D at least smaller.
_MOST_ENTRIES = {1: 5_000_000, 2: 5_000_000, 3: 60_000_000}
_FEW_LOADS = 8


class Band:
    """Where the entries of matrices like `pattern` go. It is symmetric, and stored by columns."""

    def __init__(self, pattern: Sparse, dimension: int) -> None:
        count, rows = pattern.shape[0] - 1, pattern.indices
        columns = np.repeat(np.arange(count + 1), np.diff(pattern.indptr))
        inner = np.flatnonzero((rows < count) & (columns < count))
        rows, columns = rows[inner], columns[inner]
        reordered = np.argsort(reverse_cuthill_mckee(pattern[:-1, :-1], symmetric_mode=True))
        self._places = min(
            np.arange(count), reordered, key=lambda places: np.max(places[rows] - places[columns])
        )
        rows, columns = self._places[rows], self._places[columns]
        # Narrower blocks would spend their time in the loop over them.
        self._width = max(int(np.max(rows - columns)), 16)
        self._count = self._width * -(-count // self._width)
        self._entries = inner[rows >= columns]
        self._slots = (rows + self._width * columns)[rows >= columns]
        self._pays = self._count * self._width <= _MOST_ENTRIES[dimension]

    def invert(self, matrix: Sparse) -> Inverse:
        inner = self._inner(matrix) if self._pays else factorize(matrix[:-1, :-1])
        last = matrix[:, [-1]].toarray().ravel()
        image = inner(last[:-1])
        # It is a difference of large numbers, which rounding must not take below zero.
        pivot = max(last[-1] - last[:-1] @ image, 1e-13 * last[-1])

        def inverse(load: Floats, transposed: bool = False) -> Floats:
            end = (load[-1] - image @ load[:-1]) / pivot
            return np.concatenate([inner(load[:-1]) - np.multiply.outer(image, end), [end]])

        return inverse

    def _inner(self, matrix: Sparse) -> Inverse:
        band = np.zeros((self._count, self._width + 1))
        band[len(self._places) :, 0] = 1
        band.ravel()[self._slots] = matrix.data[self._entries]
        factor = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)

        def inverse(load: Floats, transposed: bool = False) -> Floats:
            values = np.zeros((self._count, *load.shape[1:]))
            values[self._places] = load
            if values.size <= _FEW_LOADS * self._count:
                return np.asarray(lapack.dpbtrs(factor, values, lower=True)[0][self._places])
            return np.asarray(_in_blocks(factor, values)[self._places])

        return inverse


def _in_blocks(factor: Floats, values: Floats) -> Floats:
    """LAPACK would take the columns one by one.

    Read with a stride of its width, the band is a row of triangular blocks: lower ones on the
    diagonal, and upper ones below it.
    """
    width, flat = len(factor) - 1, factor.T.ravel()
    parts = values.reshape(-1, width, values.shape[1]).transpose(0, 2, 1)

    def block(row: int, column: int) -> Floats:
        start = width * (row + width * column)
        return flat[start : start + width**2].reshape(width, width).T

    for at, part in enumerate(parts):
        if at:
            part -= blas.dtrmm(1, block(at, at - 1), parts[at - 1], side=1, trans_a=1)
        part[:] = blas.dtrsm(1, block(at, at), part, side=1, lower=1, trans_a=1)
    for at, part in reversed(list(enumerate(parts))):
        if at + 1 < len(parts):
            part -= blas.dtrmm(1, block(at + 1, at), parts[at + 1], side=1)
        part[:] = blas.dtrsm(1, block(at, at), part, side=1, lower=1)
    return values
