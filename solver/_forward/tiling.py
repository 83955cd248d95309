"""Matrices with constant coefficients on a lattice, from those of a patch of 3 × 3 × 3 nodes.

Along each axis a node is first, last or in between, and the patch has a node of every such kind.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh import Mesh


class Tiling:
    """The `patch` has points and cells only. The lattice needs three nodes along each axis."""

    def __init__(self, mesh: Mesh) -> None:
        assert mesh.lattice is not None
        self._nodes: Integers = np.zeros(1, dtype=np.intp)
        self._kinds: Integers = np.zeros(1, dtype=np.intp)
        for count in mesh.lattice:
            kinds = np.repeat([0, 1, 2], [1, count - 2, 1])
            patch, whole = len(self._nodes), len(self._kinds)
            self._nodes = np.add.outer(whole * np.arange(3), self._nodes).ravel()
            self._kinds = np.add.outer(patch * kinds, self._kinds).ravel()
        near = mesh.cells[mesh.cells[:, -1] <= self._nodes[-1]]
        cells = np.searchsorted(self._nodes, near[np.isin(near, self._nodes).all(axis=1)])
        self.patch = replace(mesh, points=mesh.points[self._nodes], cells=cells, lattice=None)

    def repeat(self, matrix: Floats) -> Sparse:
        """Give each node the column of the patch's node of its kind."""
        # The diagonal format holds each entry in its column.
        stencils, shifts = self._stencils(matrix.T)
        size = len(self._kinds)
        diagonals = stencils[:, ::-1].T.take(self._kinds, axis=1)
        return sparse.dia_array((diagonals, -shifts[::-1]), shape=(size, size))

    def repeat_among(self, matrix: Floats, nodes: Integers) -> Sparse:
        """The rows and columns of that matrix at some rising `nodes`."""
        stencils, shifts = self._stencils(matrix)
        numbers = np.full(len(self._kinds), -1, dtype=np.int32)
        numbers[nodes] = np.arange(len(nodes))
        values = stencils.take(self._kinds[nodes], axis=0).ravel()
        columns = numbers.take(np.add.outer(shifts, nodes).T, mode="clip").ravel()
        kept = np.flatnonzero((columns >= 0) & (values != 0))
        starts = np.bincount(kept // max(len(shifts), 1) + 1, minlength=len(nodes) + 1).cumsum()
        parts = values.take(kept), columns.take(kept), starts.astype(np.int32)
        return sparse.csr_array(parts, shape=(len(nodes), len(nodes)))

    def _stencils(self, matrix: Floats) -> tuple[Floats, Integers]:
        """Each row's entries by how far their node is from the row's own, and those distances."""
        rows, columns = np.nonzero(matrix)
        shifts, which = np.unique(self._nodes[columns] - self._nodes[rows], return_inverse=True)
        stencils = np.zeros((len(matrix), len(shifts)))
        stencils[rows, which] = matrix[rows, columns]
        return stencils, shifts
