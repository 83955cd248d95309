"""The nearest best point, by Gauss-Newton steps in a trust region.

A normal law stands in for each range. So what the readings leave open comes to rest in the middle.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import lsq_linear

from solver._contract.arrays import Floats
from solver._estimate.ranges.trials import Trial, Trials, Yardstick
from solver._estimate.unknowns import Unknowns

_LONGEST_STEP, _SHORTEST_STEP = 1.0, 1e-3


class Descent:
    """`best` is the best trial so far, and `gain` what it has won in −2 log likelihood."""

    def __init__(self, trials: Trials, start: Trial, yardstick: Yardstick | None = None) -> None:
        self.trials, self._unknowns = trials, trials.unknowns
        self.yardstick, self.best = yardstick or Yardstick.of(start), start
        self._first, self._radius, self.settled = self.cost, _LONGEST_STEP, False

    @property
    def cost(self) -> float:
        return cost_of(self.best, self.yardstick, self._unknowns)

    @property
    def gain(self) -> float:
        return self._first - self.cost

    def run(
        self, tolerance: float, most_steps: int, stop: Callable[[Trial], bool] = lambda _: False
    ) -> "Descent":
        """Until a step wins less than the tolerance."""
        for _ in range(most_steps):
            if self.settled or stop(self.best):
                break
            before = self.cost
            self._advance(tolerance)
            self.settled = before - self.cost < tolerance
        return self

    def _advance(self, tolerance: float) -> None:
        base, known = self.best, self.trials.known_slopes(self.best)
        slopes = self.trials.slopes(base) if known is None else known
        while self._radius > _SHORTEST_STEP:
            step, promise = self._step(base, slopes, self._radius)
            if promise < tolerance:
                return
            trial, length = self.trials.at(base.point + step, base), np.abs(step).max()
            # A straight step leaves a bent valley, and the same slopes lead back into it.
            back, more = self._step(trial, slopes, length / 2)
            if more > max(tolerance, promise / 10):
                other = self.trials.at(trial.point + back, trial)
                trial = min(trial, other, key=self._cost_of)
            kept = (self.cost - self._cost_of(trial)) / promise
            if kept < 0.25 and slopes is known and kept * promise < tolerance:
                if promise < 4 * tolerance:
                    return
                slopes = self.trials.slopes(base)
                continue
            self._radius = min(_LONGEST_STEP, 2 * self._radius) if kept > 0.25 else length / 3
            if kept > 0:
                self.best = trial
                return

    def _step(self, trial: Trial, slopes: Floats, radius: float) -> tuple[Floats, float]:
        """The best one if the misses were linear, and what it would win."""
        unknowns, deviation = self._unknowns, self.yardstick.deviation(trial)
        matrix = np.vstack([slopes / deviation, np.diag(1 / unknowns.deviations)])
        misses = np.append(trial.misses / deviation, unknowns.off_centre(trial.point))
        basis, matrix = np.linalg.qr(matrix)
        misses = misses @ basis
        low, high = (end - trial.point for end in unknowns.bounds(trial.point))
        low, high = low.clip(-radius, 0), high.clip(0, radius)
        step = lsq_linear(matrix, -misses, (low - 1e-12, high), "bvls").x.clip(low, high)
        return step, float(misses @ misses - np.sum((misses + matrix @ step) ** 2))

    def _cost_of(self, trial: Trial) -> float:
        return cost_of(trial, self.yardstick, self._unknowns)


def cost_of(trial: Trial, yardstick: Yardstick, unknowns: Unknowns) -> float:
    fit = yardstick.cost(trial.misses @ trial.misses)
    return float(fit + np.sum(unknowns.off_centre(trial.point) ** 2))
