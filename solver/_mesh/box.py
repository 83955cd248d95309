"""Boxes, cut as in the paper, with point location in closed form."""

import math
from collections.abc import Sequence
from itertools import accumulate, permutations

import numpy as np

from solver._contract.arrays import AXES, Flags, Floats, Integers
from solver._mesh.base import Location, Mesh
from solver._mesh.tolerance import check_extent, edge_tolerance


class BoxRegion:
    """An interval, rectangle or cuboid. Every simplex holds its cube's rising diagonal."""

    def __init__(self, bounds: Floats) -> None:
        check_extent(bounds, "/domain/bounds")
        self.bounds = bounds
        self._lengths: list[float] = (bounds[:, 1] - bounds[:, 0]).tolist()
        self.measure = math.prod(self._lengths)
        self.reach = bounds + edge_tolerance(bounds)[:, None] * [-1, 1]

    def contains(self, points: Floats) -> Flags:
        inside = np.ones(len(points), dtype=bool)
        for coordinates, (low, high) in zip(points.T, self.reach, strict=True):
            inside &= coordinates >= low
            inside &= coordinates <= high
        return inside

    def node_count(self, size: float) -> float:
        return math.prod(count + 1.0 for count in self._cell_counts(size))

    def mesh(self, size: float) -> Mesh:
        counts = self._cell_counts(size)
        lattice = tuple(count + 1 for count in counts)
        strides = [math.prod(lattice[:axis]) for axis in range(len(lattice))]
        ticks = [np.linspace(0, *along) for along in zip(self._lengths, lattice, strict=True)]
        points = np.stack(np.meshgrid(*ticks[::-1], indexing="ij")[::-1], axis=-1)

        sides = {}
        for axis, count in enumerate(counts):
            face = _simplices(
                counts[:axis] + counts[axis + 1 :], strides[:axis] + strides[axis + 1 :]
            )
            sides[f"{AXES[axis]}min"] = face
            sides[f"{AXES[axis]}max"] = face + count * strides[axis]
        side_of = np.repeat(np.arange(len(sides)), [len(face) for face in sides.values()])
        groups = {name: side_of == index for index, name in enumerate(sides)}

        return Mesh(
            origin=self.bounds[:, 0].copy(),
            points=points.reshape(-1, len(counts)),
            cells=_simplices(counts, strides),
            facets=np.concatenate(list(sides.values())),
            groups={**groups, "outline": np.ones(len(side_of), dtype=bool)},
            size=max(length / count for length, count in zip(self._lengths, counts, strict=True)),
            locate=_Cubes(self, counts, strides),
            lattice=lattice,
        )

    def _cell_counts(self, size: float) -> list[int]:
        # Capped, so that an absurd size can still be counted and refused.
        return [max(1, math.ceil(min(length / size, 1e18) - 1e-9)) for length in self._lengths]


class _Cubes:
    """Finds points among a lattice's simplices. Arrays have a row for each axis or corner."""

    def __init__(self, region: BoxRegion, counts: Sequence[int], strides: Sequence[int]) -> None:
        self._contains, self._strides = region.contains, strides
        self._low, self._steps = region.bounds[:, :1], np.array(strides, dtype=float)
        self._counts = np.array(counts, dtype=float)[:, None]
        self._densities = self._counts / np.diff(region.bounds)

    def __call__(self, points: Floats) -> Location:
        nodes = np.empty((len(self._low) + 1, len(points)), dtype=np.intp)
        weights = np.empty(nodes.shape)
        offsets = np.subtract(points.T, self._low, order="C")
        with np.errstate(over="ignore"):
            offsets *= self._densities

        # Where no point comes near the limits, which is usual, none needs a test of its own.
        clear = len(points) == 0 or bool(offsets.min() >= 0 and (offsets < self._counts).all())
        inside = np.ones(len(points), dtype=bool) if clear else self._contains(points)
        if clear:
            cubes = np.floor(offsets, out=weights[1:])
        else:
            offsets = np.minimum(np.fmax(offsets, 0), self._counts)
            cubes = np.minimum(np.floor(offsets), self._counts - 1)
        offsets -= cubes
        nodes[0] = np.matmul(self._steps, cubes, out=weights[0])
        np.add(nodes[0], sum(self._strides), out=nodes[-1])
        _walk_diagonal(offsets, self._strides, nodes, weights)

        if not clear:
            nodes *= inside
            weights *= inside
        return Location(nodes.T, weights.T, inside)


def _walk_diagonal(
    offsets: Floats, strides: Sequence[int], nodes: Integers, weights: Floats
) -> None:
    """Fill in the middle nodes and all the weights, from the offsets within each point's cube.

    A point's simplex steps along the axes in falling order of its offsets, and its weights are
    the gaps between 1, the sorted offsets and 0.
    """
    largest = np.maximum.reduce(offsets, out=weights[0])
    smallest = np.minimum.reduce(offsets, out=weights[-1])
    if len(offsets) == 2:
        np.multiply(offsets[1] > offsets[0], strides[1] - 1, out=nodes[1])
        nodes[1] += nodes[0]
        nodes[1] += 1
        np.subtract(largest, smallest, out=weights[1])
    elif len(offsets) == 3:
        x, y, z = offsets
        # Ties go to opposite ends, so that the first and the last step are never the same.
        first = np.where(x == largest, strides[0], np.where(y == largest, strides[1], strides[2]))
        last = np.where(z == smallest, strides[2], np.where(y == smallest, strides[1], strides[0]))
        np.add(nodes[0], first, out=nodes[1])
        np.subtract(nodes[3], last, out=nodes[2])
        middle = np.maximum(np.minimum(x, y), np.minimum(np.maximum(x, y), z))
        np.subtract(largest, middle, out=weights[1])
        np.subtract(middle, smallest, out=weights[2])
    np.subtract(1, largest, out=weights[0])


def _simplices(counts: Sequence[int], strides: Sequence[int]) -> Integers:
    """Kuhn's cut of a lattice: in each cube, one simplex for each order of the axes."""
    corners: Integers = np.zeros(1, dtype=np.int32)
    for count, stride in zip(counts, strides, strict=True):
        corners = (np.arange(count, dtype=np.int32)[:, None] * stride + corners).ravel()
    paths = np.array([[0, *accumulate(order)] for order in permutations(strides)], dtype=np.int32)
    return np.asarray((corners[:, None, None] + paths).reshape(-1, len(counts) + 1))
