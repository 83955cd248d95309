"""Whether a polygon's edges keep apart, read from the triangulation of its vertices.

GEOS compares the edges whose bounding boxes overlap, which on a jagged coast are most pairs, and
each hole with the whole outline. In a triangulation, a vertex meets only its neighbours.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from solver._contract.arrays import Floats
from solver._mesh.rim import Rim, arrays_of, constrained, nearest_on


def is_plainly_valid(rings: Sequence[Floats]) -> bool:
    """Whether no two edges meet but at their joint, and the first ring alone holds the others."""
    vertices, edges = Rim.of(rings).graph()
    if len(vertices) < len(edges):
        return False
    try:
        mesher = constrained(vertices, edges, may_cross=False)
    except RuntimeError:
        return False
    # An edge is cut at any vertex that lies on it.
    if mesher.piece_to_originals_count():
        return False
    mesher.erase_outer_triangles_and_holes()
    # By Euler's formula, the count is that of one piece, whose outer ring reaches furthest left.
    one_piece = mesher.triangles_count() == len(vertices) + 2 * (len(rings) - 1) - 2
    return bool(one_piece and rings[0][:, 0].min() == vertices[0, 0])


def touching_vertex(rim: Rim, reach: float) -> Floats | None:
    """A vertex within `reach` of an edge that does not end at it, if there is one."""
    vertices, edges = rim.graph()
    mesher = constrained(vertices, edges)
    points, cells = arrays_of(mesher)
    # The way from a vertex to any other edge leaves the triangles around it by a far side.
    near = [
        apex[nearest_on(points[start], points[end], points[apex])[1] < reach]
        for apex, start, end in (np.roll(cells.T, turn, axis=0) for turn in range(3))
    ]
    # Unless the vertex is right on the edge, which is then cut there.
    near += [np.array([piece.v1, piece.v2]) for piece, _ in mesher.piece_to_originals_iter()]
    suspects = points[np.unique(np.concatenate(near))]
    if not len(suspects):
        return None
    tree = shapely.STRtree(shapely.linestrings(vertices[edges]))
    which, edge = tree.query(shapely.points(suspects), "dwithin", reach)
    apart = (vertices[edges[edge]] != suspects[which, None]).any(axis=2).all(axis=1)
    return suspects[which[apart.argmax()]] if apart.any() else None
