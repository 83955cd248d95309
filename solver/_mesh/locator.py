"""Point location in any mesh of simplices.

Most points are found by a short walk from a nearby cell. The walk cannot cross a hole and is
slow where the cells are far smaller than usual, so a tree of boxes settles the rest.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._mesh.base import Location
from solver._mesh.tree import BoxTree

_CHUNK = 32_768
_LONGEST_WALK = 32
_ROUNDING = 1e-12


class Locator:
    """Finds points, given in the user's coordinates, among cells given relative to `origin`.

    A point up to `tolerance` beyond a cell is moved on to it. Where the domain has its own test
    of what is inside, `contains` has the last word, so that all its meshes agree.
    """

    def __init__(
        self,
        origin: Floats,
        points: Floats,
        cells: Integers,
        neighbours: Integers,
        tolerance: float,
        contains: Callable[[Floats], Flags] | None = None,
    ) -> None:
        self._origin, self._points, self._cells = origin, points, cells
        self._neighbours = neighbours
        self._tolerance = tolerance
        self._contains = contains
        self._low, self._high = points.min(axis=0), points.max(axis=0)

    def __call__(self, points: Floats) -> Location:
        cells, weights = self.find(points)
        inside = cells >= 0
        nodes = self._cells[cells]
        nodes[~inside] = 0
        return Location(nodes, weights, inside)

    def find(self, points: Floats) -> tuple[Integers, Floats]:
        """Each point's cell and its barycentric weights; −1 and zeros for a point outside."""
        cells = np.full(len(points), -1, dtype=np.intp)
        weights = np.zeros((len(points), self._cells.shape[1]))
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            self._find_chunk(points[part], cells[part], weights[part])
        return cells, weights

    def weights_in(self, cells: Integers, places: Floats) -> Floats:
        """(d + 1, n): the barycentric weights of places, relative to the origin, in given cells."""
        frames = self._frames.take(cells, axis=0).transpose(1, 2, 0)
        offsets = places.T - frames[0]
        weights = np.empty((len(frames), len(cells)))
        for row, gradient in zip(weights[1:], frames[1:], strict=True):
            np.sum(gradient * offsets, axis=0, out=row)
        weights[0] = 1 - weights[1:].sum(axis=0)
        return weights

    def _find_chunk(self, points: Floats, cells: Integers, weights: Floats) -> None:
        places, reach = points - self._origin, 2 * self._tolerance
        near = np.ones(len(places), dtype=bool)
        for along, low, high in zip(places.T, self._low, self._high, strict=True):
            near &= (along >= low - reach) & (along <= high + reach)
        self._walk(places, np.flatnonzero(near), cells)

        lost = np.flatnonzero(near & (cells < 0))
        if self._contains is not None:
            lost = lost[self._contains(points[lost])]
        if len(lost):
            cells[lost] = self._search(places[lost])

        found = np.flatnonzero(cells >= 0)
        shares = self.weights_in(cells[found], places.take(found, axis=0)).clip(min=0)
        weights[found] = (shares / shares.sum(axis=0)).T

    def _walk(self, places: Floats, walking: Integers, found: Integers) -> None:
        """Step across the facet that each point is furthest beyond, until it is beyond none."""
        cells = self._starts[self._bucket(places.take(walking, axis=0))]
        for _ in range(_LONGEST_WALK):
            if not len(walking):
                return
            weights = self.weights_in(cells, places.take(walking, axis=0))
            arrived = weights.min(axis=0) >= -_ROUNDING
            found[walking[arrived]] = cells[arrived]
            going = np.flatnonzero(~arrived)
            cells = self._neighbours[cells[going], weights.take(going, axis=1).argmin(axis=0)]
            walking, cells = walking[going[cells >= 0]], cells[cells >= 0]

    def _search(self, places: Floats) -> Integers:
        """The cell that each place is deepest in, or least far beyond."""
        best = np.full(len(places), -1, dtype=np.intp)
        depths = np.full(len(places), -self._tolerance if self._contains is None else -np.inf)
        for which, cells in self._tree.candidates(places):
            depth = (self.weights_in(cells, places[which]) * self._heights[:, cells]).min(axis=0)
            np.maximum.at(depths, which, depth)
            deepest = depth == depths[which]
            best[which[deepest]] = cells[deepest]
        return best

    def _bucket(self, places: Floats) -> tuple[Integers, ...]:
        return tuple(
            ((along - low) * (count / (high - low))).clip(0, count - 1).astype(np.intp)
            for along, low, high, count in zip(
                places.T, self._low, self._high, self._shape, strict=True
            )
        )

    @cached_property
    def _shape(self) -> list[int]:
        """About two buckets for each cell, as near to cubes as the bounding box allows."""
        widths, wanted = self._high - self._low, 2 * len(self._cells)
        side = max(
            (np.sort(widths)[-axes:].prod() / wanted) ** (1 / axes)
            for axes in range(1, len(widths) + 1)
        )
        return [max(1, round(width / side)) for width in widths]

    @cached_property
    def _starts(self) -> Integers:
        """A cell in or near each bucket."""
        from scipy.ndimage import distance_transform_edt

        starts = np.full(self._shape, -1, dtype=np.int32)
        centres = sum(self._points[nodes] for nodes in self._cells.T) / self._cells.shape[1]
        starts[self._bucket(np.asarray(centres))] = np.arange(len(self._cells))
        nearest = distance_transform_edt(starts < 0, return_distances=False, return_indices=True)
        return np.asarray(starts[tuple(nearest)])

    @cached_property
    def _frames(self) -> Floats:
        """(cells, d + 1, d): each cell's first node, then the gradients of the others' weights."""
        frames = self._points[self._cells]
        frames[:, 1:] = np.linalg.inv(frames[:, 1:] - frames[:, :1]).transpose(0, 2, 1)
        return frames

    @cached_property
    def _heights(self) -> Floats:
        """(d + 1, cells): each node's distance from the facet opposite."""
        gradients = self._frames[:, 1:]
        gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)
        return np.asarray(1 / np.linalg.norm(gradients, axis=2).T)

    @cached_property
    def _tree(self) -> BoxTree:
        corners, reach = self._points[self._cells.T], 2 * self._tolerance
        return BoxTree(corners.min(axis=0) - reach, corners.max(axis=0) + reach)
