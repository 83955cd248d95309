"""A part of a domain that the mesh does not follow: a zone, or where the source is sought."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._mesh.base import Mesh
from solver._mesh.clipping import clipped_shares

# GEOS builds a prepared geometry's index as it is asked, and so serves one thread at a time.
PREPARED = threading.Lock()
_SAME = 1e-9
_TRIANGLES_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Area:
    """A box of (d, 2) `bounds`, or the part of it over a `plan`, a polygon of shapely's.

    The bounds of z may be infinite. `within` a domain's bounds they are not.
    """

    bounds: Floats
    plan: Any = None

    @classmethod
    def over(cls, plan: Any, heights: Floats) -> "Area":
        """`heights` has a row for z, or none."""
        import shapely

        shapely.prepare(plan)
        return cls(np.vstack([np.reshape(plan.bounds, (2, 2)).T, heights]), plan)

    def within(self, bounds: Floats) -> "Area":
        """With the heights of these `bounds`, if it has none of its own."""
        return Area(np.where(np.isfinite(self.bounds), self.bounds, bounds), self.plan)

    def overlap(self, other: "Area") -> "Area | None":
        """What both hold, or None if they share an edge at most."""
        low = np.maximum(self.bounds[:, 0], other.bounds[:, 0])
        high = np.minimum(self.bounds[:, 1], other.bounds[:, 1])
        if (low >= high).any():
            return None
        bounds = np.column_stack([low, high])
        if self.plan is None and other.plan is None:
            return Area(bounds)
        import shapely

        box = shapely.box(*low[:2], *high[:2])
        plans = [box if each.plan is None else each.plan for each in (self, other)]
        parts = shapely.get_parts(shapely.intersection(*plans))
        parts = parts[shapely.area(parts) > 0]
        return Area.over(shapely.multipolygons(parts), bounds[2:]) if len(parts) else None

    @cached_property
    def measure(self) -> float:
        sides = np.ptp(self.bounds, axis=1)
        return float(sides.prod() if self.plan is None else self.plan.area * sides[2:].prod())

    @property
    def outline(self) -> Any:
        """The `plan`, or else the box's own."""
        import shapely

        return shapely.box(*self.bounds[:2].T.ravel()) if self.plan is None else self.plan

    def cut_to(self, bounds: Floats) -> "Area":
        """The part within `bounds`, which lie within its own."""
        if self.plan is None:
            return Area(bounds)
        return Area.over(self.plan.intersection(Area(bounds).outline), bounds[2:])

    def holding(self, others: "list[Area]") -> "Area":
        """The convex hull of this and the others. One with no bounds in z takes this one's."""
        ends = np.hstack(
            [np.where(np.isinf(each.bounds), self.bounds, each.bounds) for each in [self, *others]]
        )
        bounds = np.column_stack([ends.min(axis=1), ends.max(axis=1)])
        if len(bounds) == 1:
            return Area(bounds)
        import shapely

        plans = shapely.geometrycollections([each.outline for each in [self, *others]])
        return Area.over(plans.convex_hull, bounds[2:])

    def contains(self, points: Floats) -> Flags:
        """Inside or on the edge."""
        inside = np.ones(len(points), dtype=bool)
        for along, (low, high) in zip(points.T, self._reach, strict=True):
            inside &= (along >= low) & (along <= high)
        if self.plan is not None:
            import shapely

            with PREPARED:
                inside[inside] = shapely.intersects_xy(self.plan, points[inside, :2])
        return np.asarray(inside)

    def distance(self, points: Floats) -> Floats:
        """Zero inside."""
        beyond = np.abs(points - points.clip(*self.bounds.T))
        if self.plan is not None:
            import shapely

            with PREPARED:
                beyond[:, :2], outside = 0, ~shapely.intersects_xy(self.plan, points[:, :2])
            beyond[outside, 0] = shapely.distance(self.plan, shapely.points(points[outside, :2]))
        return np.asarray(np.linalg.norm(beyond, axis=1))

    def shares(self, mesh: Mesh) -> Floats:
        """(cells, d + 1): the integral of each corner's shape function here, over the cell's size.

        A row sums to the share of its cell that lies in the area.
        """
        # How far each node lies within each face of the box, axis by axis.
        depths = (mesh.points[..., None] - (self.bounds - mesh.origin[:, None])) * [1, -1]
        depths = depths[:, np.isfinite(self.bounds)]
        outside = np.packbits(depths <= 0, axis=1)[:, 0]
        near = np.flatnonzero(np.bitwise_and.reduce(outside[mesh.cells.T]) == 0)
        shares = np.zeros(mesh.cells.shape)
        if self.plan is not None:
            import shapely

            corners = mesh.points[mesh.cells[near].T, :2] + mesh.origin[:2]
            boxes = shapely.box(*corners.min(axis=0).T, *corners.max(axis=0).T)
            with PREPARED:
                inside = shapely.covers(self.plan, boxes)
                on_edge = ~inside & shapely.intersects(self.plan, boxes)
            cells = mesh.cells[near[on_edge]]
            shares[near[on_edge]] = self._on_edge(mesh, cells, boxes[on_edge], depths[:, 4:])
            near = near[inside]
        beyond = np.asarray((depths < 0).any(axis=1))
        cut = near[beyond[mesh.cells[near].T].any(axis=0)]
        shares[near] = 1 / (mesh.dimension + 1)
        shares[cut] = clipped_shares(depths[mesh.cells[cut]])
        return shares

    def moments(self, mesh: Mesh) -> Floats:
        """The integral of each node's shape function here."""
        parts = self.shares(mesh) * mesh.volumes[:, None]
        return np.bincount(mesh.cells.ravel(), parts.ravel(), len(mesh.points)).astype(float)

    def _on_edge(self, mesh: Mesh, cells: Integers, boxes: Any, heights: Floats) -> Floats:
        """The sum over the plan's triangles, each of which is three more half-spaces."""
        import shapely

        tree, shares = shapely.STRtree(boxes), np.zeros(cells.shape)
        for start in range(0, len(self._triangles), _TRIANGLES_AT_ONCE):
            triangles = self._triangles[start : start + _TRIANGLES_AT_ONCE]
            which, met = tree.query(triangles, "intersects")
            rings = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[which] - mesh.origin[:2]
            sides = np.diff(rings, axis=1)[:, None]
            arms = mesh.points[cells[met], None, :2] - rings[:, None, :3]
            to_the_left = sides[..., 0] * arms[..., 1] - sides[..., 1] * arms[..., 0]
            depths = np.concatenate([to_the_left, heights[cells[met]]], axis=2)
            np.add.at(shares, met, clipped_shares(depths))
        return shares

    @cached_property
    def _reach(self) -> list[list[float]]:
        slack = _SAME * float(np.ptp(self.bounds[:2], axis=1).max())
        return [[low - slack, high + slack] for low, high in self.bounds.tolist()]

    @cached_property
    def _triangles(self) -> Any:
        """Of the plan, anticlockwise."""
        import shapely

        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.plan))
        return shapely.orient_polygons(triangles[shapely.area(triangles) > 0])
