"""Meshes that are even in one area, and grow coarser with the distance from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._mesh.ancestry import Ancestry
from solver._mesh.area import Area
from solver._mesh.base import Locate, Location, Mesh, Region
from solver._mesh.bisection import bisected
from solver._mesh.box import BoxRegion

# A cell is larger than those in the area by this share of its distance. A state bends over its
# distance from the source, so that keeps the error level; what is left is measured and refined.
_GROWTH = {1: 0.05, 2: 0.3, 3: 1.0}
# Cells come in steps of a half, and their neighbours are cut with them: so many times too many.
_SURPLUS = {1: 1.5, 2: 2.0, 3: 7.0}
_CELLS_ACROSS_CUBE = {1: 32, 2: 12, 3: 4}


@dataclass(frozen=True, eq=False)
class Frame:
    """Coordinates that are turned and stretched, but keep volumes: (x − origin) @ matrix."""

    origin: Floats
    matrix: Floats

    @property
    def flat(self) -> "Frame":
        """Of x and y alone."""
        return Frame(self.origin[:2], self.matrix[:2, :2])

    def local(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) @ self.matrix)

    def back(self, local: Floats) -> Floats:
        return np.asarray(local @ np.linalg.inv(self.matrix) + self.origin)

    def area(self, area: Area) -> Area:
        """In these coordinates, which leave the vertical apart."""
        ends = np.sort(self.local(area.bounds.T).T, axis=1)
        if len(ends) == 1:
            return Area(ends)
        import shapely

        return Area.over(shapely.transform(area.outline, self.flat.local), ends[2:])


@dataclass(frozen=True, eq=False)
class Focused:
    """A region whose `bounds`, `measure` and cell size are those of its `area`, in its `frame`.

    `base` gives the mesh that is cut, whose cells are at most `coarsest`.
    """

    base: Callable[[float], Mesh]
    base_nodes: Callable[[float], float]
    contains: Callable[[Floats], Flags]
    coarsest: float
    area: Area
    frame: Frame | None = None

    @cached_property
    def _local(self) -> Area:
        return self.area if self.frame is None else self.frame.area(self.area)

    @property
    def bounds(self) -> Floats:
        return self._local.bounds

    @property
    def measure(self) -> float:
        return self.area.measure

    def node_count(self, size: float) -> float:
        dimension, base = len(self.bounds), size * 2.0 ** self._halvings(size)
        if base == size:
            return self.base_nodes(size)
        sizes = np.geomspace(size, base, 40)
        shells = np.diff(self._widened((sizes - size) / _GROWTH[dimension] + size), prepend=0)
        counts = shells / sizes**dimension
        return float(self.base_nodes(base) + counts[0] + _SURPLUS[dimension] * counts[1:].sum())

    def mesh(self, size: float) -> Mesh:
        halvings = self._halvings(size)
        mesh = self.base(size * 2.0**halvings)
        # A user's own mesh may be finer than was asked for.
        size = max(mesh.size / 2**halvings, min(size / 2, mesh.size))
        dimension, growth = mesh.dimension, _GROWTH[mesh.dimension]
        fresh = np.arange(len(mesh.cells))
        while halvings:
            sizes = mesh.sizes()
            # Distances are dear, and no cell is wanted smaller than `size`.
            fresh = fresh[sizes[fresh] > size]
            sizes, centres = sizes[fresh], mesh.centres[fresh] + mesh.origin
            distances = self._local.distance(self.frame.local(centres) if self.frame else centres)
            wanted = size + growth * (distances - sizes / 2).clip(0)
            cuts = np.zeros(len(mesh.cells), dtype=int)
            # Rounded, so that cells are cut alike in any units.
            cuts[fresh] = np.ceil((dimension * np.log2(sizes / wanted)).round(3)).clip(0, dimension)
            if not cuts.any():
                break
            earlier, mesh = len(Ancestry.of(mesh).first), bisected(mesh, cuts)
            fresh = np.flatnonzero(Ancestry.of(mesh).leaves >= earlier)
        return replace(mesh, size=size)

    def _widened(self, margins: Floats) -> Floats:
        """The area's measure with each of these about it, by Steiner's formula in plan."""
        sides = np.ptp(self.bounds, axis=1) + 2 * margins[:, None]
        if len(self.bounds) == 1:
            return np.asarray(sides[:, 0])
        plan = self._local.outline
        areas = plan.area + plan.length * margins + np.pi * margins**2
        return np.asarray(areas * sides[:, 2:].prod(axis=1))

    def _halvings(self, size: float) -> int:
        return max(0, math.floor(math.log2(self.coarsest / size) + 1e-6))


def focused(region: Region, coarsest: float, area: Area) -> Focused:
    """`region`, with cells of at most `coarsest`, and finer ones in `area`."""
    frame = region.frame if isinstance(region, Focused) else None
    return Focused(region.mesh, region.node_count, region.contains, coarsest, area, frame)


def open_about(area: Area, frame: Frame, reach: float) -> Focused:
    """A cube in `frame` that extends by `reach` each way from its origin, focused on `area`."""
    dimension = len(frame.origin)
    cube = BoxRegion(np.tile([-reach, reach], (dimension, 1)))

    def base(size: float) -> Mesh:
        mesh = cube.mesh(size)
        return replace(
            mesh,
            origin=frame.origin,
            points=(mesh.points + mesh.origin) @ np.linalg.inv(frame.matrix),
            groups={"outline": mesh.groups["outline"]},
            locate=partial(_in_frame, frame, mesh.locate),
            lattice=None,
            frame=frame.matrix,
        )

    def contains(points: Floats) -> Flags:
        return cube.contains(frame.local(points))

    coarsest = 4 * reach / _CELLS_ACROSS_CUBE[dimension]
    return Focused(base, cube.node_count, contains, coarsest, area, frame)


def _in_frame(frame: Frame, locate: Locate, points: Floats) -> Location:
    return locate(frame.local(points))
