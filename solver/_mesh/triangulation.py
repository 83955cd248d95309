"""Triangles of a given size and with good angles, in a polygon about 1 wide."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pythoncdt as cdt
from scipy.spatial import KDTree

from solver._contract.arrays import Floats, Integers

ROW_SPACING = math.sqrt(3) / 2
_SMALLEST_ANGLE = math.radians(26)
# In units of size². An equilateral triangle has 0.43.
_LARGEST_AREA = 0.6
# In units of size: seeds keep this far from the boundary's nodes, and so 0.49 from its edges.
_MARGIN = 0.7


def triangulate(rings: Sequence[Floats], size: float) -> tuple[Floats, Integers]:
    """The points and cells: equilateral inside, graded by Delaunay refinement along the rings."""
    chains = [_divided(ring, size) for ring in rings]
    rim = np.concatenate(chains)
    ends = np.cumsum([len(chain) for chain in chains])
    following = np.arange(1, len(rim) + 1)
    following[ends - 1] -= np.diff(ends, prepend=0)

    seeds = _lattice_within(rim, rim[following], size)
    seeds = seeds[np.isinf(KDTree(rim).query(seeds, distance_upper_bound=_MARGIN * size)[0])]
    # A hole may share a vertex with another ring, and CDT takes each vertex once.
    distinct, index = np.unique(rim, axis=0, return_inverse=True)
    edges = np.column_stack([index.ravel(), index.ravel()[following]]).astype(np.uintc)
    vertices = np.concatenate([distinct, seeds])

    # Good angles in a long, narrow gap take as many nodes as it is longer than wide. Where that
    # overruns the budget, the thinnest triangles are left as they are.
    budget = 5000 + 12 * len(rim)
    for shortest in (1e-8, size / 100, size / 4):
        points, cells = _refined(vertices, edges, size, shortest, budget)
        if len(points) - len(vertices) < 0.9 * budget:
            break
    used, cells = np.unique(cells, return_inverse=True)
    return points[used], np.sort(cells.reshape(-1, 3), axis=1).astype(np.int32)


def _counting(counts: Integers) -> tuple[Integers, Integers]:
    """Each index i as many times as counts[i], and beside it 0, 1, … counts[i] − 1."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _divided(ring: Floats, size: float) -> Floats:
    sides = np.roll(ring, -1, axis=0) - ring
    counts = np.ceil(np.hypot(*sides.T) / size - 1e-9).clip(min=1).astype(np.intp)
    side, step = _counting(counts)
    return np.asarray(ring[side] + sides[side] * (step / counts[side])[:, None])


def _lattice_within(starts: Floats, ends: Floats, size: float) -> Floats:
    """The points of a triangular lattice that the edges enclose.

    Found row by row between crossings, since a thin, slanted site fills little of its bounding box.
    """
    spacing = ROW_SPACING * size
    from_row, to_row = (np.ceil(tip[:, 1] / spacing).astype(np.intp) for tip in (starts, ends))
    edge, step = _counting(np.abs(to_row - from_row))
    rows = np.minimum(from_row, to_row)[edge] + step
    (x0, y0), (x1, y1) = starts[edge].T, ends[edge].T
    crossings = x0 + (x1 - x0) * ((rows * spacing - y0) / (y1 - y0)).clip(0, 1)

    order = np.lexsort((crossings, rows))
    rows, crossings = rows[order][::2], crossings[order].reshape(-1, 2)
    shift = rows % 2 / 2
    first, last = np.ceil(crossings.T / size - shift).astype(np.intp)
    run, step = _counting(last - first)
    return np.column_stack([(first[run] + step + shift[run]) * size, rows[run] * spacing])


def _refined(
    vertices: Floats, edges: Integers, size: float, shortest: float, budget: int
) -> tuple[Floats, Integers]:
    # Untyped, since NumPy declares its arrays to be buffers only from Python 3.12.
    mesher: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 0.0
    )
    mesher.insert_vertices(vertices)
    mesher.insert_edges(edges)
    outer = mesher.collect_outer_triangles_and_holes()
    for criterion, threshold in (
        (cdt.RefinementCriterion.LARGEST_AREA, _LARGEST_AREA * size**2),
        (cdt.RefinementCriterion.SMALLEST_ANGLE, _SMALLEST_ANGLE),
    ):
        mesher.refine_triangles(budget, criterion, threshold, outer, shortest)
    mesher.finalize_triangulation(outer)
    points = mesher.vertices_array()
    return np.column_stack([points["x"], points["y"]]), mesher.triangles_array()["vertices"]
