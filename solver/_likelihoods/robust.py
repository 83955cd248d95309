"""A heavy tail: a reading is sound, with normal noise, or else wrong by any order of magnitude.

Past the threshold t, the density falls as 1/|z|. So a wrong reading gets the weight that leaves it
one deviation off, and pulls the fit by 1/z of one.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import stdtrit

from solver._contract.arrays import Flags, Floats, Integers

# The chance that normal noise alone puts any reading past the threshold.
_FALSE_ALARM = 0.01
# Were more wrong, they would not be a few, and the model would be the likelier fault.
_MOST_WRONG = 0.25
_NEIGHBOURS = 4
# A fault of the fit changes gradually, and a slip does not. So a wrong reading misses by so many
# times as much as its neighbours do on the same side. On the other side less is asked, since it
# drags their fit along.
_ABOVE_ALIKE, _ABOVE_OPPOSITE = 3.0, 1.5
# A slipped decimal point is a factor of ten. A place's own dates may differ by half of that, and
# places by all of it.
_OVER_DATES, _OVER_PLACES = 5.0, 10.0
# Of normal noise, so many median distances from the median are over five deviations.
_OVER_NOISE = 8.0
_MOST_SCREENED = 500


def threshold(count: float, freedom: float) -> float:
    """For `count` readings whose noise level rests on `freedom` of them."""
    return float(-stdtrit(max(freedom, 1), _FALSE_ALARM / (2 * count)))


def tail_cost(z: Floats, edge: float) -> Floats:
    """What takes the place of z² in −2 log likelihood."""
    return np.asarray(edge**2 + 2 * np.log(np.maximum(np.abs(z) / edge, 1)))


class Screen:
    """Tells wrong readings by those around them: a place's other dates, then the nearest places."""

    def __init__(self, positions: Floats, times: Floats | None, present: Flags) -> None:
        self._positions, self._times, self._used = positions, times, np.flatnonzero(present)

    def wild(self, values: Floats, censored: Flags) -> tuple[Flags, float]:
        """Before any fit: what lies far beyond all that other readings bear out, and that reach.

        Lesser slips cannot wreck a fit, and are left for it to show.
        """
        wild, used = np.zeros(len(values), dtype=bool), self._used
        exact = used[~censored[used]]
        rises = np.where(censored, 0, np.abs(values - np.median(values[used])))
        if len(exact) <= _NEIGHBOURS or not rises[exact].any():
            return wild, 0.0
        usual, high = np.quantile(rises[exact][rises[exact] > 0], [0.5, 0.9], method="higher")
        if rises[exact].max() <= _OVER_NOISE * usual:
            return wild, 0.0
        chosen = exact[np.argsort(-rises[exact])[:_MOST_SCREENED]]
        around, own = self._around(chosen)
        support, dated = _borne_out(rises[around], own), own.any(axis=1)
        reach = max(float(np.minimum(rises[chosen], support).max()), float(usual))
        bounds = np.where(
            dated,
            np.maximum(_OVER_DATES * support, max(reach, _OVER_NOISE * usual)),
            _OVER_PLACES * max(reach, high),
        )
        wild[chosen] = rises[chosen] > bounds
        return wild, reach

    def wrong(self, scores: Floats, edge: float, aside: Flags) -> Flags:
        """Those whose `scores`, in deviations, are past the `edge` alone.

        The readings that were `aside` have not dragged the fit.
        """
        wrong, sizes = np.zeros(len(scores), dtype=bool), np.abs(scores)
        chosen = np.flatnonzero(sizes > edge)
        chosen = chosen[np.argsort(-sizes[chosen])][: int(_MOST_WRONG * len(self._used))]
        if not len(chosen) or len(self._used) <= _NEIGHBOURS:
            return wrong
        around, own = self._around(chosen)
        alike = scores[around] * scores[chosen, None] > 0
        bounds = sizes[around] * np.where(alike, _ABOVE_ALIKE, _ABOVE_OPPOSITE * ~aside[around])
        dragged = ~alike & ~aside[around] & (sizes[around] > sizes[chosen, None])
        wrong[chosen] = sizes[chosen] > _borne_out(bounds, own)
        wrong[chosen] &= aside[chosen] | ~dragged.any(axis=1)
        return wrong

    def _around(self, chosen: Integers) -> tuple[Integers, Flags]:
        """The nearest other readings, and whether each is of the same place."""
        points, tree = self._points
        found = self._used[tree.query(points[chosen], k=_NEIGHBOURS + 1)[1]]
        # Among replicates, the reading itself need not come first.
        order = np.argsort(found == chosen[:, None], axis=1, kind="stable")[:, :_NEIGHBOURS]
        around = np.take_along_axis(found, order, axis=1)
        return around, (self._positions[around] == self._positions[chosen, None]).all(axis=2)

    @cached_property
    def _points(self) -> tuple[Floats, cKDTree]:
        points = self._positions - self._positions.min(axis=0)
        points = points / (points.max() or 1)
        if self._times is not None:
            times = np.nan_to_num(self._times - np.nanmin(self._times))
            points = np.column_stack([points, 1e-6 * times / (times.max() or 1)])
        return points, cKDTree(points[self._used], balanced_tree=False, compact_nodes=False)


def _borne_out(sizes: Floats, own: Flags) -> Floats:
    """For each row, the size that two neighbours reach, since one may be wrong too.

    A place with few dates has no second witness, so there one of its `own` will do.
    """
    few = own & (own.sum(axis=1, keepdims=True) < 3)
    return np.asarray(np.maximum(np.sort(sizes, axis=1)[:, -2], (sizes * few).max(axis=1)))
