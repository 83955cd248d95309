"""Searches along log λ, for the least of a score or the root of an equation."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from solver._rules.base import HIGHEST, LOWEST, Ending, Search
from solver._solves.path import Fit, Path

_STRIDE = np.log(10) / 2
# A minimum counts as found once this many strides on each side of it are worse.
_MARGIN = 3


class _Line:
    """Fits along log λ, each recorded once."""

    def __init__(self, path: Path, search: Search) -> None:
        self._path, self._search = path, search
        self._fits: dict[float, Fit] = {}
        self.low, self.high = np.log(LOWEST * path.top), np.log(HIGHEST * path.top)
        self.start = float(np.clip(np.log(search.start or path.top), self.low, self.high))

    def __call__(self, at: float) -> Fit:
        if at not in self._fits:
            self._fits[at] = self._path.fit(float(np.exp(at)))
            self._search.record(self._fits[at])
        return self._fits[at]


def minimise(path: Path, search: Search, score: Callable[[Fit], float]) -> Ending:
    line = _Line(path, search)
    places, scores = [line.start], [score(line(line.start))]
    while True:
        best = int(np.argmin(scores))
        deeper = places[0] - _STRIDE >= line.low and line(places[0]).exact and scores[0] < np.inf
        if best < _MARGIN and deeper:
            places.insert(0, places[0] - _STRIDE)
            scores.insert(0, score(line(places[0])))
        elif len(places) - best <= _MARGIN and places[-1] < line.high:
            places.append(places[-1] + _STRIDE)
            scores.append(score(line(places[-1])))
        else:
            break
    if best == len(places) - 1 or scores[best] == np.inf:
        return Ending(line(places[-1]).lambda_, "upper bound")
    if best == 0 or scores[best - 1] == np.inf:
        return Ending(line(places[best]).lambda_, "lower bound")
    found = minimize_scalar(
        lambda at: score(line(at)),
        bounds=(places[best - 1], places[best + 1]),
        method="bounded",
        options={"xatol": 0.02},
    )
    return Ending(line(found.x).lambda_, "converged")


def find_root(path: Path, search: Search, excess: Callable[[Fit], float]) -> Ending:
    """Where `excess`, which is positive for too large a λ, changes sign."""
    line = _Line(path, search)
    here = line.start
    falling = excess(line(here)) > 0
    while True:
        there = here - _STRIDE if falling else here + _STRIDE
        if there < line.low or not line(here).exact:
            return Ending(line(here).lambda_, "lower bound")
        if here >= line.high and not falling:
            return Ending(line(here).lambda_, "upper bound")
        if (excess(line(there)) > 0) != falling:
            break
        here = there
    ends = {at: excess(line(at)) for at in (here, there)}
    root = brentq(lambda at: ends.get(at) or excess(line(at)), here, there, xtol=0.005)
    return Ending(line(root).lambda_, "converged")
