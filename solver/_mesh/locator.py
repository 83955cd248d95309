"""Point location in any mesh of simplices.

Most points are found by their bucket, or by a short walk from its cell. The walk cannot cross a
hole and is slow where the cells are far smaller than usual, so a tree of boxes settles the rest.
"""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._cores import computed_once
from solver._mesh.base import Location
from solver._mesh.buckets import Buckets
from solver._mesh.geometry import edges_of, gradients_of
from solver._mesh.interpolation import CHUNK
from solver._mesh.tree import BoxTree

_LONGEST_WALK = 32
_ROUNDING = 1e-12


class Locator:
    """Finds points, given in the user's coordinates, among cells given relative to `origin`.

    A point up to `tolerance` beyond a cell is moved on to it. Where the domain has its own test
    of what is inside, `contains` has the last word, so that all its meshes agree. `steps` are
    as for `Buckets`.
    """

    def __init__(
        self,
        origin: Floats,
        points: Floats,
        cells: Integers,
        neighbours: Integers,
        tolerance: float,
        contains: Callable[[Floats], Flags] | None = None,
        steps: Floats | None = None,
    ) -> None:
        self._origin, self._coordinates = origin[:, None], np.ascontiguousarray(points.T)
        self._cells, self._neighbours, self._steps = cells, neighbours, steps
        self._tolerance = tolerance
        self._contains = contains
        self._low = self._coordinates.min(axis=1, keepdims=True) - 2 * tolerance
        self._high = self._coordinates.max(axis=1, keepdims=True) + 2 * tolerance

    def __call__(self, points: Floats) -> Location:
        cells, weights = self.find(points)
        inside = cells >= 0
        nodes = self._cells.take(cells, axis=0)
        return Location(nodes if inside.all() else nodes * inside[:, None], weights, inside)

    def find(self, points: Floats) -> tuple[Integers, Floats]:
        """Each point's cell and its barycentric weights; −1 and zeros for a point outside."""
        cells = np.empty(len(points), dtype=np.intp)
        weights = np.empty((self._cells.shape[1], len(points)))
        missed: list[Integers] = [np.arange(0)]
        for start in range(0, len(points), CHUNK):
            part = slice(start, start + CHUNK)
            missed.append(start + self._guess(points[part], cells[part], weights[:, part]))
        rest = np.concatenate(missed)
        for start in range(0, len(rest), CHUNK):
            some = rest[start : start + CHUNK]
            cells[some], weights[:, some] = self._settle(points.take(some, axis=0), cells[some])
        return cells, weights.T

    def weights_in(self, cells: Integers, places: Floats) -> Floats:
        """(d + 1, n): the barycentric weights of (d, n) places, from the origin, in given cells."""
        frames = self._frames.take(cells, axis=0).transpose(1, 2, 0)
        weights = np.empty((len(frames), len(cells)))
        offsets = places - frames[0]
        for row, gradient in zip(weights[1:], frames[1:], strict=True):
            np.multiply(gradient[0], offsets[0], out=row)
            for axis in range(1, len(offsets)):
                row += gradient[axis] * offsets[axis]
        np.subtract(1, weights[1:].sum(axis=0), out=weights[0])
        return weights

    def _guess(self, points: Floats, cells: Integers, weights: Floats) -> Integers:
        """Fills in what the buckets tell, and returns the points that have yet to be found."""
        places = np.subtract(points.T, self._origin, order="C")
        far = np.flatnonzero(~((places >= self._low) & (places <= self._high)).all(axis=0))
        places[:, far] = self._low
        guessed = self._buckets.look_up(places, cells, weights)
        cells[far], weights[:, far], guessed[far] = -1, 0, False
        return np.flatnonzero(guessed)

    def _settle(self, points: Floats, starts: Integers) -> tuple[Integers, Floats]:
        places = np.subtract(points.T, self._origin, order="C")
        cells = self._walk(places, starts)
        lost = np.flatnonzero(cells < 0)
        if len(lost) and self._contains is not None:
            lost = lost[self._contains(points[lost])]
        if len(lost):
            cells[lost] = self._search(places[:, lost])
        shares = np.maximum(self.weights_in(cells, places), 0)
        return cells, shares * ((cells >= 0) / shares.sum(axis=0))

    def _walk(self, places: Floats, cells: Integers) -> Integers:
        """Step across the facet that each point is furthest beyond, until it is beyond none."""
        found, walking = np.full(len(cells), -1), np.arange(len(cells))
        for _ in range(_LONGEST_WALK):
            if not len(walking):
                break
            weights = self.weights_in(cells, places.take(walking, axis=1))
            least = weights.min(axis=0)
            arrived = least >= -_ROUNDING
            found[walking] = np.where(arrived, cells, -1)
            # The first corner with that weight, which `argmin` is slow to find along this axis.
            facets, later = cells * len(weights), np.ones(len(cells), dtype=bool)
            for row in weights[:-1]:
                later &= row != least
                facets += later
            cells = self._neighbours.take(facets)
            going = np.flatnonzero(~arrived & (cells >= 0))
            walking, cells = walking[going], cells[going].astype(np.intp)
        return found

    def _search(self, places: Floats) -> Integers:
        """The cell that each place is deepest in, or least far beyond."""
        best = np.full(places.shape[1], -1, dtype=np.intp)
        depths = np.full(len(best), -self._tolerance if self._contains is None else -np.inf)
        for which, cells in self._tree.candidates(places.T):
            depth = (self.weights_in(cells, places[:, which]) * self._heights[:, cells]).min(axis=0)
            np.maximum.at(depths, which, depth)
            deepest = depth == depths[which]
            best[which[deepest]] = cells[deepest]
        return best

    @computed_once
    def _buckets(self) -> Buckets:
        return Buckets(self._coordinates, self._cells, self._steps)

    @computed_once
    def _frames(self) -> Floats:
        """(cells, d + 1, d): each cell's first node, then the gradients of the others' weights."""
        frames = gradients_of(edges_of(self._coordinates, self._cells))
        frames[0] = self._coordinates.take(self._cells[:, 0], axis=1)
        return np.ascontiguousarray(frames.transpose(2, 0, 1))

    @computed_once
    def _heights(self) -> Floats:
        """(d + 1, cells): each node's distance from the facet opposite."""
        gradients = self._frames[:, 1:]
        gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)
        return np.asarray(1 / np.linalg.norm(gradients, axis=2).T)

    @computed_once
    def _tree(self) -> BoxTree:
        corners, reach = self._coordinates.T[self._cells.T], 2 * self._tolerance
        return BoxTree(corners.min(axis=0) - reach, corners.max(axis=0) + reach)
