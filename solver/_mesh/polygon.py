"""Polygons with holes."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.errors import InputError, refuse
from solver._contract.wording import place
from solver._cores import computed_once
from solver._mesh.area import PREPARED
from solver._mesh.base import Mesh
from solver._mesh.contacts import is_plainly_valid, touching_vertex
from solver._mesh.interpolation import CHUNK
from solver._mesh.locator import Locator
from solver._mesh.raster import INSIDE, NEAR_RIM, Raster
from solver._mesh.rim import Rim
from solver._mesh.tolerance import check_extent, slanted_edge_tolerance
from solver._mesh.topology import components, neighbours_of, outer_facets, side_groups
from solver._mesh.triangulation import ROW_SPACING, Forecast, forecast, triangulate

# As fractions of the width: vertices this close are one, and edges this close touch.
_SAME_VERTEX = 1e-7
_TOUCHING = 1e-10
# Fewer points are tested sooner than a raster is drawn.
_MANY = 2000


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

        self._pointers = ["/domain/outline", *(f"/domain/holes/{at}" for at in range(len(holes)))]
        self._rings = list(map(self._ring, [outline, *holes], self._pointers))
        self._rim = Rim.of(self._rings)
        self._shape = shapely.Polygon(self._rings[0], self._rings[1:])
        if not is_plainly_valid(self._rings):
            self._check_rings()
        self._check_clearance()
        self.measure = float(self._shape.area) * self._scale**2
        self._perimeter = float(self._shape.length) * self._scale
        self._boundary = self._shape.boundary
        shapely.prepare([self._shape, self._boundary])

    def contains(self, points: Floats) -> Flags:
        if len(points) < _MANY:
            return self._contains_exactly(points)
        sides = np.empty(len(points), dtype=np.int8)
        for start in range(0, len(points), CHUNK):
            places = np.subtract(points[start : start + CHUNK].T, self._origin[:, None], order="C")
            with np.errstate(over="ignore"):
                sides[start : start + CHUNK] = self._raster.sides(places / self._scale)
        inside, near = sides == INSIDE, np.flatnonzero(sides == NEAR_RIM)
        for start in range(0, len(near), CHUNK):
            some = near[start : start + CHUNK]
            inside[some] = self._contains_exactly(points[some])
        return np.asarray(inside)

    def node_count(self, size: float) -> float:
        size = max(size, self._width * 1e-18)
        vertices = len(self._rim.points)
        return self.measure / (ROW_SPACING * size**2) + self._perimeter / size + 2 * vertices

    def mesh(self, size: float) -> Mesh:
        size = min(size, self._width)
        places, cells = triangulate(self._rim, size / self._scale)
        neighbours = neighbours_of(cells)
        facets = outer_facets(cells, neighbours)
        outline = self._on_outline(places, facets)

        points = places * self._scale
        steps = size * np.array([[1, 0.5], [0, ROW_SPACING]])
        return Mesh(
            origin=self._origin,
            points=points,
            cells=cells,
            facets=facets,
            groups={"outline": outline, "holes": ~outline, **side_groups(points, facets)},
            size=size,
            locate=Locator(
                self._origin, points, cells, neighbours, self._tolerance, self.contains, steps
            ),
        )

    def forecast(self, size: float) -> Forecast:
        """The nodes that `mesh(size)` takes along the edges, without building it."""
        found = forecast(self._rim, min(size, self._width) / self._scale)
        return found._replace(places=self._origin + found.places * self._scale)

    def costliest_vertex(self, costs: Floats) -> tuple[str, Floats]:
        """The ring's pointer and the place of the vertex whose two sides have most of `costs`."""
        vertex = self._rim.following[np.argmax(costs + costs[self._rim.following])]
        ring = np.searchsorted(np.cumsum(list(map(len, self._rings))), vertex, side="right")
        return self._pointers[ring], self._origin + self._rim.points[vertex] * self._scale

    def _on_outline(self, places: Floats, facets: Integers) -> Flags:
        """One facet answers for its whole chain, which ends where rings share a vertex."""
        if len(self._rings) == 1:
            return np.ones(len(facets), dtype=bool)
        links = facets.copy()
        shared = np.bincount(facets.ravel())[facets] > 2
        links[shared] = len(places) + np.arange(shared.sum())
        chains = components(links, int(links.max()) + 1)[links[:, 0]]
        _, first, chain = np.unique(chains, return_index=True, return_inverse=True)
        outer_ring = self._shape.exterior
        shapely.prepare(outer_ring)
        middles = shapely.points(places[facets[first]].mean(axis=1))
        return np.asarray(shapely.dwithin(outer_ring, middles, _TOUCHING / 10)[chain])

    @computed_once
    def _raster(self) -> Raster:
        return Raster(self._rim, self._perimeter / self._scale, self._holds)

    def _holds(self, places: Floats) -> Flags:
        with PREPARED:
            return np.asarray(shapely.intersects_xy(self._shape, places))

    def _contains_exactly(self, points: Floats) -> Flags:
        # Whatever is far off or not a number is put at one place outside.
        near = (np.abs(points - self._origin) < self._scale).all(axis=1, keepdims=True)
        places = (np.where(near, points, self._origin + self._scale) - self._origin) / self._scale
        inside = self._holds(places)
        beyond = np.flatnonzero(~inside & near[:, 0])
        reach = self._tolerance / self._scale
        with PREPARED:
            inside[beyond] = shapely.dwithin(self._boundary, shapely.points(places[beyond]), reach)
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
        return np.asarray(ring)

    def _check_rings(self) -> None:
        """Name the fault, if there is one: rings may share a vertex."""
        if shapely.is_valid(self._shape):
            return
        filled = list(map(shapely.Polygon, self._rings))
        for alone, pointer in zip(filled, self._pointers, strict=True):
            if not shapely.is_valid(alone):
                mend = "list the vertices in their order along the edge"
                raise self._fault(alone, pointer, "crosses or touches itself", mend)
        shapely.prepare(filled[0])
        for index in 1 + np.flatnonzero(~shapely.contains_properly(filled[0], filled[1:])):
            if not shapely.is_valid(pair := shapely.Polygon(self._rings[0], [self._rings[index]])):
                fault, mend = "crosses or lies outside the outline", "move it inside"
                raise self._fault(pair, self._pointers[index], fault, mend)
        fault, mend = "overlap, or cut the domain in two,", "merge them or move them apart"
        raise self._fault(self._shape, "/domain/holes", fault, mend)

    def _check_clearance(self) -> None:
        if (vertex := touching_vertex(self._rim, _TOUCHING)) is not None:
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
