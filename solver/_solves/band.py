"""Cholesky factors of a mesh's matrix, as a band.

For a matrix that couples neighbours' neighbours, LAPACK's dense blocks factor several times as fast
as SuperLU does, up to the finest automatic mesh in a plane.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from solver._contract.arrays import Floats, Integers, Sparse


def narrow_order(matrix: Sparse, points: Floats) -> tuple[Integers, int]:
    """The nodes in an order that keeps coupled ones close, and how far apart those then are."""
    matrix = matrix.tocsr()
    lengths = np.diff(matrix.indptr)

    def with_width(order: Integers) -> tuple[Integers, int]:
        ranks = np.empty(len(order), dtype=np.int32)
        ranks[order] = np.arange(len(order))
        return order, int(np.abs(ranks.repeat(lengths) - ranks[matrix.indices]).max())

    sweeps = [np.argsort(along, kind="stable") for along in points.T]
    orders = [*sweeps, reverse_cuthill_mckee(matrix, symmetric_mode=True)]
    return min(map(with_width, orders), key=lambda found: found[1])


class Band:
    """Of Σ weight · term, for symmetric terms with no repeated entries.

    Raises `LinAlgError` unless that is positive definite.
    """

    def __init__(self, *terms: tuple[float, Sparse]) -> None:
        parts = []
        for weight, term in terms:
            entries = term.tocoo(copy=False)
            lower = np.flatnonzero(entries.row >= entries.col)
            columns = entries.col[lower].astype(np.intp)
            parts.append((entries.row[lower] - columns, columns, weight * entries.data[lower]))
        width = 1 + max(int(offsets.max(initial=0)) for offsets, _, _ in parts)
        band = np.zeros((terms[0][1].shape[0], width))
        for offsets, columns, values in parts:
            band.ravel()[width * columns + offsets] += values
        self._factor, failed = lapack.dpbtrf(band.T, lower=True, overwrite_ab=True)
        if failed:
            raise np.linalg.LinAlgError("not positive definite")
        self.log_determinant = 2 * float(np.log(self._factor[0]).sum())

    def solve(self, load: Floats) -> Floats:
        return np.asarray(lapack.dpbtrs(self._factor, load, lower=True)[0])
