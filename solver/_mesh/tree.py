"""A balanced tree of bounding boxes, searched for many points at once."""

from collections.abc import Iterator

import numpy as np

from solver._contract.arrays import Floats, Integers

# The most (point, box) pairs in hand at a time, however much the boxes overlap.
_BATCH = 1 << 16


class BoxTree:
    """Halves the (n, d) boxes by count, so a graded mesh is no deeper than an even one."""

    def __init__(self, lows: Floats, highs: Floats) -> None:
        depth = (len(lows) - 1).bit_length()
        # Repeating some boxes fills the last level, and lets every level be a plain array.
        order = np.arange(2**depth) * len(lows) // 2**depth
        centres = np.ascontiguousarray((lows + highs).T)
        for level in range(depth - 1):
            groups = order.reshape(2**level, -1)
            places = centres[:, groups]
            along = places[np.ptp(places, axis=2).argmax(axis=0), np.arange(len(groups))]
            halves = np.argpartition(along, groups.shape[1] // 2, axis=1)
            order = np.take_along_axis(groups, halves, axis=1).ravel()
        self._order = order

        low, high = lows.T[:, order], highs.T[:, order]
        self._levels = [(low, high)]
        for _ in range(depth):
            low = np.minimum(low[:, 0::2], low[:, 1::2])
            high = np.maximum(high[:, 0::2], high[:, 1::2])
            self._levels.insert(0, (low, high))

    def candidates(self, points: Floats) -> Iterator[tuple[Integers, Integers]]:
        """Batches of (point, box) indices, covering every box that holds one of the points."""
        coordinates = np.ascontiguousarray(points.T)
        pending = [(0, np.arange(len(points)), np.zeros(len(points), dtype=np.intp))]
        while pending:
            level, which, boxes = pending.pop()
            if len(which) > _BATCH:
                middle = len(which) // 2
                pending.append((level, which[:middle], boxes[:middle]))
                pending.append((level, which[middle:], boxes[middle:]))
                continue
            for along, low, high in zip(coordinates, *self._levels[level], strict=True):
                place = along[which]
                held = np.flatnonzero((place >= low[boxes]) & (place <= high[boxes]))
                which, boxes = which[held], boxes[held]
            if not len(which):
                continue
            if level + 1 == len(self._levels):
                yield which, self._order[boxes]
            else:
                children = np.repeat(2 * boxes, 2)
                children[1::2] += 1
                pending.append((level + 1, np.repeat(which, 2), children))
