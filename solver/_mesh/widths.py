"""How narrow a polygon is along its rim, which sets the size of any mesh with good angles.

Such a mesh has edges about as long as the local feature size w, the distance to the nearest other
part of the rim, and so about ∫ ds/w nodes on it. See Ruppert, "A Delaunay refinement algorithm
for quality 2-dimensional mesh generation".
"""

import numpy as np

from solver._contract.arrays import Floats
from solver._mesh.rim import Rim, arrays_of, constrained, nearest_on
from solver._mesh.topology import row_keys


class Widths:
    """w at the ends of each edge and across from the vertex that faces it, and linear between."""

    def __init__(self, rim: Rim) -> None:
        vertices, edges = rim.graph()
        mesher = constrained(vertices, edges)
        mesher.erase_outer_triangles_and_holes()
        points, cells = arrays_of(mesher)
        apex, start, end = np.concatenate([np.roll(cells, turn, axis=1) for turn in range(3)]).T
        keys = row_keys(np.sort(np.vstack([edges, np.column_stack([start, end])]), axis=1))
        order = np.argsort(keys[len(edges) :])
        found = np.searchsorted(keys[len(edges) :], keys[: len(edges)], sorter=order)
        facing = apex[order[found.clip(max=len(order) - 1)]]

        starts, ends = points[edges.T]
        shares, self._across = nearest_on(starts, ends, points[facing])
        self._lengths = np.hypot(*(ends - starts).T) * np.array([shares, 1 - shares])
        widths = np.full(len(points), np.inf)
        for node in (start, end):
            np.minimum.at(widths, node, np.hypot(*(points[end] - points[start]).T))
        np.minimum.at(widths, facing, self._across)
        self._at_ends = widths[edges.T]

    def lengths_in_widths(self, least: float) -> Floats:
        """∫ ds/w over each edge, where w counts as at least `least`."""
        across, at_ends = self._across.clip(min=least), self._at_ends.clip(min=least)
        # The mean of 1/w is ln(w₁/w₀)/(w₁ − w₀), which tends to 1/w₀.
        growth = at_ends / across - 1
        mean = np.divide(np.log1p(growth), growth, out=np.ones_like(growth), where=growth != 0)
        return np.asarray((self._lengths * mean).sum(axis=0) / across)
