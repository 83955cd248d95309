"""A regular grid over a mesh, which gives a point a cell to start looking from."""

import numpy as np

from solver._contract.arrays import Floats, Integers

# The most that a lattice may have for each cell: a thin, slanted site fills few of them.
_MOST_FOR_A_CELL = 16


class Buckets:
    """Over the (d, n) `coordinates` of nodes, and the (d, cells) `centres` of their cells.

    Where most cells are the triangles of a plane lattice, whose two `steps` are given as columns,
    those are the buckets, and the first guess is nearly always right. Otherwise there are about
    two for each cell, as near to cubes as the bounding box allows.
    """

    def __init__(self, coordinates: Floats, centres: Floats, steps: Floats | None) -> None:
        cells = centres.shape[1]
        self._halved = steps is not None
        if steps is not None:
            self._matrix = np.linalg.inv(steps)
            along = self._matrix @ coordinates
            self._low = np.floor(along.min(axis=1))[:, None]
            counts = np.floor(along.max(axis=1)) + 1 - self._low[:, 0]
            self._halved = 2 * counts.prod() <= _MOST_FOR_A_CELL * cells
        if not self._halved:
            widths = np.ptp(coordinates, axis=1)
            side = max(
                (np.sort(widths)[-axes:].prod() / (2 * cells)) ** (1 / axes)
                for axes in range(1, len(widths) + 1)
            )
            counts = np.round(widths / side).clip(min=1)
            self._matrix = np.diag(counts / widths)
            self._low = self._matrix @ coordinates.min(axis=1, keepdims=True)
        shape = [*counts.astype(int).tolist(), 1 + self._halved]
        self._last, self._strides = counts[:, None] - 1, np.cumprod(shape[:0:-1])[::-1] * 1.0

        starts = np.full(shape, -1)
        starts.reshape(-1)[self._holding(centres)] = np.arange(cells)
        self._starts = _filled(starts).ravel()

    def cells_near(self, places: Floats) -> Integers:
        """For (d, n) places."""
        return self._starts.take(self._holding(places))

    def _holding(self, places: Floats) -> Integers:
        along = self._matrix @ places
        along -= self._low
        whole = np.floor(along)
        whole.clip(0, self._last, out=whole)
        numbers = (self._strides @ whole).astype(np.intp)
        if self._halved:
            along -= whole
            numbers += along[0] + along[1] > 1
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
