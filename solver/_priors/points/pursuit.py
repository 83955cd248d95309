"""The search among explanations: sources are added one at a time, and readings set aside."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from solver._contract.arrays import Floats, Integers
from solver._priors.points.evidence import STRONG, Evidence
from solver._priors.points.fitting import Points, fit_at, refined
from solver._priors.points.scan import Scan
from solver._priors.points.target import Target

MOST_POINTS = 8
# The peaks that are followed up, if they gain this share of what the best one does.
_STARTS, _PROMISING = 4, 0.3
# Sources can pay together where none does alone, as a source beside a sink.
_LOOK_AHEAD = 2
# In deviations: so far apart, two fits are two answers.
_APART = 4.0


class Pursuit:
    """`found` holds every explanation that was the best of its kind."""

    def __init__(self, target: Target, report: Callable[[Points], None]) -> None:
        misfit = target.misfit
        self._target, self._report, self._scan = target, report, Scan(misfit)
        self._evidence = Evidence(misfit, misfit.spare)
        self._costs: dict[Points, float] = {}
        self._tried: dict[tuple[tuple[int, ...], bytes], list[Points]] = {}
        self.found: list[Points] = []

    def run(self, earlier: Floats | None, most: int = MOST_POINTS) -> None:
        """From the places that were found on a coarser mesh, if that was fine enough."""
        dimension, spare = self._target.mesh.dimension, self._target.misfit.spare
        most = min(most, (spare - 1) // (dimension + 1))
        front = self._keep(fit_at(self._target, np.zeros((0, dimension))))
        if earlier is not None and len(earlier) and self._target.mesh.locate(earlier).inside.all():
            start = refined(self._evidence.screened(fit_at(self._target, earlier)))
            if self._evidence.allows(start):
                front = self._keep(start)
                self._revise(front[-1])
        for count in range(len(front[0]) + 1, most + 1):
            trials = [each for points in front for each in self._with_one_more(points)]
            if not (trials := list(filter(self._evidence.allows, trials))):
                return
            before, front = front, self._keep(min(trials, key=self._cost))
            self._revise(front[-1])
            behind = count - len(self.best())
            gain = spare * math.log(before[-1].square / front[-1].square)
            # The best of n places gains about 2 log n from noise alone.
            if behind >= _LOOK_AHEAD or (behind and gain < 2 * math.log(spare) + dimension):
                return

    def best(self) -> Points:
        return min(self.found, key=self._cost)

    def contends(self, rival: Points, best: Points) -> bool:
        """Before the mesh's error is known, which may be as large as the noise."""
        # Beside each source, that error can make a reading look wrong.
        alike = len(rival.target.aside) <= len(best.target.aside) + len(best)
        near = self._cost(rival) < self._cost(best) + 2 * STRONG
        return near or (alike and rival.square < 2 * best.square)

    def alternatives(self, points: Points) -> list[Points]:
        """Other good fits with as many sources, from moving each in turn elsewhere."""
        found = [points]
        for index in range(len(points)):
            rest = fit_at(points.target, np.delete(points.positions, index, axis=0))
            for trial in filter(self._evidence.allows, self._with_one_more(rest)):
                twins = [each for each in found if not self._apart(each, trial)]
                if all(self._cost(trial) < self._cost(each) for each in twins):
                    found = [each for each in found if each not in twins] + [trial]
        return found

    def believing_all(self, points: Points) -> list[Points]:
        """Fits that set nothing aside, since a coarse mesh makes sharp, true readings look wrong.

        A source right beside such a sensor only imitates a wrong reading, on any mesh.
        """
        if not (aside := list(points.target.aside)):
            return []
        whole = fit_at(self._target, points.positions, points.location)
        doubted = self._target.misfit.forward.sensors.positions[aside]
        fits = [refined(whole)] if len(points) else []
        if len(aside) > 1 and len(points) < MOST_POINTS:
            fits += sorted(self._with_one_more(whole), key=self._cost)[:1]
        return [
            each
            for each in filter(self._evidence.allows, fits)
            if (cdist(doubted, each.positions) > 2 * each.cell_sizes).all()
        ]

    def _with_one_more(self, points: Points) -> list[Points]:
        if (key := (points.target.aside, points.positions.tobytes())) not in self._tried:
            self._tried[key] = self._from_peaks(points)
        return self._tried[key]

    def _from_peaks(self, points: Points) -> list[Points]:
        starts = [
            fit_at(points.target, np.vstack([points.positions, place]))
            for place in self._scan.peaks(points, _STARTS)
        ]
        gains = [points.square - each.square for each in starts]
        return [
            refined(each)
            for each, gain in zip(starts, gains, strict=True)
            if gain >= _PROMISING * max(gains)
        ]

    def _keep(self, points: Points) -> list[Points]:
        """These, and then the same with the readings set aside that are better so."""
        screened = self._evidence.settled(points)
        kept = [points] if screened is points else [points, screened]
        self.found += kept
        self._report(screened)
        return kept

    def _revise(self, points: Points) -> None:
        """An early source may have stood in for several, or for a wrong reading."""
        while len(points) > 1:
            rests = [
                fit_at(points.target, np.delete(points.positions, index, axis=0))
                for index in range(len(points))
            ]
            rest = refined(min(rests, key=lambda each: self._cost(self._evidence.screened(each))))
            if (screened := self._evidence.screened(rest)) is not rest:
                rest = min(rest, refined(screened), key=self._cost)
            known = [self._cost(each) for each in self.found if len(each) == len(rest)]
            if not self._evidence.allows(rest) or self._cost(rest) > min(known, default=np.inf) - 1:
                return
            points = self._keep(rest)[-1]
            if not known and not self.contends(points, self.best()):
                return

    def _cost(self, points: Points) -> float:
        if points not in self._costs:
            self._costs[points] = self._evidence.cost(points)
        return self._costs[points]

    def _apart(self, one: Points, other: Points) -> bool:
        """In either's own deviations, and by more than the elements' kinks can part them."""
        for first, second in ((one, other), (other, one)):
            count = len(first)
            moves = second.positions[matching(first, second)] - first.positions
            if np.all(np.linalg.norm(moves, axis=1) < first.cell_sizes):
                return False
            covariance = self._evidence.covariance(first)[count:, count:]
            if moves.ravel() @ np.linalg.lstsq(covariance, moves.ravel())[0] > _APART**2:
                return True
        return False


def best_few(target: Target, most: int) -> Points:
    """From no start, and with no record of the search."""
    pursuit = Pursuit(target, lambda _: None)
    pursuit.run(None, most)
    return pursuit.best()


def matching(points: Points, others: Points) -> Integers:
    """For each of `points`, which of as many `others` is its counterpart."""
    return np.asarray(linear_sum_assignment(cdist(points.positions, others.positions))[1])
