"""The search over the whole of the ranges, from several starts and on coarse meshes."""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import in_order
from solver._estimate.ranges.descent import Descent, cost_of
from solver._estimate.ranges.trials import Logbook, Trial, Trials, Yardstick
from solver._estimate.reweighting import reweight
from solver._estimate.setup import Setup
from solver._estimate.sharing import unmeasured
from solver._estimate.unknowns import Unknowns
from solver._likelihoods import Likelihood, Working
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._posterior import Posterior
from solver._priors import Prior
from solver._rules import Rule

# There is a start for so many units of all coordinates together.
_SPACING, _FEWEST_STARTS, _MOST_STARTS = 1.0, 3, 32
_LATER_STARTS = 5
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)
_MOST_DESCENTS, _MOST_STEPS = 3, 12
# A first look needs no more. Further dates add no shapes in time, and so cost next to nothing.
_MOST_PLACES, _MOST_READINGS, _MOST_DATES = 80, 450, 15
# Nearer than this, two descents are in one valley.
_SAME = 0.4
# Of the misses' square: on a coarse mesh, a smaller gain is the mesh's own error.
_ROUGH, _HALVED = 0.04, 0.7
# In −2 log likelihood, what the best of all places for a source can win from noise alone.
_CHANCE = 20.0
# Of the signal: about what a coarse mesh gets wrong by itself.
_COARSE_ERROR, _PLENTY = 0.08, 50
_MOST_SOURCES, _MOST_PASSES = 4, 3


@dataclass(frozen=True, eq=False)
class Found:
    """The site about the best point, the weights that suit it, and the ends of other descents."""

    setup: Setup
    working: Working | None = None
    rivals: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Survey:
    setup: Setup
    network: Network
    likelihood: Likelihood
    prior: Prior
    rule: Rule
    logbook: Logbook

    def found(self) -> Found:
        best, rivals = self._searched() if self.setup.unknowns.ranges else (None, ())
        setup = self.setup.about(best.point if best else self.setup.point)
        if not self.prior.has_few_parameters:
            return Found(setup, None, rivals)
        point, working = self._reweighted(setup, best)
        return Found(setup.near(point), working, rivals)

    def _searched(self) -> tuple[Trial, tuple[Floats, ...]]:
        """The best end of all descents, and the points of those that may yet beat it."""
        best, *others = self._descents(1)
        best = _grown(best)
        if (count := best.best.count) > 1:
            # The values that suit one source can lie in another valley than those of several.
            ended = [best, *self._descents(count, best.yardstick)]
            best, *others = sorted(ended, key=lambda each: each.cost)
        if self._is_conclusive(best.best, count):
            others = [each for each in others if not _is_far(each.best)]
        return best.best, tuple(each.best.point for each in others)

    def _reweighted(self, setup: Setup, earlier: Trial | None) -> tuple[Floats, Working]:
        """The best point with all the readings, and the weights that suit it."""
        point = setup.point

        def solve(working: Working) -> Posterior:
            nonlocal point, earlier
            trials = self._trials(setup, self.setup.weights(self.network, working), working, np.inf)
            descent = Descent(trials, trials.at(point, earlier))
            earlier = descent.run(_tolerance(descent.yardstick), _MOST_STEPS // 3).best
            point = earlier.point
            return earlier.posterior

        likelihood = unmeasured(self.likelihood)
        posterior = reweight(solve, likelihood, likelihood.first(), _MOST_PASSES)[0]
        assert posterior is not None
        return point, posterior.misfit.working

    def _descents(self, count: int, yardstick: Yardstick | None = None) -> list[Descent]:
        """With so many sources: those that end apart, the best first."""
        starts, yardstick = self._best_starts(count, yardstick)
        ended: list[Descent] = []

        def is_known(trial: Trial) -> bool:
            return any(np.abs(trial.point - each.best.point).max() < _SAME for each in ended)

        for trials, start in starts:
            descent = Descent(trials, start, yardstick)
            descent.run(_tolerance(descent.yardstick), _MOST_STEPS, is_known)
            if not is_known(descent.best):
                ended.append(descent)
            if self._is_conclusive(descent.best, count):
                break
        return sorted(ended, key=lambda each: each.cost)

    def _best_starts(
        self, count: int, yardstick: Yardstick | None
    ) -> tuple[list[tuple[Trials, Trial]], Yardstick | None]:
        """With the yardstick that they were ranked by."""
        unknowns, working = self.setup.unknowns, self.likelihood.first()
        dates = min(self.network.count / self.network.distinct_places, _MOST_DATES)
        places = min(_MOST_READINGS / dates, _MOST_PLACES)
        weights = self.setup.weights(self.network, working)
        best: list[tuple[Trials, Trial]] = []

        def start_at(point: Floats) -> tuple[Trials, Trial]:
            trials = self._trials(self.setup.about(point, rough=True), weights, working, places)
            return trials, trials.fresh(point, count)

        def rank(start: tuple[Trials, Trial]) -> None:
            nonlocal yardstick
            self.logbook.tell(start[1])
            measure = yardstick = yardstick or Yardstick.of(start[1])
            best.append(start)
            # Each holds a mesh and its table.
            best.sort(key=lambda each: cost_of(each[1], measure, unknowns))
            del best[_MOST_DESCENTS:]

        in_order(start_at, _scattered(unknowns)[: None if count == 1 else _LATER_STARTS], rank)
        return best, yardstick

    def _is_conclusive(self, trial: Trial, count: int) -> bool:
        """Plenty of readings cannot be fitted so closely in two ways."""
        return _is_close(trial) and self.network.count >= _PLENTY * max(count, 1)

    def _trials(
        self, setup: Setup, weights: Weights, working: Working, most_places: float
    ) -> Trials:
        setup = setup.serving(self.prior)
        resolution = replace(setup.planner(self.network, self.prior).plan(), size=setup.first_size)
        return Trials(
            setup, resolution, weights, working, self.prior, self.rule, self.logbook, most_places
        )


def _grown(descent: Descent) -> Descent:
    """With further sources, while each explains far more than a coarse mesh's error can."""
    trials, yardstick = descent.trials, descent.yardstick
    tolerance, worth = _tolerance(yardstick), max(_CHANCE, _HALVED * yardstick.freedom)
    for _ in range(_MOST_SOURCES - 1):
        if _is_close(descent.best) or (start := trials.richer(descent.best)) is None:
            break
        other = Descent(trials, start, yardstick)
        # Properties that were fitted to too few sources hide some of what another would explain.
        if other.cost > descent.cost - worth / 4:
            break
        if other.run(tolerance, _MOST_STEPS).cost > descent.cost - worth:
            break
        descent = other
    return descent


def _is_close(trial: Trial) -> bool:
    return trial.posterior.residual < _COARSE_ERROR * trial.posterior.signal


def _is_far(trial: Trial) -> bool:
    """Whether it would miss twice as far as a close one may, even without a coarse mesh's error."""
    return trial.posterior.residual > 3 * _COARSE_ERROR * trial.posterior.signal


def _tolerance(yardstick: Yardstick) -> float:
    return max(0.5, _ROUGH * yardstick.freedom)


def _scattered(unknowns: Unknowns) -> Floats:
    """The middle, and Kronecker's points. The widest range gets the most even spacing."""
    spans = unknowns.deviations * 12**0.5
    count = int(np.clip(spans.sum() / _SPACING, _FEWEST_STARTS, _MOST_STARTS)) - 1
    steps = np.append(1 / count, np.sqrt(_PRIMES))[np.argsort(np.argsort(-spans))]
    # In the golden ratio's order, so that the first few are spread too.
    shares = np.outer(np.argsort(np.arange(count) * 0.618 % 1) + 0.5, steps) % 1
    return np.vstack([unknowns.middle, unknowns.at_shares(0.05 + 0.9 * shares)])
