"""The rule `evidence` for total variation, whose marginal likelihood has no closed form.

Under a quadratic penalty the evidence peaks where the penalty equals the noise's variance for each
degree of freedom (MacKay's condition). The same balance is struck here, at another price.
"""

import numpy as np

from solver._rules.base import HIGHEST, LOWEST, Ending, Search
from solver._solves.path import Fit, noise_estimate
from solver._solves.variation.path import VariationPath

# In variances of the noise. Laplace's law, with a step for each degree of freedom, has its peak at
# the lower. But an edge may lie anywhere, and noise picks the best of many places, for which tests
# of a change point charge 2 log(places). The error is flat within 3% between 4 and 10.
_LOWEST_PRICE, _PRICE = 2.0, 6.0
# The higher price would flatten a weak source. So it may claim only this share of what the fit
# explains beyond a uniform source, which takes a seventh off a single step.
_MOST_OF_SIGNAL = 0.25
# The search starts at this share of the λ that leaves no source, and takes no longer strides.
_FIRST, _LONGEST_FALL, _LONGEST_RISE = 1e-4, np.log(30), np.log(5)
# As a share of the readings' variation. Less is the mesh's own error, and would take λ to zero.
_LEAST_NOISE = 5e-5


def balance(path: VariationPath, search: Search) -> Ending:
    misfit = path.misfit
    low, high = LOWEST * path.top, HIGHEST * path.top
    damping, last = 1.0, 0.0

    def aim(fit: Fit, freedom: float) -> float:
        nonlocal damping, last
        search.record(fit)
        noise = max(noise_estimate(misfit, fit.residual, freedom), _LEAST_NOISE * misfit.variation)
        variance = noise**2 / misfit.count
        signal = (path.uniform_residual**2 - fit.residual**2) / variance
        due = np.clip(_MOST_OF_SIGNAL * signal, _LOWEST_PRICE * freedom, _PRICE * freedom)
        paid = fit.lambda_ * fit.penalty_norm**2 / variance
        stride = np.clip(np.log(due / max(paid, 1e-100)), -_LONGEST_FALL, _LONGEST_RISE)
        if stride > 0 and paid < 1 and freedom < _LOWEST_PRICE:
            # The source is uniform, and no larger λ would change it.
            return fit.lambda_
        # The degrees of freedom jump as pieces merge, so there may be no exact balance.
        damping = damping / 2 if stride * last < 0 else min(1.2 * damping, 1)
        last = stride
        return float(np.clip(fit.lambda_ * np.exp(damping * stride), low, high))

    fit = path.settle(float(np.clip(search.start or _FIRST * path.top, low, high)), aim)
    return Ending(fit.lambda_, "lower bound" if fit.lambda_ <= low else "converged")
