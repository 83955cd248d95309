"""What the rest of the solver knows of a domain and its meshes."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from math import factorial
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, cast

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._cores import computed_once
from solver._mesh.geometry import determinants, edges_of, gradients_of

Value = TypeVar("Value")


class Location(NamedTuple):
    """For n points: the (n, d + 1) nodes of each one's cell, and their barycentric weights.

    A point outside has `inside` false, node 0 and zero weights.
    """

    nodes: Integers
    weights: Floats
    inside: Flags


Locate: TypeAlias = Callable[[Floats], Location]


@dataclass(frozen=True, kw_only=True, eq=False)
class Mesh:
    """Intervals, triangles or tetrahedra.

    `points` (nodes, d) are relative to `origin`, since map coordinates in the millions would
    cost the assembly its digits. `locate` takes the user's own coordinates. `facets` (F, d) are
    those of the boundary, and `groups` holds a mask over them for each named part. `size`, sent
    back to the region, gives this mesh again. `lattice` is the node count along x, y, z where
    the nodes are evenly spaced and numbered with x fastest. A `graded` mesh has had some of its
    cells cut, and keeps the `size` that it began with. Cells are as long as wide in
    `points @ frame`, where they are turned and drawn out with a flow.
    """

    origin: Floats
    points: Floats
    cells: Integers
    facets: Integers
    groups: Mapping[str, Flags]
    size: float
    locate: Locate
    lattice: tuple[int, ...] | None = None
    graded: bool = False
    frame: Floats | None = None
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @computed_once
    def aligned(self) -> Floats:
        """`points` along the mesh's own axes, which turn with the site."""
        if self.frame is None:
            return self.points
        return np.asarray(self.points @ (self.frame / np.linalg.norm(self.frame, axis=0)))

    @computed_once
    def coordinates(self) -> Floats:
        """`points` axis by axis, which is many times faster to gather from and to reduce."""
        return np.ascontiguousarray(self.points.T)

    @computed_once
    def sides(self) -> Floats:
        """Of the bounding box."""
        return np.asarray(np.ptp(self.coordinates, axis=1))

    @property
    def centres(self) -> Floats:
        """(cells, d), relative to the origin."""
        return np.asarray(self.coordinates.take(self.cells.T, axis=1).mean(axis=1).T)

    @computed_once
    def volumes(self) -> Floats:
        spans = determinants(edges_of(self.coordinates, self.cells))
        return np.asarray(np.abs(spans) / factorial(self.dimension))

    @computed_once
    def gradients(self) -> Floats:
        """(d + 1, d, cells): of the shape function of each corner."""
        return gradients_of(edges_of(self.coordinates, self.cells))

    def sizes(self, cells: Integers | None = None) -> Floats:
        """The side of the cube that each cell would be cut from: of all, or of these nodes'."""
        if cells is None:
            spans = self.volumes * factorial(self.dimension)
        else:
            # These are mostly few, for which one call beats the closed form's many.
            spans = np.abs(np.linalg.det(edges_of(self.coordinates, cells).T))
        return np.asarray(spans ** (1 / self.dimension))

    def kept(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What is made once for all who use this mesh. It should not hold the mesh itself."""
        if key not in self._kept:
            self._kept.setdefault(key, make())
        return cast(Value, self._kept[key])


class Region(Protocol):
    """A domain that can be meshed at any size."""

    @property
    def bounds(self) -> Floats:
        """The (d, 2) bounding box."""

    @property
    def measure(self) -> float:
        """Length, area or volume."""

    def contains(self, points: Floats) -> Flags:
        """Which points are inside or on the edge. Every mesh locates exactly these."""

    def node_count(self, size: float) -> float:
        """About how many nodes `mesh(size)` has, without building it."""

    def mesh(self, size: float) -> Mesh:
        """A mesh whose cells have sides of about `size`, or less."""
