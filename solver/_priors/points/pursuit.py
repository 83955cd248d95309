"""Add point sources one at a time, for as long as the readings pay."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial.distance import cdist, pdist

from solver._contract.arrays import Flags, Floats, column_dots
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._priors.points.fitting import PointFitter, Points
from solver._solves.selection import compression_for
from solver._solves.trace import random_channels

MOST_POINTS = 8
_STARTS = 4
_PROBES = 48
# Sources fewer cells apart than this only mend the mesh's error around one source.
_SEPARATION = 2.0
# On top of the Bayesian information criterion, for having searched the whole domain.
_SEARCH_PRICE = 6.0
# A smaller share of the signal may be the mesh's own error.
_SMALLEST_SHARE = 5e-3


def beside_sources(operator: WeightedForward, positions: Floats) -> Flags:
    """The readings so near a point source that linear elements cannot follow its peak there."""
    near = np.zeros(len(operator.forward.sensors.positions), dtype=bool)
    for place in positions:
        near |= (
            cdist(operator.forward.sensors.positions, [place])[:, 0]
            < _SEPARATION * operator.mesh.size
        )
    return near


class Pursuit:
    def __init__(self, misfit: Misfit, nonnegative: bool) -> None:
        operator, compression = misfit.operator, compression_for(misfit)
        self._operator, self._misfit, self._nonnegative = operator, misfit, nonnegative
        self.fitter = PointFitter(misfit, nonnegative)
        self._sketch = compression.factor.T if compression else random_channels(operator, _PROBES)
        self._sketch_fields = operator.forward.pull(self._sketch)
        self._nodes = operator.mesh.points + operator.mesh.origin

    def price(self, readings: float) -> float:
        """What a source must gain in χ², given this many independent readings."""
        return float((self._operator.mesh.dimension + 1) * np.log(readings) + _SEARCH_PRICE)

    def run(self, report: Callable[[Points], None]) -> list[Points]:
        """The best sets of 0, 1, 2, … sources, up to the last that is significant."""
        found = [self.fitter.at(np.zeros((0, self._operator.mesh.dimension)))]
        report(found[0])
        each = self._operator.mesh.dimension + 1
        while len(found) <= min(MOST_POINTS, (self._misfit.spare - 1) // each):
            last = found[-1]
            trials = [
                self.fitter.refine(self.fitter.at(np.vstack([last.positions, place])))
                for place in self._candidates(last)
            ]
            best = min(filter(self._distinct, trials), key=lambda at: at.residual, default=None)
            if best is None or not self._pays(last, best):
                break
            found.append(best)
            report(best)
            self._revise(found)
        return found

    def select(self, found: list[Points], readings: float) -> Points:
        """The set that the criterion prefers if only so many readings are independent."""
        return min(
            found,
            key=lambda points: (
                2 * readings * np.log(points.residual)
                + len(points.positions) * self.price(readings)
            ),
        )

    def residuals(self, points: Points) -> Floats:
        return self._misfit.values - self._operator.weigh(points.columns @ points.strengths)

    def _pays(self, fewer: Points, more: Points) -> bool:
        far = ~beside_sources(self._operator, fewer.positions)
        before, after = (np.sum(self.residuals(each)[far] ** 2) + 1e-300 for each in (fewer, more))
        spare = self._misfit.spare - more.positions.size - len(more.positions)
        share = (before - after) / self._misfit.square
        significant = spare * np.log(before / after) > self.price(self._misfit.spare)
        return bool(significant and share > _SMALLEST_SHARE**2)

    def _revise(self, found: list[Points]) -> None:
        """An early source may have stood in for several: see if smaller sets do better now."""
        for count in range(len(found) - 2, 1, -1):
            larger = found[count + 1].positions
            subsets = (self.fitter.at(np.delete(larger, out, axis=0)) for out in range(count + 1))
            trial = self.fitter.refine(min(subsets, key=lambda at: at.residual))
            if trial.residual > 0.999 * found[count].residual or not self._distinct(trial):
                return
            found[count] = trial

    def _distinct(self, points: Points) -> bool:
        """Whether each source is one in its own right, and no patch on a neighbour."""
        operator = self._operator
        if not points.strengths.all():
            return False
        # The weaker a source is next to its neighbour, the farther the mesh's error reaches.
        contrast = np.exp(pdist(np.log(np.abs(points.strengths))[:, None]))
        least = _SEPARATION * operator.mesh.size * np.clip(contrast / 3, 1, 5)
        # Between sensors, a source beside a sink can mimic any local error of the model.
        spacing = operator.forward.scales.length / operator.weights.network.distinct_places ** (
            1 / operator.mesh.dimension
        )
        opposed = pdist(np.sign(points.strengths)[:, None]) > 1
        least = np.maximum(least, opposed * min(spacing, operator.forward.scales.length / 8))
        return bool(np.all(pdist(points.positions) > least))

    def _candidates(self, points: Points) -> Iterator[Floats]:
        """Nodes where one more source would explain most, well apart from each other.

        The score is divided by what a unit source there does to the readings, less what the known
        sources could do by moving; a plain correlation would favour places next to the sensors.
        """
        operator, fields = self._operator, self._sketch_fields
        sensitivity = np.vecdot(fields, fields)
        allowed = sensitivity > 1e-8 * sensitivity.max()
        if len(points.positions):
            tangents = self.fitter.tangents(points)
            weighted = operator.gram(tangents)
            scales = np.sqrt(column_dots(tangents, weighted).clip(0)) + 1e-150
            tangents, weighted = tangents / scales, weighted / scales
            mix = np.linalg.pinv(tangents.T @ weighted, 1e-12) @ (tangents.T @ self._sketch)
            fields = fields - operator.forward.pull(weighted) @ mix
            distances = cdist(self._nodes, points.positions).min(axis=1)
            allowed &= distances > 2 * _SEPARATION * operator.mesh.size
        correlation = operator.forward.pull(self.fitter.pull_of_residual(points))
        if self._nonnegative:
            correlation = correlation.clip(0)
        scores = (
            allowed * correlation**2 / (np.vecdot(fields, fields) + 1e-9 * sensitivity + 1e-300)
        )
        for _ in range(_STARTS):
            if not scores.any():
                return
            place = self._nodes[np.argmax(scores)]
            yield place
            scores[
                np.linalg.norm(self._nodes - place, axis=1) < 0.15 * operator.forward.scales.length
            ] = 0
