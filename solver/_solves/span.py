"""The directions of the readings that a design can move at all."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from solver._contract.arrays import Floats
from solver._cores import even_parts, in_parallel

# Of the sum of all squares: a direction with less is lost to rounding in any Gram matrix.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Span:
    """A design as orthonormal `vectors` times `rows`. Without vectors, it is those rows."""

    rows: Floats
    vectors: Floats | None = None

    def of(self, target: Floats) -> Floats:
        """The coordinates of a vector, or of columns, in the space of the design's columns."""
        return target if self.vectors is None else self.vectors.T @ target


def narrowed(design: Floats, products: Floats) -> Span:
    """`products` are those of the design's rows. Their pivots tell which rows make all others."""
    factor, order, rank, _ = lapack.dpstrf(products, tol=_ROUNDING * products.trace(), lower=True)
    if not 0 < rank < len(design):
        return Span(design)
    mixes = np.empty((len(design), rank))
    mixes[order[:rank] - 1] = np.eye(rank)
    others = blas.dtrsm(1.0, factor[:rank, :rank], factor[rank:, :rank], side=1, lower=True)
    mixes[order[rank:] - 1] = others
    # With pivots, the mixes are well conditioned.
    upper = np.linalg.cholesky(np.eye(rank) + others.T @ others).T
    rows = np.empty((rank, design.shape[1]))
    kept = design[order[:rank] - 1]

    def fill(some: slice) -> None:
        np.matmul(upper[some, some.start :], kept[some.start :], out=rows[some])

    in_parallel(fill, even_parts(rank, 4))
    return Span(rows, blas.dtrsm(1.0, upper, mixes, side=1))
