"""Nodal values at any points."""

from functools import cache

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh.base import Mesh

# Small enough for a chunk's temporaries to stay in the processor's cache.
CHUNK = 16_384
# The roots of x^(d+1) = x + 1, whose powers give Roberts' evenly spread sequence.
_ROOTS = {1: 1.618033988749895, 2: 1.324717957244746, 3: 1.2207440846057596}


def interpolation(mesh: Mesh, points: Floats) -> Sparse:
    """The matrix that takes nodal values to `points`; a point outside gets a row of zeros."""
    corners = mesh.dimension + 1
    nodes = np.empty((len(points), corners), dtype=np.int32)
    weights = np.empty((len(points), corners))
    for start in range(0, len(points), 2 * CHUNK):
        part = slice(start, start + 2 * CHUNK)
        found = mesh.locate(points[part])
        # Corner by corner, which is several times faster than a transposing copy.
        for corner in range(corners):
            nodes[part, corner] = found.nodes[:, corner]
            weights[part, corner] = found.weights[:, corner]
    return sparse_rows(weights, nodes, len(mesh.points))


def sparse_rows(values: Floats, columns: Integers, width: int) -> Sparse:
    """A sparse matrix with equally many entries in every row."""
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    indices = columns.ravel().astype(np.int32, copy=False)
    return sparse.csr_array((values.ravel(), indices, starts), shape=(len(values), width))


@cache
def quadrature_rule(corners: int) -> Floats:
    """Barycentric points of equal weight, one near each corner, that are exact for quadratics."""
    lead = 1 / np.sqrt(corners + 1)
    return np.asarray((1 - lead) / corners + lead * np.eye(corners))


def spread_points(dimension: int, count: int) -> Floats:
    """In the unit cube. The first of them, however many, are spread evenly too."""
    steps = _ROOTS[dimension] ** -np.arange(1.0, dimension + 1)
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), steps)) % 1)


def spread_weights(dimension: int, count: int) -> Floats:
    """The barycentric weights of so many points, spread evenly over a cell."""
    cube = np.sort(spread_points(dimension, count), axis=1)
    return np.diff(cube, axis=1, prepend=0, append=1)
