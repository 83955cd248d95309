"""Residuals in deviations, and those that are too large for noise."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from solver._contract.arrays import Flags, Floats, Integers
from solver._likelihoods import Scatter
from solver._posterior import Posterior
from solver._posterior.series import FittedSeries

_MEDIAN_SAMPLE = 20_000
# The chance that Gaussian noise alone puts any reading under suspicion is below this.
_FALSE_ALARM = 1e-3
_LEAST_DEVIATIONS = 5.0
_NORMAL_MEDIAN_DEVIATION = 0.6745
_FEWEST_FOR_MEDIAN = 10
_MOST_COMPARED = 500
_SHARED = 0.25
_AROUND, _ABOVE_SURROUNDINGS = 12, 5.0


def standardize(
    residuals: Floats, leverage: Floats | float, present: Flags, least: float
) -> Floats:
    """Weighted residuals in deviations of what the *other* readings predict; NaN where missing.

    The deviation comes from the median, which faulty readings do not inflate. It is at least
    `least`, since residuals of noise-free readings are the mesh's error and not Gaussian.
    """
    scaled = residuals / np.sqrt(np.clip(1 - leverage, 1e-6, 1))
    stride = len(scaled) // _MEDIAN_SAMPLE + 1
    sample = scaled[::stride][present[::stride]]
    deviation = np.median(np.abs(sample if len(sample) > 100 else scaled[present]))
    scaled /= max(deviation / _NORMAL_MEDIAN_DEVIATION, least, 1e-300)
    scaled[~present] = np.nan
    return np.asarray(scaled)


def standardize_own(
    posterior: Posterior, scatter: Scatter, leverage: Floats | float, least: float
) -> Floats:
    """The same in deviations of each reading's own noise, where its stand-in has another.

    A non-detect has the mean of the noise that would leave it under its limit. That is next to 0
    far under it, and its distance from the limit where the fit lies far above.
    """
    misfit, aside = posterior.misfit, posterior.discounted
    present, deviation = misfit.network.present, posterior.noise / misfit.count**0.5
    scaled = FittedSeries(posterior).own_residuals / np.sqrt(np.clip(1 - leverage, 1e-6, 1))
    scaled *= np.where(scatter.censored & ~scatter.aside, scatter.shares, 1 / scatter.shares)
    # Where wrong readings are still in the fit, the median of the others is the better measure.
    plain = present & scatter.plain
    if np.count_nonzero(plain) > _FEWEST_FOR_MEDIAN and not aside.any():
        deviation = np.median(np.abs(scaled[plain]) / np.sqrt(scatter.counts[plain]))
        deviation /= _NORMAL_MEDIAN_DEVIATION
    return np.where(present, scaled / max(deviation, least, 1e-300), np.nan)


def find_suspects(standardized: Floats, places: Callable[[Integers], Floats]) -> Flags:
    """Entries too far off for noise, where neither the model nor a worse entry is to blame.

    `places` gives the coordinates of entries, in units of the domain's length.
    """
    count = len(standardized) - np.count_nonzero(np.isnan(standardized))
    # The median of few readings is itself uncertain.
    threshold = max(_LEAST_DEVIATIONS, -ndtri(_FALSE_ALARM / (2 * count))) * (1 + 8 / count)
    suspect = (standardized > threshold) | (standardized < -threshold)
    flagged = np.flatnonzero(suspect)
    if not len(flagged):
        return np.asarray(suspect)
    used, sizes = np.flatnonzero(~np.isnan(standardized)), np.abs(standardized[flagged])
    tree = cKDTree(places(used), balanced_tree=False, compact_nodes=False)
    points = places(flagged)
    around = standardized[used[tree.query(points, k=min(_AROUND + 1, count))[1]]]
    # Where the nearest miss the fit in the same way, or all around miss it, the model is off.
    alone = (around[:, :3] / standardized[flagged, None]).min(axis=1) < _SHARED
    alone &= sizes > _ABOVE_SURROUNDINGS * np.median(np.abs(around), axis=1)
    if len(flagged) <= _MOST_COMPARED:
        # A wild reading drags the fit, and so the residuals of the readings around it.
        alone &= ((cdist(points, points) < 0.3) * sizes).max(axis=1) < 2 * sizes
    suspect[flagged] = alone
    return np.asarray(suspect)
