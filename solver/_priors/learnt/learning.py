"""The prior's smoothness and length, and λ, by maximum marginal likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import lsq_linear

from solver._contract.arrays import Floats
from solver._cores import in_parallel
from solver._misfit.misfit import Misfit
from solver._priors.learnt.modes import Modes, Shape
from solver._solves.basis_path import BasisPath
from solver._solves.design import Design

_FIRST_MODES, _GROWTH = 300, 2.0
# More modes are added while those left out could hold this share of the degrees of freedom.
_LEFT_OUT = 0.2
# The family of priors: from barely continuous to all but Gaussian, and from white to uniform.
EXCESS_SMOOTHNESS = (0.25, 16.0)
RANGES = (0.01, 10.0)
# The stretch is searched on a scale that suits the same step lengths.
_STRETCH_SPAN = 4.0
_SHORT_RANGE = 0.1
_LEVELS = (0.1, 1e8)
# The prior's signal over the noise, summed over all readings.
STRENGTHS = (1e-3, 1e13)
_MOST_STEPS = 60
_LONGEST_STEP = 2.0
_NUDGE = 1e-3
# In twice the log-likelihood, where a difference of 1 is within chance.
_NEGLIGIBLE = 0.02
# A step that changes all variances by a factor e^δ promises about δ²/2 for each degree of freedom.
# So with this promise δ is 0.2, and the share that is left out cannot fall by this factor.
_NEAR, _PLAINLY = 0.02, 1.5


@dataclass(frozen=True, eq=False)
class Trial:
    """`point` holds the logarithms of strength, smoothness, range and level, then the stretch.

    `cost` is −2 log posterior.
    """

    path: BasisPath
    shape: Shape
    lambda_: float
    point: Floats
    cost: float

    @property
    def at_bound(self) -> bool:
        """Whether λ could go no further."""
        return bool(np.abs(self.point[0] - np.log(STRENGTHS)).min() < 1e-6)

    @property
    def left_out(self) -> float:
        """The degrees of freedom that further modes could hold, over those of these."""
        kernel = self.path.amplitudes(self.lambda_).averaging_kernel
        # It falls at least as the inverse square of the mode's number, which bounds the rest.
        beyond = len(kernel) * kernel[-len(kernel) // 8 :].mean()
        return float(beyond / (kernel.sum() or 1))


class Learner:
    """A given `lambda_` or `smoothness` is held fixed; the latter also rules out a stretch."""

    def __init__(
        self,
        design: Design[Modes],
        misfit: Misfit,
        *,
        lambda_: float | None = None,
        smoothness: float | None = None,
    ) -> None:
        self._design, self._misfit, self._lambda = design, misfit, lambda_
        orders = len(design.basis.sides) / 2 + np.array(EXCESS_SMOOTHNESS)
        stretches = np.exp([0, _STRETCH_SPAN])
        if smoothness is not None:
            orders[:], stretches[:] = smoothness, 1
        self._low, self._high = np.log(np.array([STRENGTHS, orders, RANGES, _LEVELS, stretches])).T
        self.settled = True

    def learn(self, earlier: tuple[Floats, int] | None, report: Callable[[Trial], None]) -> Trial:
        """Start from an earlier point and count of modes, if any; add modes while they are seen."""
        count = min(_FIRST_MODES if earlier is None else earlier[1], self._design.most)
        best = self._survey(count) if earlier is None else self._evaluate(earlier[0], count)
        # The climb from the survey settles on a peak, and is the cheapest.
        hurried = earlier is not None
        while True:
            best, step = self._climb(best, report, hurried=hurried and count < self._design.most)
            if count == self._design.most or best.left_out <= _LEFT_OUT:
                return best
            count = round(count * _GROWTH)
            count = self._design.most if count > 0.8 * self._design.most else count
            best, hurried = self._evaluate(best.point + step, count), True

    def _survey(self, count: int) -> Trial:
        """The likelihood can have several peaks, so the climb starts from the best of a grid."""
        strengths = [1.0] if self._lambda else 10.0 ** np.arange(1, 12, 2)
        orders = np.unique(self._low[1] + np.array([0.15, 0.7]) * (self._high[1] - self._low[1]))
        points = product(
            np.log(strengths), orders, np.log([0.05, 0.2, 1.0]), [1.0], [_STRETCH_SPAN / 2]
        )
        first, *others = map(np.array, points)
        # The first makes the design that all share.
        evaluate = partial(self._evaluate, count=count)
        return min([evaluate(first), *in_parallel(evaluate, others)], key=lambda at: at.cost)

    def _climb(
        self, best: Trial, report: Callable[[Trial], None], *, hurried: bool
    ) -> tuple[Trial, Floats | float]:
        """Newton steps in a trust region, by the average information matrix.

        If `hurried`, it ends near a peak that plainly needs more modes, with the step that is left.
        """
        radius, caution, self.settled = _LONGEST_STEP, 1.0, True
        for _ in range(_MOST_STEPS):
            report(best)
            slope, curvature = self._derivatives(best)
            leaves = hurried and best.left_out > _PLAINLY * _LEFT_OUT
            while True:
                step, promise = self._step(best.point, slope, caution * curvature, radius)
                if promise < _NEGLIGIBLE:
                    return best, 0.0
                if leaves and promise < _NEAR * best.path.freedom(best.lambda_):
                    return best, step
                trial = self._evaluate(best.point + step, best.path.count)
                if trial.cost < best.cost:
                    break
                radius, caution = abs(step).max() / 3, max(caution, 1)
            # Far from the peak that matrix is off by a factor, which the step just taken reveals.
            kept = (best.cost - trial.cost) / promise
            caution = float(np.clip(caution * np.clip(2 - kept, 0.4, 2), 0.1, 10))
            best, radius = trial, min(_LONGEST_STEP, radius * (2 if kept > 0.5 else 0.7))
        self.settled = False
        report(best)
        return best, 0.0

    def _step(
        self, point: Floats, slope: Floats, curvature: Floats, radius: float
    ) -> tuple[Floats, float]:
        """The minimum of the quadratic model within the bounds, and the gain that it promises."""
        values, vectors = np.linalg.eigh(curvature)
        roots = np.sqrt(values.clip(0) + 0.01)
        low = np.maximum(self._low - point, -radius) - 1e-12
        high = np.minimum(self._high - point, radius) + 1e-12
        step = lsq_linear((vectors * roots).T, -slope @ vectors / roots, (low, high), "bvls").x
        return step, float(-slope @ step - np.sum((step @ vectors * roots) ** 2) / 2)

    def _derivatives(self, at: Trial) -> tuple[Floats, Floats]:
        def cheap_parts(point: Floats) -> Floats:
            path, shape, lambda_ = self._place(point, at.path.count)
            return np.append(
                path.log_variances - np.log(lambda_), self._wariness(path, shape, lambda_)
            )

        ahead, behind = (
            np.column_stack([cheap_parts(at.point + way) for way in sign * _NUDGE * np.eye(5)])
            for sign in (1, -1)
        )
        changes = (ahead - behind) / (2 * _NUDGE)
        bend = (
            ahead[-1] + behind[-1] - 2 * self._wariness(at.path, at.shape, at.lambda_)
        ) / _NUDGE**2

        known = at.path.amplitudes(at.lambda_)
        minimum = self._floored(known.minimum)
        moved = changes[:-1] * known.scaled[:, None]
        drop = known.scaled @ moved
        weight = self._misfit.spare / minimum
        curvature = weight * (moved.T @ known.average(moved) - np.outer(drop, drop) / minimum)
        slope = known.averaging_kernel @ changes[:-1] - weight * drop + changes[-1]
        return slope, curvature + np.diag(bend.clip(0))

    def _place(self, point: Floats, count: int) -> tuple[BasisPath, Shape, float]:
        strength, smoothness, reach, level = np.exp(point[:-1])
        shape = Shape(smoothness, reach, level, stretch=point[-1] / _STRETCH_SPAN)
        path = BasisPath(self._design, self._misfit, shape.log_variances(self._design.basis, count))
        return path, shape, self._lambda or path.top / strength

    def _evaluate(self, point: Floats, count: int) -> Trial:
        point = point.clip(self._low, self._high)
        path, shape, lambda_ = self._place(point, count)
        known = path.amplitudes(lambda_)
        cost = self._misfit.spare * np.log(self._floored(known.minimum)) + known.log_determinant
        return Trial(
            path, shape, lambda_, point, float(cost) + self._wariness(path, shape, lambda_)
        )

    def _floored(self, minimum: float) -> float:
        return minimum + 1e-12 * self._misfit.square

    def _wariness(self, path: BasisPath, shape: Shape, lambda_: float) -> float:
        """The cost of a weak prior on the parameters.

        With few readings, a white source and no noise can be about as likely as the truth. So
        short ranges are penalised, and the prior on the noise is flat in its level, not in its
        logarithm.
        """
        shortness = (_SHORT_RANGE / shape.range) ** (len(self._design.basis.sides) / 2)
        return float(np.log(path.top / lambda_) + 2 * shortness)
