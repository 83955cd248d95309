"""A regular grid over a mesh, which gives a point a cell to start looking from."""

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers

# The most that a lattice may have for each cell: a thin, slanted site fills few of them.
_MOST_FOR_A_CELL = 16
# (axes, corners, 2): the lower and the upper triangle of a rhombus, with nodes numbered row by row.
_HALVES = np.array([[[0, 1], [1, 0], [0, 1]], [[0, 0], [0, 1], [1, 1]]])
# In steps of the lattice: a node that is off one of its points by rounding alone.
_SAME = 1e-10


class Buckets:
    """Over the (d, n) `coordinates` of the nodes of `cells`.

    Where most cells are the triangles of a plane lattice, whose two `steps` are given as columns,
    those are the buckets, and most points need no search. Otherwise there are about two for each
    cell, as near to cubes as the bounding box allows.
    """

    def __init__(self, coordinates: Floats, cells: Integers, steps: Floats | None) -> None:
        self._halved = False
        if steps is not None:
            self._matrix = np.linalg.inv(steps)
            along = self._matrix @ coordinates
            # With an empty bucket at each end, for the places beyond.
            self._low = np.floor(along.min(axis=1, keepdims=True)) - 1
            counts = np.floor(along.max(axis=1)) + 2 - self._low[:, 0]
            self._halved = 2 * counts.prod() <= _MOST_FOR_A_CELL * len(cells)
        if not self._halved:
            widths = np.ptp(coordinates, axis=1)
            side = max(
                (np.sort(widths)[-axes:].prod() / (2 * len(cells))) ** (1 / axes)
                for axes in range(1, len(widths) + 1)
            )
            counts = np.round(widths / side).clip(min=1)
            self._matrix = np.diag(counts / widths)
            self._low = self._matrix @ coordinates.min(axis=1, keepdims=True)
        shape = [*counts.astype(int).tolist(), 1 + self._halved]
        self._last, self._strides = counts[:, None] - 1, np.cumprod(shape[:0:-1])[::-1] * 1.0

        corners = (self._matrix @ coordinates - self._low).take(cells.T, axis=1)
        centres = corners.mean(axis=1)
        numbers = self._holding(centres.copy())
        starts = np.full(shape, -1)
        starts.reshape(-1)[numbers] = np.arange(len(cells))
        self._starts = _filled(starts).ravel()
        # Whether a bucket is other than its cell.
        self._differs = np.ones(len(self._starts), dtype=bool)
        if self._halved:
            off = corners - np.floor(centres)[:, None] - _HALVES.take(numbers % 2, axis=2)
            self._differs[numbers[np.abs(off).max(axis=(0, 1)) < _SAME]] = False

    def look_up(self, places: Floats, cells: Integers, weights: Floats) -> Flags:
        """Fills in a cell near each of the (d, n) places, and flags those where it is a guess.

        The others get their (d + 1, n) weights too.
        """
        along = self._matrix @ places
        along -= self._low
        numbers = self._holding(along)
        self._starts.take(numbers, out=cells, mode="clip")
        if self._halved:
            (across, up), rest = along, 1 - along[0]
            upper = (up > rest).astype(float)
            np.abs(upper - across, out=weights[1])
            np.subtract(up, upper * rest, out=weights[2])
            np.subtract(np.maximum(rest, upper), up, out=weights[0])
        return self._differs.take(numbers)

    def _holding(self, along: Floats) -> Integers:
        """From coordinates in steps of the grid, of which the part within the bucket is left."""
        whole = np.floor(along)
        whole.clip(0, self._last, out=whole)
        numbers = (self._strides @ whole).astype(np.intp)
        along -= whole
        if self._halved:
            numbers += along[1] > 1 - along[0]
        return np.asarray(numbers)


def _filled(grid: Integers) -> Integers:
    """Each −1 takes a value from the smallest block around it, 2, 4, 8, … wide, that has one."""
    if grid.min() >= 0:
        return grid
    blocks = grid
    for axis, count in enumerate(grid.shape):
        even = np.arange(0, count, 2)
        blocks = np.maximum(blocks.take(even, axis), blocks.take(even + 1, axis, mode="clip"))
    blocks = _filled(blocks)
    for axis, count in enumerate(grid.shape):
        blocks = blocks.take(np.arange(count) // 2, axis)
    return np.where(grid < 0, blocks, grid)
