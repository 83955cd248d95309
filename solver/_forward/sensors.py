"""Where and when the state is asked for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Sensors:
    """A row of `positions` (n, d) for each reading. Without `times`, all are at the final time."""

    positions: Floats
    times: Floats | None = None

    @cached_property
    def places(self) -> tuple[Floats, Integers]:
        """The distinct positions, and which of them each reading is at."""
        return distinct(self.positions)

    def read_at(self, times: Floats | None) -> "Sensors":
        """The same on another clock, with their places sorted out only once."""
        if times is self.times:
            return self
        other = Sensors(self.positions, times)
        vars(other)["places"] = self.places
        return other


def distinct(points: Floats) -> tuple[Floats, Integers]:
    """`np.unique` by rows with its inverse, at a fraction of its cost."""
    # A logger's readings mostly come one after another.
    moves = np.zeros(len(points), dtype=bool)
    moves[:1] = True
    for axis in points.T:
        moves[1:] |= axis[1:] != axis[:-1]
    if not moves.all():
        places, which = distinct(points[moves])
        return places, which[np.cumsum(moves) - 1]
    order = np.lexsort(points.T)
    ordered = points[order]
    first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    which = np.empty(len(order), dtype=np.intp)
    which[order] = np.cumsum(first) - 1
    return ordered[first], which
