"""Solves with SuperLU's factors, as one sparse product that reads the rows it has just written.

SuperLU's own solve is made for dense blocks, which a mesh's factors hardly have, and takes three
times as long. The product is a private function of SciPy's, so it is tried before it is trusted.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._cores import computed_once

# For each entry, the product with several columns starts at what three single ones cost.
_FEWEST_TOGETHER = 4


@dataclass(frozen=True, eq=False)
class _Sweep:
    """Compressed rows that fill one part of the work array from its own and the part before."""

    starts: Integers
    columns: Integers
    entries: Floats

    @classmethod
    def solving(cls, triangle: Sparse, loads: Integers, backwards: bool) -> "_Sweep":
        """`loads` has each row's place in the part before. Backwards, the last row comes first."""
        count, starts, columns = len(loads), triangle.indptr, triangle.indices
        lengths = np.diff(starts)
        diagonal = np.flatnonzero(columns == np.repeat(np.arange(count, dtype=np.int32), lengths))
        inverses = 1 / triangle.data[diagonal]
        entries = np.repeat(-inverses, lengths)
        entries *= triangle.data
        columns = 2 * count - 1 - columns if backwards else count + columns
        entries[diagonal], columns[diagonal] = inverses, loads
        if backwards:
            return cls(starts[-1] - starts[::-1], columns[::-1].copy(), entries[::-1].copy())
        return cls(starts, columns, entries)

    def run(self, work: Floats) -> None:
        """`work` is (2, rows, columns)."""
        kernels, (_, count, width) = sparse._sparsetools, work.shape
        arrays = self.starts, self.columns, self.entries, work, work[1]
        if width == 1:
            kernels.csr_matvec(count, 2 * count, *arrays)
        else:
            kernels.csr_matvecs(count, 2 * count, width, *arrays)


class Substitution:
    """The inverse of `lower` @ `upper`, which are by columns, with SuperLU's two permutations.

    A direction is laid out when it is first asked for.
    """

    def __init__(
        self,
        lower: Sparse,
        upper: Sparse,
        rows: Integers,
        columns: Integers,
        symmetric: bool = False,
    ) -> None:
        self._lower, self._upper = lower, upper
        # Copies, since a view would keep SuperLU's own storage alive.
        self._rows, self._columns = rows.copy(), columns.copy()
        if symmetric:
            self._plain = self._transposed
            del self._lower, self._upper

    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        if load.ndim == 2 and 1 < load.shape[1] < _FEWEST_TOGETHER:
            return np.column_stack([self(column, transposed) for column in load.T])
        down, up, order = self._transposed if transposed else self._plain
        work = np.zeros((3, len(load), load.size // len(load)))
        work[0] = load.reshape(work.shape[1:])
        down.run(work[:2])
        up.run(work[1:])
        return np.asarray(work[2].take(order, axis=0)).reshape(load.shape)

    @computed_once
    def _plain(self) -> tuple[_Sweep, _Sweep, Integers]:
        return _laid_out(self._lower.tocsr(), self._upper.tocsr(), self._rows, self._columns)

    @computed_once
    def _transposed(self) -> tuple[_Sweep, _Sweep, Integers]:
        return _laid_out(self._upper.T, self._lower.T, self._columns, self._rows)


def _laid_out(
    lower: Sparse, upper: Sparse, rows: Integers, columns: Integers
) -> tuple[_Sweep, _Sweep, Integers]:
    count = len(rows)
    return (
        _Sweep.solving(lower, np.argsort(rows), backwards=False),
        _Sweep.solving(upper, np.arange(count), backwards=True),
        (count - 1 - columns).astype(np.intp),
    )


@cache
def can_substitute() -> bool:
    """Whether this SciPy's product runs row by row, in place."""
    triangle = sparse.csr_array(np.tril(np.ones((9, 9))))
    try:
        for width in (1, 2):
            work = np.stack([np.ones((9, width)).cumsum(axis=0), np.zeros((9, width))])
            _Sweep.solving(triangle, np.arange(9), backwards=False).run(work)
            if np.any(work[1] != 1):
                return False
    except (AttributeError, TypeError, ValueError):
        return False
    return True
