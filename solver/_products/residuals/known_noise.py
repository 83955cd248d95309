"""The residuals held against what else tells the noise: replicates, and a stated level."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from solver._contract.arrays import Flags
from solver._misfit.repeats import fingerprints
from solver._posterior import Posterior
from solver._products.residuals.smoothing import best_predicting

_FALSE_ALARM = 1e-3
# From here on, the model's error is as large as the noise.
_TOO_LARGE = 2**0.5


def noise_of_replicates(posterior: Posterior, usable: Flags) -> float:
    """The scatter of readings at one place and time, if the fit misses their means by far more.

    It is Fisher's test for lack of fit. The answer is dimensionless, and 0 where the test passes.
    """
    misfit, sensors = posterior.misfit, posterior.misfit.network.sensors
    if not usable.any():
        return 0.0
    columns = [*sensors.positions.T, *([] if sensors.times is None else [sensors.times])]
    sites = np.unique(fingerprints([each[usable] for each in columns]), return_inverse=True)[1]
    weights, residuals = misfit.weights.values[usable], posterior.residuals[usable]
    means = np.bincount(sites, weights * residuals) / np.bincount(sites, weights**2)
    within = float(np.sum((residuals - weights * means[sites]) ** 2))
    between = float(residuals @ residuals) - within
    repeated = len(sites) - len(means)
    spare = len(means) - posterior.freedom - misfit.operator.nuisance.count
    if not repeated or spare < 1 or within <= 1e-12 * between:
        return 0.0
    # Replicates average the noise down, so the model's error is compared with a single reading's.
    ratio, noise = between / spare / (within / repeated), within / repeated
    large = (between + within) / (spare + repeated) > _TOO_LARGE**2 * noise
    if large and fdtrc(spare, repeated, ratio) < _FALSE_ALARM:
        return float((noise * misfit.count) ** 0.5)
    return 0.0


def noise_beyond(posterior: Posterior, stated: float) -> float:
    """What the best fit leaves, if that is far more than `stated`, or else 0; dimensionless.

    A rule that is told the noise meets it by any means, so the fit at hand proves nothing.
    """
    best = best_predicting(posterior, smoother=True)
    spare, ratio = best.misfit.spare - best.freedom, best.noise / stated
    # What a fit leaves of few readings may be detail that they cannot resolve.
    beyond = (
        spare > best.freedom
        and ratio > _TOO_LARGE
        and chdtrc(spare, spare * ratio**2) < _FALSE_ALARM
    )
    return best.noise if beyond else 0.0
