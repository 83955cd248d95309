"""The readings as they were reported, and which lie nearest to each."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.problem import Problem

NEIGHBOURS = 4


class Readings:
    """`given` are the weights of `relative_noise`."""

    def __init__(self, problem: Problem) -> None:
        self.values, self.positions = problem.measurements, problem.sensors
        noise = 1.0 if problem.relative_noise is None else problem.relative_noise
        self.given: Floats = np.broadcast_to(1 / noise, self.values.shape)
        self.present: Flags = ~np.isnan(self.values)
        self.censored = self.present & (False if problem.censored is None else problem.censored)
        self.count = int(np.count_nonzero(self.present))
        self._times = problem.time_labels if problem.times is None else problem.times

    def around(self, chosen: Integers, count: int = NEIGHBOURS) -> tuple[Integers, Floats]:
        """A place's nearest other dates, then the nearest places; and how far away those lie.

        There must be more readings than `count`.
        """
        points, tree = self._tree
        found = np.flatnonzero(self.present)[tree.query(points[chosen], k=count + 1)[1]]
        # Among replicates, the reading itself need not come first.
        order = np.argsort(found == chosen[:, None], axis=1, kind="stable")[:, :count]
        around = np.take_along_axis(found, order, axis=1)
        return around, np.linalg.norm(self.positions[around] - self.positions[chosen, None], axis=2)

    @cached_property
    def following(self) -> Integers:
        """The next reading of each one's place, or itself if it is the last."""
        following, rows = np.arange(len(self.values)), np.flatnonzero(self.present)
        times = () if self._times is None else (self._times[rows],)
        rows = rows[np.lexsort((*times, *self.positions[rows].T))]
        same = ~np.diff(self.positions[rows], axis=0).any(axis=1)
        following[rows[:-1][same]] = rows[1:][same]
        return following

    @cached_property
    def _tree(self) -> tuple[Floats, cKDTree]:
        points = self.positions - self.positions.min(axis=0)
        points = points / (points.max() or 1)
        if self._times is not None and np.isfinite(self._times).any():
            times = np.nan_to_num(self._times - np.nanmin(self._times))
            points = np.column_stack([points, 1e-6 * times / (times.max() or 1)])
        return points, cKDTree(points[self.present], balanced_tree=False, compact_nodes=False)
