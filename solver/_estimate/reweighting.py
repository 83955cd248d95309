"""A likelihood that is not Gaussian, as a series of Gaussian ones."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._likelihoods import Likelihood, Working
from solver._posterior import Posterior
from solver._posterior.leverage import leverage
from solver._posterior.series import FittedSeries

_MOST_PASSES = 50
# Newton's steps have all but arrived by then. What still moves is a decision that flips.
_ENOUGH = 5
# In deviations of the fit, where 1 is within chance.
_SETTLED = 0.1
# Steps shrink by a steady factor. Until that is known, or if it is worse, this one is assumed.
_SLOWEST = 0.9


class _Prediction:
    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self.working = posterior, posterior.misfit.working
        self.series = FittedSeries(posterior)

    @cached_property
    def fitted(self) -> Floats:
        return self.series.expected

    @property
    def noise_level(self) -> float:
        return self._posterior.noise_level

    @cached_property
    def effect(self) -> Floats:
        misfit = self._posterior.misfit
        channels = misfit.to_user.reading * self._posterior.channels
        return np.asarray(misfit.forward.sampling.matrix @ channels)

    @property
    def is_spread(self) -> bool:
        return self._posterior.point_sources is None

    @property
    def unresolved(self) -> Flags:
        return np.asarray(self.series.blunting[self.series.places] > 0)

    @cached_property
    def pull(self) -> Floats:
        pull = self._odds * (self.working.targets - self.fitted)
        if (aside := self._posterior.set_aside()) is not None:
            pull[aside] = 0
        return np.where(self._posterior.misfit.network.present, pull, np.nan)

    @property
    def doubt(self) -> Floats:
        return np.asarray(self._odds / self.working.weights**2)

    @property
    def _odds(self) -> Floats:
        return self._leverage / (1 - self._leverage)

    @cached_property
    def _leverage(self) -> Floats:
        posterior, present = self._posterior, self._posterior.misfit.network.present
        shares = leverage(posterior, None, present)
        has_own = posterior.hat is not None or posterior.tangents is not None
        is_mean = not np.ndim(shares) or not (has_own or self.working.sharing)
        if is_mean and self.working.scatter:
            # Of the mean, a reading has as much as it has of its weight.
            shares = shares * self.working.scatter.shares**2
        return np.broadcast_to(np.clip(shares, 0, 1 - 1e-6), present.shape)


def reweight(
    solve: Callable[[Working], Posterior | None],
    likelihood: Likelihood,
    working: Working,
    most_passes: int = _MOST_PASSES,
) -> tuple[Posterior | None, bool]:
    """`solve` again and again until its fit stands still, and whether it did."""
    before: Floats | None = None
    earlier: list[tuple[Floats, float]] = []
    last_step = 0.0
    for passes in range(1, most_passes + 1):
        posterior = solve(working)
        # A search that was cut short goes on on a finer mesh, or not at all.
        if posterior is None or posterior.ending.reason in ("outgrown", "unfinished"):
            return posterior, True
        revised = likelihood.revised(_Prediction(posterior))
        if revised is None:
            return posterior, True
        fitted = posterior.fitted
        if before is not None:
            step = _in_deviations(posterior, fitted - before)
            factor = min(step / last_step, _SLOWEST) if last_step else _SLOWEST
            if step / (1 - factor) <= _SETTLED:
                return posterior, True
            # Two stand-ins may each ask for the other. Then the likelier stays.
            circles = earlier[1:] and _in_deviations(posterior, fitted - earlier[-2][0]) < step / 10
            if circles and posterior.log_evidence >= earlier[-1][1]:
                return posterior, True
            if working.scatter and passes >= _ENOUGH:
                # Noise alone moves a fit by the root of its degrees of freedom.
                within_chance = step**2 <= max(posterior.freedom, 1)
                if within_chance or passes >= 2 * _ENOUGH:
                    return posterior, within_chance
            last_step = step
        before, working = fitted, revised
        if posterior.credible:
            earlier = [*earlier[-1:], (fitted, posterior.log_evidence)]
    return posterior, False


def _in_deviations(posterior: Posterior, change: Floats) -> float:
    """The root of the χ² of a change in the fitted readings."""
    misfit = posterior.misfit
    moved = float(np.linalg.norm(misfit.weights.values * change)) / misfit.to_user.reading
    return math.sqrt(misfit.count) * moved / max(posterior.noise, 1e-100)
