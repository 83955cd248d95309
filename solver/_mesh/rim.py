"""A polygon's rings as one list of edges, and the Delaunay triangulation that keeps them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pythoncdt as cdt

from solver._contract.arrays import Floats, Integers


class Rim(NamedTuple):
    """Edge i runs from `points[i]` to `points[following[i]]`."""

    points: Floats
    following: Integers

    @classmethod
    def of(cls, rings: Sequence[Floats]) -> Self:
        ends = np.cumsum([len(ring) for ring in rings])
        following = np.arange(1, ends[-1] + 1)
        following[ends - 1] -= np.diff(ends, prepend=0)
        return cls(np.concatenate(rings), following)

    def divided(self, size: float) -> tuple["Rim", Integers]:
        """The rim with no edge longer than `size`, and which edge each of its own is cut from."""
        sides = self.points[self.following] - self.points
        counts = np.ceil(np.hypot(*sides.T) / size - 1e-9).clip(min=1).astype(np.intp)
        side, step = counting(counts)
        ends = np.cumsum(counts)
        following = np.arange(1, len(side) + 1)
        following[ends - 1] = (ends - counts)[self.following]
        points = self.points[side] + sides[side] * (step / counts[side])[:, None]
        return Rim(points, following), side

    def graph(self) -> tuple[Floats, Integers]:
        """The distinct points, and each edge's two. A hole may share a vertex with another ring."""
        # Complex numbers sort in the same order as rows, and several times faster.
        keys = self.points[:, 0] + 1j * self.points[:, 1]
        _, first, index = np.unique(keys, return_index=True, return_inverse=True)
        return self.points[first], np.column_stack([index, index[self.following]])


def constrained(vertices: Floats, edges: Integers, *, may_cross: bool = True) -> Any:
    """The triangulation. Untyped, since NumPy declares its arrays buffers only from Python 3.12.

    Raises `RuntimeError` for edges that cross, unless they may.
    """
    crossing = cdt.IntersectingConstraintEdges
    mesher: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO,
        crossing.TRY_RESOLVE if may_cross else crossing.NOT_ALLOWED,
        0.0,
    )
    mesher.insert_vertices(vertices)
    mesher.insert_edges(edges.astype(np.uintc))
    return mesher


def arrays_of(mesher: Any) -> tuple[Floats, Integers]:
    """A triangulation's points and cells."""
    points = mesher.vertices_array()
    return np.column_stack([points["x"], points["y"]]), mesher.triangles_array()["vertices"]


def nearest_on(starts: Floats, ends: Floats, points: Floats) -> tuple[Floats, Floats]:
    """How far along each edge, from 0 to 1, it is nearest to its point, and how near."""
    sides, offsets = ends - starts, points - starts
    shares = (np.einsum("nd,nd->n", sides, offsets) / np.einsum("nd,nd->n", sides, sides)).clip(
        0, 1
    )
    return shares, np.hypot(*(offsets - shares[:, None] * sides).T)


def counting(counts: Integers) -> tuple[Integers, Integers]:
    """Each index i as many times as counts[i], and beside it 0, 1, … counts[i] − 1."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
