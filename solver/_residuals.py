"""What the residuals tell: faulty readings, and a model that does not fit."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from solver._arrays import Flags, Floats, Integers
from solver._network import Network

_SAMPLE = 3000
_MEDIAN_SAMPLE = 20_000
# The chance that Gaussian noise alone puts any reading under suspicion is below this.
_FALSE_ALARM = 1e-3
_LEAST_DEVIATIONS = 5.0
_NORMAL_MEDIAN_DEVIATION = 0.6745
_MOST_COMPARED = 500
_SHARED = 0.25
# Regularisation leaves some signal in the residuals; a weaker correlation may be just that.
_CORRELATED = 0.25


class Neighbours:
    """Each reading of a sample, paired with the nearest other one in space and time."""

    def __init__(self, network: Network, length: float) -> None:
        self._network = network
        used = network.sample(_SAMPLE)
        points = _coordinates(network, used, length, 1)
        nearest = cKDTree(points).query(points, k=2)[1]
        # Among replicates, the first hit need not be the reading itself.
        other = np.where(nearest[:, 0] == np.arange(len(used)), nearest[:, 1], nearest[:, 0])
        self._first, self._second = used, used[other]

    def correlation(self, residuals: Floats) -> float:
        """Between neighbours, or 0 where chance could give as much."""
        first, second = residuals[self._first], residuals[self._second]
        # One wild reading must neither hide a pattern nor make one.
        reach = 3 * np.sqrt(np.mean(np.sort(first**2)[: len(first) - len(first) // 50 - 1]))
        first, second = first.clip(-reach, reach), second.clip(-reach, reach)
        value = float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))
        # Most pairs are each other's nearest, and so are counted twice.
        return value if value > max(_CORRELATED, 4 / len(first) ** 0.5) else 0.0

    def independent_readings(self, residuals: Floats) -> float:
        """How many readings with independent errors would tell as much."""
        value = self.correlation(residuals)
        if not value:
            return self._network.count
        # What the model gets wrong at a place, it gets wrong in every reading there.
        places = self._network.distinct_places
        return max(min(len(self._first) * (1 - value) / (1 + value), places), 2)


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


def find_suspects(standardized: Floats, network: Network, length: float) -> Flags:
    """Readings too far off for noise, where neither the model nor a worse reading is to blame."""
    # The median of few readings is itself uncertain.
    threshold = max(_LEAST_DEVIATIONS, -ndtri(_FALSE_ALARM / (2 * network.count)))
    suspect = np.abs(standardized) > threshold * (1 + 8 / network.count)
    flagged = np.flatnonzero(suspect)
    if not len(flagged):
        return suspect
    # With time shrunk, a logger's own previous and next readings are its nearest.
    used, sizes = np.flatnonzero(network.present), np.abs(standardized[flagged])
    tree = cKDTree(
        _coordinates(network, used, length, 0.1), balanced_tree=False, compact_nodes=False
    )
    points = _coordinates(network, flagged, length, 0.1)
    nearest = used[tree.query(points, k=min(3, len(used)))[1]]
    # Where the readings next to it miss the fit in the same way, it is the model that is off.
    alone = (standardized[nearest] / standardized[flagged, None]).min(axis=1) < _SHARED
    if len(flagged) <= _MOST_COMPARED:
        # A wild reading drags the fit, and so the residuals of the readings around it.
        alone &= ((cdist(points, points) < 0.3) * sizes).max(axis=1) < 2 * sizes
    suspect[flagged] = alone
    return suspect


def _coordinates(network: Network, readings: Integers, length: float, time_weight: float) -> Floats:
    points = network.sensors[readings] / length
    if network.times is None:
        return points
    return np.column_stack([points, time_weight * network.times[readings] / network.times.max()])
