"""Where and when the readings were taken, and how much each one counts."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.problem import Problem

# Past this many sensors, a sample of them shows whether there are plenty of distinct places.
_SAMPLE = 4096


class Network:
    """A missing reading keeps its place, with weight 0, so that it still gets a fitted value.

    The squares of `weights` sum to 1, which makes the rules blind to the scale of
    `relative_noise`; `precision` is the root mean square of 1 / relative_noise that was taken out.
    """

    def __init__(self, problem: Problem) -> None:
        self.sensors, self.times = problem.sensors, problem.times
        self.present: Flags = ~np.isnan(problem.measurements)
        self.count = int(np.count_nonzero(self.present))
        weights = self.present / (1.0 if problem.relative_noise is None else problem.relative_noise)
        total = float(np.linalg.norm(weights))
        self.weights: Floats = weights / total
        self.precision = total / self.count**0.5

    @cached_property
    def places(self) -> tuple[Floats, Integers]:
        """The distinct places, and which of them each reading is at."""
        return _distinct(self.sensors)

    @property
    def distinct_places(self) -> int:
        """How many places have a reading: exact when few, else a lower bound in the thousands."""
        return len(self._sampled_places)

    @cached_property
    def spacing(self) -> float:
        """The median distance from a place to the next, or 0 where there are thousands."""
        places = self._sampled_places
        if not 1 < len(places) < _SAMPLE / 2:
            return 0.0
        return float(np.median(cKDTree(places).query(places, k=2)[0][:, 1]))

    @cached_property
    def _sampled_places(self) -> Floats:
        return _distinct(self.sensors[self.sample(_SAMPLE)])[0]

    def sample(self, most: int) -> Integers:
        """The readings that are present: all, or a seeded choice of `most`."""
        if self.count <= most:
            return np.flatnonzero(self.present)
        chosen = np.random.default_rng(0).choice(self.count, most, replace=False)
        return chosen if self.count == len(self.present) else np.flatnonzero(self.present)[chosen]


def _distinct(points: Floats) -> tuple[Floats, Integers]:
    """`np.unique` by rows with its inverse, at a fraction of its cost."""
    order = np.lexsort(points.T)
    ordered = points[order]
    first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    which = np.empty(len(order), dtype=np.intp)
    which[order] = np.cumsum(first) - 1
    return ordered[first], which
