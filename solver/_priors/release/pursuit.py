"""The search among explanations: sources are added one at a time, and taken away again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from solver._contract.arrays import Floats, Integers
from solver._priors.points.evidence import STRONG
from solver._priors.points.target import Target
from solver._priors.release.layout import Layout
from solver._priors.release.leaks import Leaks, leaks_at, refined, settled
from solver._priors.release.scan import Scan

MOST_LEAKS = 5
# The peaks that are followed up, if they gain this share of what the best one does.
_STARTS, _PROMISING = 3, 0.5


class Pursuit:
    """`found` holds every explanation that was fitted in full."""

    def __init__(self, target: Target, report: Callable[[Leaks], None] = lambda _: None) -> None:
        self._target, self._report = target, report
        self.found: list[Leaks] = []
        self._costs: dict[Leaks, float] = {}

    def run(self, earlier: tuple[Floats, Floats] | None, most: int = MOST_LEAKS) -> None:
        """`earlier` are places and signs that were found before."""
        target, spare = self._target, self._target.misfit.spare
        front = None
        if earlier is not None and target.mesh.locate(earlier[0]).inside.all():
            front = self._keep([leaks_at(Layout(target, *earlier))])
            front = front and self._thinned(front)
        while len(front or ()) < most:
            # A source takes a reading for each coordinate and for its rate, and one checks it.
            if (front.freedom if front else 0) + target.mesh.dimension + 2 > spare:
                return
            if (more := self._keep(self._with_one_more(front))) is None:
                return
            if front and self._cost(more) > self._cost(front):
                return
            front = self._thinned(more)

    def best(self) -> Leaks | None:
        return min(self.found, key=self._cost, default=None)

    def _with_one_more(self, known: Leaks | None) -> list[Leaks]:
        target, starts = self._target, []
        scan = target.misfit.kept("scan for leaks", lambda: Scan(target.misfit))
        for place, sign in scan.peaks(target, known, _STARTS):
            layout = Layout(target, place[None], np.array([sign]))
            if known:
                positions = np.vstack([known.layout.positions, place])
                layout = Layout(target, positions, np.append(known.layout.signs, sign))
            starts.append(leaks_at(layout, known.rates.habits if known else ()))
        gains = [
            (known.rates.square if known else target.square) - each.rates.square for each in starts
        ]
        least = min(_PROMISING * max(gains, default=0), max(gains, default=0))
        return [each for each, gain in zip(starts, gains, strict=True) if gain >= least]

    def _keep(self, starts: list[Leaks]) -> Leaks | None:
        """The best that they lead to. Others are kept if they fit about as well, and elsewhere."""
        moved = sorted((refined(each, 1.0) for each in starts), key=lambda each: each.rates.minimum)
        kept: list[Leaks] = []
        for each in moved:
            behind = each.rates.normal.count * np.log(each.rates.minimum / moved[0].rates.minimum)
            if behind > 2 * STRONG or any(_alike(each, other) for other in kept):
                continue
            each = settled(each)
            if each.rates.values.any(axis=1).all() and not any(_alike(each, old) for old in kept):
                kept.append(each)
        self.found += kept
        if best := min(kept, key=self._cost, default=None):
            self._report(best)
        return best

    def _thinned(self, leaks: Leaks) -> Leaks:
        """An early source may have stood in for several that were found since."""
        while len(leaks) > 1:
            rest = min((without(leaks, index) for index in range(len(leaks))), key=self._cost)
            if any(_alike(rest, each) for each in self.found if len(each) == len(rest)):
                break
            rest = refined(rest, 1.0)
            known = [each.rates.minimum for each in self.found if len(each) == len(rest)]
            if rest.rates.minimum > min(known, default=np.inf) * (1 - 1 / rest.rates.normal.count):
                break
            if (fewer := self._keep([rest])) is None or self._cost(fewer) > self._cost(leaks):
                break
            leaks = fewer
        return leaks

    def _cost(self, leaks: Leaks) -> float:
        if leaks not in self._costs:
            self._costs[leaks] = leaks.cost(self._target.misfit.spare)
        return self._costs[leaks]


def best_single(target: Target) -> Leaks | None:
    pursuit = Pursuit(target)
    pursuit.run(None, 1)
    return pursuit.best()


def without(leaks: Leaks, index: int) -> Leaks:
    layout, habits = leaks.layout, leaks.rates.habits
    positions, signs = (np.delete(each, index, 0) for each in (layout.positions, layout.signs))
    fewer = replace(layout, positions=positions, signs=signs, anchors=None)
    return leaks_at(fewer, habits[:index] + habits[index + 1 :])


def _alike(one: Leaks, other: Leaks) -> bool:
    """Within a cell, or within two deviations."""
    moves = other.layout.positions[matching(one, other)] - one.layout.positions
    if np.all(np.linalg.norm(moves, axis=1) < one.layout.cell_sizes):
        return True
    rise = moves.ravel() @ one.curvature @ moves.ravel()
    return bool(rise * one.rates.normal.count < 4 * one.rates.minimum)


def matching(leaks: Leaks, others: Leaks) -> Integers:
    """For each of `leaks`, which of as many `others` is its counterpart."""
    distances = cdist(leaks.layout.positions, others.layout.positions)
    return np.asarray(linear_sum_assignment(distances)[1])
