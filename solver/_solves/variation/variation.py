"""The total variation of a nodal field that goes on at some level beyond its mesh.

Its unknowns are the nodal values, and then that level. Lengths are in units of the domain's.
"""

from math import factorial

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh import Mesh
from solver._mesh.topology import facets_of, neighbours_of
from solver._solves.variation.band import Band

# A step at the domain's edge counts for this share of one inside. If it were free, a block near the
# edge would run out to it, to save a side. At 1, one that does reach it would lose its corners.
_AT_THE_EDGE = 0.5


class Variation:
    """Σ `sizes` |slope| over pieces: the cells, and a strip beyond each node of the edge."""

    def __init__(self, mesh: Mesh, length: float) -> None:
        cells, dimension = np.sort(mesh.cells, axis=1).astype(np.int64), mesh.dimension
        points, self.count = mesh.points / length, len(mesh.points) + 1
        inner = np.linalg.inv(points[cells[:, 1:]] - points[cells[:, :1]])
        gradients = np.concatenate([-inner.sum(axis=2, keepdims=True), inner], axis=2)

        # A strip is a cell wide, which matters only to the rounding of |slope| at zero.
        (nodes, extents), width = _edge(points, cells), mesh.size / length
        strips = np.full((len(nodes), dimension + 1), self.count - 1)
        strips[:, 0] = nodes
        across = np.zeros((len(nodes), dimension, dimension + 1))
        across[:, 0, :2] = 1 / width, -1 / width

        self.sizes = np.append(mesh.volumes / length**dimension, _AT_THE_EDGE * width * extents)
        self._corners, self._gradients = np.vstack([cells, strips]), np.vstack([gradients, across])
        self._stiffness = self._gradients.transpose(0, 2, 1) @ self._gradients
        pairs = self._corners[:, :, None] * self.count + self._corners[:, None, :]
        entries, self._slots = np.unique(pairs.ravel(), return_inverse=True)
        rows, columns = np.divmod(entries, self.count)
        self._pattern = columns, np.searchsorted(rows, np.arange(self.count + 1))
        self._diagonal = np.flatnonzero(rows == columns)
        self.band = Band(self._sparse(np.ones(len(rows))), dimension)

    def slopes(self, unknowns: Floats) -> Floats:
        """A vector for each piece."""
        return np.asarray(np.einsum("pij,pj->pi", self._gradients, unknowns[self._corners]))

    def gather(self, fluxes: Floats) -> Floats:
        """The gradient of Σ `sizes` flux·slope."""
        loads = self.sizes[:, None] * self._on_corners(fluxes)
        return np.asarray(
            np.bincount(self._corners.ravel(), loads.ravel(), self.count), dtype=float
        )

    def matrix(self, weights: Floats, one: Floats, other: Floats, diagonal: Floats) -> Sparse:
        """Of the form Σ `sizes` weight (|slope|² − (one·slope)(other·slope)), plus a diagonal."""
        outer = self._on_corners(one)[:, :, None] * self._on_corners(other)[:, None, :]
        local = self._stiffness - (outer + outer.transpose(0, 2, 1)) / 2
        local *= (self.sizes * weights)[:, None, None]
        values = np.asarray(np.bincount(self._slots, local.ravel()), dtype=float)
        values[self._diagonal] += diagonal
        return self._sparse(values)

    def _sparse(self, values: Floats) -> Sparse:
        return sparse.csc_array((values, *self._pattern), shape=(self.count, self.count))

    def _on_corners(self, vectors: Floats) -> Floats:
        return np.asarray(np.einsum("pij,pi->pj", self._gradients, vectors))


def _edge(points: Floats, cells: Integers) -> tuple[Integers, Floats]:
    """Its nodes, and the part of its measure that each has. A search area's mesh lists none."""
    facets, dimension = facets_of(cells)[neighbours_of(cells) < 0], points.shape[1]
    sides = points[facets[:, 1:]] - points[facets[:, :1]]
    measures = np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1))) / factorial(dimension)
    nodes, which = np.unique(facets.ravel(), return_inverse=True)
    return nodes, np.asarray(np.bincount(which, np.repeat(measures, dimension)), dtype=float)
