"""How likely the readings are under a set of point sources and of wrong readings.

This is Laplace's approximation. Before any reading, a source is anywhere in the domain and about
as strong as the strongest, and a wrong reading is off by about as much as the readings are large.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import computed_once
from solver._misfit.misfit import Misfit
from solver._priors.points.fitting import Points, refined

# In −2 log evidence, what Kass and Raftery (1995) call strong: odds of 20 to 1. One more source or
# wrong reading must win by it, and an explanation that loses by less is a rival.
STRONG = 6.0
_MOST_WRONG = 32


@dataclass(frozen=True, eq=False)
class Evidence:
    """If so many of the misfit's readings are `independent`."""

    misfit: Misfit
    independent: float

    def cost(self, points: Points) -> float:
        """−2 log of the evidence times the prior odds, up to a constant."""
        strongest = np.abs(points.strengths).max(initial=0)
        widths = np.append(np.full(len(points), strongest), self._widths(points))
        curvature = points.curvature * np.outer(widths, widths) if len(points) else np.zeros((0, 0))
        return self.cost_of(len(points), len(points.target.aside), points.square, curvature)

    def cost_of(self, sources: int, wrong: int, square: float, curvature: Floats) -> float:
        """The same for any sources, with the `curvature` in their parameters' prior deviations."""
        cost = self.independent * math.log(square) + self._price_of_wrong(wrong, square)
        if not sources:
            return cost
        narrowing = curvature * self.independent / square
        scales = np.sqrt(1 + narrowing.diagonal().clip(0))
        values = np.linalg.eigvalsh((np.eye(len(scales)) + narrowing) / np.outer(scales, scales))
        determinant = np.log(values.clip(1e-14)).sum() + 2 * np.log(scales).sum()
        return cost + STRONG * sources + float(max(determinant, 0))

    def freedom(self, points: Points) -> float:
        """The readings that are left to tell the noise."""
        return max(self.independent - points.parameters - len(points.target.aside), 1)

    def covariance(self, points: Points) -> Floats:
        """Of the parameters. Only the domain's size bounds what the readings leave open."""
        precision = points.curvature * self.freedom(points) / points.square
        precision += np.diag(np.append(np.zeros(len(points)), self._widths(points) ** -2))
        scales = np.sqrt(precision.diagonal().clip(0)) + 1e-100
        values, vectors = np.linalg.eigh(precision / np.outer(scales, scales))
        root = vectors / np.sqrt(values.clip(1e-13)) / scales[:, None]
        return np.asarray(root @ root.T)

    def screened(self, points: Points) -> Points:
        """At the same places, with the readings set aside that seem wrong there."""
        aside = self._likely_wrong(points)
        if aside == points.target.aside:
            return points
        return points.against(points.target.without(aside))

    def settled(self, points: Points) -> Points:
        """Screened and refined in turn, for as long as that pays."""
        while (trial := self.screened(points)) is not points:
            trial = refined(trial)
            if not self.allows(trial) or self.cost(trial) >= self.cost(points):
                break
            points = trial
        return points

    def allows(self, points: Points) -> bool:
        used = points.parameters + len(points.target.aside)
        return bool(points.strengths.all()) and used < self.misfit.spare

    def _likely_wrong(self, points: Points) -> tuple[int, ...]:
        """The readings that it would pay best to set aside, with the sources as they are.

        The worst are tried together, since each hides the others by swelling the noise.
        """
        squares = points.residuals() ** 2
        if aside := list(points.target.aside):
            # One that the others predict poorly, as beside a source, is not wrong for missing them.
            squares[aside] /= points.target.predictive_variances(points.changes, points.curvature)
        most = min(_MOST_WRONG, (self.misfit.spare - points.parameters) // 4)
        if most < 1:
            return ()
        worst = np.argpartition(-squares, most)[:most]
        worst = worst[np.argsort(-squares[worst])]
        rest = np.delete(squares, worst).sum() + 1e-15 * self.misfit.square
        left = rest + np.append(np.cumsum(squares[worst][::-1])[::-1], 0)
        costs = [
            self.independent * math.log(square) + self._price_of_wrong(count, square)
            for count, square in enumerate(left.tolist())
        ]
        return tuple(sorted(worst[: np.argmin(costs)].tolist()))

    def _price_of_wrong(self, count: int, square: float) -> float:
        """For there being so many, for which ones they are, and for how far each is off."""
        which = _price_of_choice(self.misfit.count, count)
        return which + count * (STRONG + math.log1p(self._largest**2 * self.independent / square))

    @computed_once
    def _largest(self) -> float:
        return float(np.abs(self.misfit.values).max())

    def _widths(self, points: Points) -> Floats:
        """The deviations of each coordinate of a place that is uniform in the domain."""
        mesh = points.target.mesh
        sides = self.misfit.kept("sides", lambda: np.ptp(mesh.points, axis=0))
        if mesh.frame is not None:
            # An open site has no axes of its own.
            sides = np.full(mesh.dimension, self.misfit.forward.scales.length)
        return np.tile(sides / 12**0.5, len(points))


@lru_cache(maxsize=1024)
def _price_of_choice(readings: int, count: int) -> float:
    return 2 * math.log(math.comb(readings, count))
