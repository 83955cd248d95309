"""From face to face, until the minimum on one is that over all sources ≥ 0."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Flags, Floats, root
from solver._solves.nonnegative.faces import Faces

# Swaps that may pass without fewer offending nodes than ever before.
_PATIENCE = 3


@dataclass(frozen=True, eq=False)
class Point:
    """A source with the objective's slope. `exact` is false if a solve ran out of steps."""

    source: Floats
    slope: Floats
    exact: bool = True

    def is_below(self, other: "Point") -> bool:
        """The objective is quadratic, so the mean slope gives the change without cancelling."""
        return bool((self.source - other.source) @ (self.slope + other.slope) < 0)


class Pivoting:
    """It gives up, as if out of steps, at a face's minimum whose positive nodes pass `until`."""

    def __init__(
        self,
        faces: Faces,
        lambda_: float,
        tolerance: float,
        until: Callable[[Flags], bool] = lambda support: False,
    ) -> None:
        self._faces, self._lambda, self._tolerance, self._until = faces, lambda_, tolerance, until
        self._steps = 0

    def minimum(self, start: Floats) -> Point:
        """Swap all offending nodes at once, which is Newton's method; if that strays, descend."""
        free, best, fewest, patience = start > 0, start, np.inf, _PATIENCE
        while patience and self._steps < self._faces.most_steps // 2:
            source, exact = self._on(free, start)
            point = self.at(source, exact)
            if not exact or self.is_minimum(point, free):
                return point if source.min() >= 0 else self.at(source.clip(0), exact)
            offending, patience = np.where(free, source <= 0, point.slope < 0), patience - 1
            if offending.sum() < fewest:
                best, fewest, patience = source, offending.sum(), _PATIENCE
            start, free = source, free ^ offending
        return self._descend(self._shrunk(best > 0, best))

    def at(self, source: Floats, exact: bool = True) -> Point:
        return Point(source, self._faces.slope(self._lambda, source), exact)

    def is_minimum(self, point: Point, free: Flags) -> bool:
        """For the minimum on the face `free`."""
        source, shares = point.source, self._faces.shares
        if shares @ source.clip(max=0) ** 2 > self._tolerance**2 * (shares @ source**2):
            return False
        # In units of f: how far a gradient step in L² would raise each node held at zero.
        wanted = np.where(free, 0, -point.slope / (self._lambda * shares)).clip(0)
        return root(shares @ wanted**2) <= self._tolerance * self._faces.penalty_norm(source)

    def _descend(self, point: Point) -> Point:
        """Through minima on faces that are ≥ 0, each lower than the last, so none comes twice."""
        while point.exact and not self.is_minimum(point, point.source > 0):
            if self._steps >= self._faces.most_steps:
                return replace(point, exact=False)
            free = (point.source > 0) | (point.slope < 0)
            trial = self._shrunk(free, point.source)
            if trial.exact and not trial.is_below(point):
                trial = self._walked(free, point)
            if trial.exact and not trial.is_below(point):
                # Only rounding is left of the slope.
                break
            point = trial
        return point

    def _shrunk(self, free: Flags, source: Floats) -> Point:
        """Hold all nodes that come out negative, until none does."""
        while True:
            source, exact = self._on(free, source)
            if not exact or source.min() >= 0:
                return self.at(source.clip(0), exact)
            free = source > 0

    def _walked(self, free: Flags, point: Point) -> Point:
        """Hold only those that reach zero on the way down, as Lawson and Hanson do."""
        while self._steps < self._faces.most_steps:
            source = point.source
            target, exact = self._on(free, source)
            if not exact or target.min() >= 0:
                return self.at(target.clip(0), exact)
            falling = target < 0
            reached = np.full(len(free), np.inf)
            reached[falling] = source[falling] / (source - target)[falling]
            # As far as the first node to reach zero, the objective is sure to fall.
            first = reached.min()
            for length in (*(each for each in 0.25 ** np.arange(1, 6) if each > first > 0), first):
                trial = self.at(np.where(reached > length, source + length * (target - source), 0))
                if trial.is_below(point):
                    break
            point, free = trial, free & (reached > length)
        return replace(point, exact=False)

    def _on(self, free: Flags, near: Floats) -> tuple[Floats, bool]:
        self._steps += 1
        if not free.any():
            return np.zeros(len(free)), True
        source, exact = self._faces.minimum(self._lambda, free, near, self._tolerance)
        return source, exact and not self._until(source > 0)
