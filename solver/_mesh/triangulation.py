"""Triangles of a given size and with good angles, in a polygon about 1 wide."""

import math
from typing import NamedTuple

import numpy as np
import pythoncdt as cdt
from scipy.spatial import KDTree

from solver._contract.arrays import Floats, Integers
from solver._contract.limits import Limits
from solver._mesh.rim import Rim, arrays_of, constrained, counting
from solver._mesh.topology import rising
from solver._mesh.widths import Widths

ROW_SPACING = math.sqrt(3) / 2
_SMALLEST_ANGLE = math.radians(26)
# In units of size². An equilateral triangle has 0.43.
_LARGEST_AREA = 0.6
# In units of size: seeds keep this far from the boundary's nodes, and so 0.49 from its edges.
_MARGIN = 0.7
# What refinement may add for each edge of the rim, and the share of that which counts as too much.
_BUDGET_PER_EDGE = 12
_OVERRUN = 0.9
# Across a gap of width w, an edge is halved until it is under w / tan(angle), and ends up anywhere
# in the octave below that. This is the mean number of nodes in a length w.
_NODES_PER_WIDTH = math.tan(_SMALLEST_ANGLE) / math.log(2)


class Forecast(NamedTuple):
    """For each edge of the divided rim: its start, the side that it is cut from, and its nodes.

    `nodes` are those that the mesh will have along it. `unexplained` are those that the mesher
    will try there, less the allowance for the polygon's own vertices.
    """

    places: Floats
    sides: Integers
    nodes: Floats
    unexplained: Floats


def triangulate(rim: Rim, size: float) -> tuple[Floats, Integers]:
    """The points and cells: equilateral inside, graded by Delaunay refinement along the rim."""
    rim = rim.divided(size)[0]
    seeds = _lattice_within(rim.points, rim.points[rim.following], size)
    gaps = KDTree(rim.points).query(seeds, distance_upper_bound=_MARGIN * size)[0]
    distinct, edges = rim.graph()
    vertices = np.concatenate([distinct, seeds[np.isinf(gaps)]])

    budget = _budget(rim)
    for shortest in _shortest_edges(size):
        mesher = constrained(vertices, edges)
        outer, before = mesher.collect_outer_triangles_and_holes(), mesher.vertices_count()
        for criterion, threshold in (
            (cdt.RefinementCriterion.LARGEST_AREA, _LARGEST_AREA * size**2),
            (cdt.RefinementCriterion.SMALLEST_ANGLE, _SMALLEST_ANGLE),
        ):
            if (left := budget - (mesher.vertices_count() - before)) > 0:
                mesher.refine_triangles(left, criterion, threshold, outer, shortest)
        if mesher.vertices_count() - before < _OVERRUN * budget:
            break
    mesher.finalize_triangulation(outer)
    points, cells = arrays_of(mesher)
    used = np.zeros(len(points), dtype=bool)
    used[cells] = True
    return points[used], rising((np.cumsum(used, dtype=np.int32) - 1).take(cells.T))


def forecast(rim: Rim, size: float) -> Forecast:
    """What `triangulate` will make along the rim, from one triangulation with no refinement."""
    rim, sides = rim.divided(size)
    widths, budget = Widths(rim), _budget(rim)
    attempts = [
        (_NODES_PER_WIDTH * widths.lengths_in_widths(shortest) - 1).clip(min=0)
        for shortest in _shortest_edges(size)
    ]
    kept = next((added for added in attempts if added.sum() < _OVERRUN * budget), attempts[-1])
    tried = attempts[0] * budget / max(attempts[0].sum(), budget)
    is_vertex = np.diff(sides, prepend=-1) > 0
    return Forecast(
        places=rim.points,
        sides=sides,
        # Grading away from a short side takes a node or more inside.
        nodes=1 + kept + is_vertex,
        unexplained=(1 + tried - (1 + _BUDGET_PER_EDGE) * is_vertex).clip(min=0),
    )


def _shortest_edges(size: float) -> tuple[float, ...]:
    """Down to which length each attempt refines.

    Good angles in a long, narrow gap take as many nodes as it is longer than wide. Where that
    overruns the budget, the next attempt leaves the thinnest triangles as they are.
    """
    return 1e-8, size / 100, size / 4


def _budget(rim: Rim) -> int:
    """The most nodes that an attempt may add.

    The second bound holds back no mesh within the default limit, and leaves the last attempt its
    four nodes for each edge.
    """
    edges = len(rim.points)
    return min(5000 + _BUDGET_PER_EDGE * edges, Limits.mesh_nodes + 4 * edges)


def _lattice_within(starts: Floats, ends: Floats, size: float) -> Floats:
    """The points of a triangular lattice that the edges enclose.

    Found row by row between crossings, since a thin, slanted site fills little of its bounding box.
    """
    spacing = ROW_SPACING * size
    from_row, to_row = (np.ceil(tip[:, 1] / spacing).astype(np.intp) for tip in (starts, ends))
    edge, step = counting(np.abs(to_row - from_row))
    rows = np.minimum(from_row, to_row)[edge] + step
    (x0, y0), (x1, y1) = starts[edge].T, ends[edge].T
    crossings = x0 + (x1 - x0) * ((rows * spacing - y0) / (y1 - y0)).clip(0, 1)

    order = np.lexsort((crossings, rows))
    rows, crossings = rows[order][::2], crossings[order].reshape(-1, 2)
    shift = rows % 2 / 2
    first, last = np.ceil(crossings.T / size - shift).astype(np.intp)
    run, step = counting(last - first)
    return np.column_stack([(first[run] + step + shift[run]) * size, rows[run] * spacing])
