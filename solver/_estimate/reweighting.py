"""A likelihood that is not Gaussian, as a series of Gaussian ones."""

import math
from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats
from solver._likelihoods import Likelihood, Working
from solver._posterior import Posterior

_MOST_PASSES = 50
# In deviations of the fit, where 1 is within chance.
_SETTLED = 0.1
# Steps shrink by a steady factor. Until that is known, or if it is worse, this one is assumed.
_SLOWEST = 0.9


def reweight(
    solve: Callable[[Working], Posterior | None], likelihood: Likelihood, working: Working
) -> tuple[Posterior | None, bool]:
    """`solve` again and again until its fit stands still, and whether it did."""
    before: Floats | None = None
    last_step = 0.0
    for _ in range(_MOST_PASSES):
        posterior = solve(working)
        # A search that was cut short goes on on a finer mesh, or not at all.
        if posterior is None or posterior.ending.reason in ("outgrown", "unfinished"):
            return posterior, True
        revised = likelihood.revised(posterior)
        if revised is None:
            return posterior, True
        fitted = posterior.fitted
        if before is not None:
            step = _in_deviations(posterior, fitted - before)
            factor = min(step / last_step, _SLOWEST) if last_step else _SLOWEST
            if step / (1 - factor) <= _SETTLED:
                return posterior, True
            last_step = step
        before, working = fitted, revised
    return posterior, False


def _in_deviations(posterior: Posterior, change: Floats) -> float:
    """The root of the χ² of a change in the fitted readings."""
    misfit = posterior.misfit
    moved = float(np.linalg.norm(misfit.weights.values * change)) / misfit.to_user.reading
    return math.sqrt(misfit.count) * moved / max(posterior.noise, 1e-100)
