"""Matrices with constant coefficients on a lattice, from those of a patch of 3 × 3 × 3 nodes.

Along each axis a node is first, last or in between, and the patch has a node of every such kind.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solver._contract.arrays import Integers, Sparse
from solver._mesh import Mesh


class Tiling:
    """The `patch` has points and cells only. The lattice needs three nodes along each axis."""

    def __init__(self, mesh: Mesh) -> None:
        assert mesh.lattice is not None
        shape, patch = mesh.lattice[::-1], (3,) * mesh.dimension
        indices = np.indices(shape).reshape(len(shape), -1)
        self._nodes: Integers = np.flatnonzero((indices < 3).all(axis=0))
        kinds = (indices > 0).astype(int) + (indices == np.array(shape)[:, None] - 1)
        self._kinds = np.ravel_multi_index(tuple(kinds), patch)
        near = mesh.cells[mesh.cells[:, -1] <= self._nodes[-1]]
        cells = np.searchsorted(self._nodes, near[np.isin(near, self._nodes).all(axis=1)])
        self.patch = replace(mesh, points=mesh.points[self._nodes], cells=cells, lattice=None)

    def repeat(self, matrix: Sparse) -> Sparse:
        """Give each node the column of the patch's node of its kind."""
        entries = matrix.tocoo()
        shifts = self._nodes[entries.col] - self._nodes[entries.row]
        offsets, diagonal = np.unique(shifts, return_inverse=True)
        # The diagonal format holds each entry in its column.
        stencils = np.zeros((len(offsets), len(self._nodes)))
        stencils[diagonal, entries.col] = entries.data
        size = len(self._kinds)
        return sparse.dia_array((stencils.take(self._kinds, axis=1), offsets), shape=(size, size))
