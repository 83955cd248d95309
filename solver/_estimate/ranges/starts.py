"""The search over the whole of the ranges, from several starts and on coarse meshes."""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.ranges.descent import Descent, cost_of
from solver._estimate.ranges.trials import Logbook, Trial, Trials, Yardstick
from solver._estimate.reweighting import reweight
from solver._estimate.setup import Setup
from solver._estimate.sharing import unmeasured
from solver._estimate.unknowns import Unknowns
from solver._likelihoods import Likelihood, Working
from solver._misfit.network import Network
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
        point, earlier, rivals = self.setup.point, None, []
        if self.setup.unknowns.ranges:
            best, *others = self._descents(1)
            best = _grown(best)
            if (count := best.best.count) > 1:
                # The values that suit one source can lie in another valley than those of several.
                ended = [best, *self._descents(count, best.yardstick)]
                best, *others = sorted(ended, key=lambda each: each.cost)
            earlier, rivals = best.best, [each.best.point for each in others]
            point = earlier.point
        setup, is_small = self.setup.about(point), self.prior.has_few_parameters
        if not is_small:
            return Found(setup, None, tuple(rivals))

        def solve(working: Working) -> Posterior:
            nonlocal point, earlier
            trials = self._trials(setup, working, np.inf)
            descent = Descent(trials, trials.at(point, earlier))
            earlier = descent.run(_tolerance(descent.yardstick), _MOST_STEPS // 3).best
            point = earlier.point
            return earlier.posterior

        likelihood = unmeasured(self.likelihood)
        posterior = reweight(solve, likelihood, likelihood.first(), _MOST_PASSES)[0]
        assert posterior is not None
        return Found(setup.near(point), posterior.misfit.working, tuple(rivals))

    def _descents(self, count: int, yardstick: Yardstick | None = None) -> list[Descent]:
        """With so many sources: those that end apart, the best first."""
        unknowns, working = self.setup.unknowns, self.likelihood.first()
        dates = min(self.network.count / self.network.distinct_places, _MOST_DATES)
        places = min(_MOST_READINGS / dates, _MOST_PLACES)
        starts: list[tuple[Trials, Trial]] = []
        for point in _scattered(unknowns)[: None if count == 1 else _LATER_STARTS]:
            trials = self._trials(self.setup.about(point, rough=True), working, places)
            starts.append((trials, trials.fresh(point, count)))
            measure = yardstick = yardstick or Yardstick.of(starts[0][1])
            # Each holds a mesh and its table.
            starts.sort(key=lambda each: cost_of(each[1], measure, unknowns))
            del starts[_MOST_DESCENTS:]

        ended: list[Descent] = []

        def is_known(trial: Trial) -> bool:
            return any(np.abs(trial.point - each.best.point).max() < _SAME for each in ended)

        for trials, start in starts:
            descent = Descent(trials, start, yardstick)
            descent.run(_tolerance(descent.yardstick), _MOST_STEPS, is_known)
            if not is_known(descent.best):
                ended.append(descent)
            # Plenty of readings cannot be fitted so closely in two ways.
            if _is_close(descent.best) and self.network.count >= _PLENTY * count:
                break
        return sorted(ended, key=lambda each: each.cost)

    def _trials(self, setup: Setup, working: Working, most_places: float) -> Trials:
        setup = setup.serving(self.prior)
        resolution = replace(setup.planner(self.network, self.prior).plan(), size=setup.first_size)
        weights = self.setup.weights(self.network, working)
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
