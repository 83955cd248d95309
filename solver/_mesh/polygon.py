"""Polygons with holes."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from solver._contract.arrays import Flags, Floats
from solver._contract.errors import InputError, refuse
from solver._contract.wording import place
from solver._mesh.base import Mesh
from solver._mesh.locator import Locator
from solver._mesh.tolerance import check_extent, slanted_edge_tolerance
from solver._mesh.topology import facets_of, neighbours_of, side_groups
from solver._mesh.triangulation import ROW_SPACING, triangulate

# As fractions of the width: vertices this close are one, and edges this close touch.
_SAME_VERTEX = 1e-7
_TOUCHING = 1e-10
_CHUNK = 65_536


class PolygonRegion:
    """A plane region, held centred and scaled to a width of about 1."""

    def __init__(self, outline: Floats, holes: Sequence[Floats]) -> None:
        self.bounds = np.column_stack([outline.min(axis=0), outline.max(axis=0)])
        check_extent(self.bounds, "/domain/outline")
        self._width = float(np.ptp(self.bounds, axis=1).max())
        self._origin = self.bounds.mean(axis=1)
        # A power of two, so that scaling rounds nothing.
        self._scale = 2.0 ** math.ceil(math.log2(self._width))
        self._tolerance = slanted_edge_tolerance(self.bounds)

        self._rings = [self._ring(outline, "/domain/outline")]
        self._rings += [self._ring(hole, f"/domain/holes/{at}") for at, hole in enumerate(holes)]
        self._shape = shapely.Polygon(self._rings[0], self._rings[1:])
        self._check_shape()
        self.measure = float(self._shape.area) * self._scale**2
        self._perimeter = float(self._shape.length) * self._scale
        self._rim = self._shape.boundary
        shapely.prepare([self._shape, self._rim])

    def contains(self, points: Floats) -> Flags:
        inside = np.empty(len(points), dtype=bool)
        for start in range(0, len(points), _CHUNK):
            inside[start : start + _CHUNK] = self._contains_chunk(points[start : start + _CHUNK])
        return inside

    def node_count(self, size: float) -> float:
        size = max(size, self._width * 1e-18)
        vertices = sum(map(len, self._rings))
        return self.measure / (ROW_SPACING * size**2) + self._perimeter / size + 2 * vertices

    def mesh(self, size: float) -> Mesh:
        size = min(size, self._width)
        places, cells = triangulate(self._rings, size / self._scale)
        neighbours = neighbours_of(cells)
        facets = facets_of(cells)[neighbours < 0]
        outer_ring = self._shape.exterior
        shapely.prepare(outer_ring)
        middles = shapely.points(places[facets].mean(axis=1))
        outline = shapely.dwithin(outer_ring, middles, _TOUCHING / 10)

        points = places * self._scale
        return Mesh(
            origin=self._origin,
            points=points,
            cells=cells,
            facets=facets,
            groups={"outline": outline, "holes": ~outline, **side_groups(points, facets)},
            size=size,
            locate=Locator(self._origin, points, cells, neighbours, self._tolerance, self.contains),
        )

    def _contains_chunk(self, points: Floats) -> Flags:
        # Whatever is far off or not a number is put at one place outside.
        near = (np.abs(points - self._origin) < self._scale).all(axis=1, keepdims=True)
        places = (np.where(near, points, self._origin + self._scale) - self._origin) / self._scale
        inside: Flags = shapely.intersects_xy(self._shape, places)
        beyond = np.flatnonzero(~inside & near[:, 0])
        reach = self._tolerance / self._scale
        inside[beyond] = shapely.dwithin(self._rim, shapely.points(places[beyond]), reach)
        return inside

    def _ring(self, vertices: Floats, pointer: str) -> Floats:
        """The ring in scaled coordinates, open, and without repeats."""
        ring = (vertices - self._origin) / self._scale
        if (astray := np.abs(ring).max(axis=1) > 1).any():
            where = place(vertices[astray.argmax()])
            raise refuse(pointer, f"lies outside the outline at {where}; move it inside")
        gaps = np.hypot(*(np.roll(ring, -1, axis=0) - ring).T)
        ring = ring[gaps > _SAME_VERTEX * self._width / self._scale]
        if len(ring) < 3:
            raise refuse(pointer, "has fewer than 3 distinct vertices; it must enclose an area")
        if not shapely.is_valid(alone := shapely.Polygon(ring)):
            mend = "list the vertices in their order along the edge"
            raise self._fault(alone, pointer, "crosses or touches itself", mend)
        return np.asarray(ring)

    def _check_shape(self) -> None:
        if not shapely.is_valid(self._shape):
            filled = shapely.Polygon(self._rings[0])
            for index, hole in enumerate(self._rings[1:]):
                if not shapely.is_valid(pair := shapely.Polygon(filled.exterior, [hole])):
                    fault, mend = "crosses or lies outside the outline", "move it inside"
                    raise self._fault(pair, f"/domain/holes/{index}", fault, mend)
            fault, mend = "overlap, or cut the domain in two,", "merge them or move them apart"
            raise self._fault(self._shape, "/domain/holes", fault, mend)
        if shapely.minimum_clearance(self._shape) < _TOUCHING:
            vertex = shapely.get_coordinates(shapely.minimum_clearance_line(self._shape))[0]
            raise refuse(
                "/domain",
                f"a vertex touches another edge at {place(self._origin + vertex * self._scale)}; "
                "leave a gap there",
            )

    def _fault(self, shape: shapely.Polygon, pointer: str, fault: str, mend: str) -> InputError:
        # GEOS gives the place only as text, as in "Self-intersection[0.5 0.5]".
        found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shape))
        point = np.array(found.groups() if found else shape.exterior.coords[0], dtype=float)
        return refuse(pointer, f"{fault} at {place(self._origin + point * self._scale)}; {mend}")
