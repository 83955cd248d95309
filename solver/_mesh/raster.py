"""Which side of a polygon's rim a point is on, read from a coarse picture where that is plain."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._mesh.rim import Rim

OUTSIDE, INSIDE, NEAR_RIM = 0, 1, 2
_MOST_ACROSS, _MOST_ALONG_RIM = 256, 100_000
# Pixels beyond the polygon's box on each side, of which the last is clear of the rim.
_MARGIN = 3


class Raster:
    """Of a rim within ±1/2. A point within half a pixel of it is always `NEAR_RIM`.

    `holds` tells whether (n, 2) places are inside.
    """

    def __init__(self, rim: Rim, length: float, holds: Callable[[Floats], Flags]) -> None:
        self._across = int(np.clip(_MOST_ALONG_RIM / length, 1, _MOST_ACROSS))
        self._side = side = self._across + 2 * _MARGIN
        # Every place on the rim is within half a pixel of one of these.
        marks = self._pixels(rim.divided(1 / self._across)[0].points.T.copy())
        near = np.zeros(side**2, dtype=bool)
        for row in (-side, 0, side):
            for column in (-1, 0, 1):
                near[marks + row + column] = True
        # Along a row the side changes only at the rim, and all rows begin and end outside.
        starts = np.append(0, np.flatnonzero(near[1:] != near[:-1]) + 1)
        centres = (np.column_stack(np.divmod(starts, side)) + 0.5 - _MARGIN) / self._across - 0.5
        runs = np.where(near[starts], NEAR_RIM, holds(centres)).astype(np.int8)
        self._sides = np.repeat(runs, np.diff(starts, append=side**2))

    def sides(self, places: Floats) -> Integers:
        """Of (2, n) places, which are overwritten. What is not a number is outside."""
        return self._sides.take(self._pixels(places))

    def _pixels(self, places: Floats) -> Integers:
        places *= self._across
        places += self._across / 2 + _MARGIN
        places[np.isnan(places)] = 0
        rows, columns = places.clip(0, self._side - 1, out=places).astype(np.int32)
        return np.asarray(rows * self._side + columns)
