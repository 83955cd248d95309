"""What the residuals tell: faulty readings, and a model that does not fit."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from solver._contract.arrays import Flags, Floats, Integers
from solver._misfit.network import Network

_SAMPLE = 2000
_MEDIAN_SAMPLE = 20_000
# The chance that Gaussian noise alone puts any reading under suspicion is below this.
_FALSE_ALARM = 1e-3
_LEAST_DEVIATIONS = 5.0
_NORMAL_MEDIAN_DEVIATION = 0.6745
_MOST_COMPARED = 500
_SHARED = 0.25
_AROUND, _ABOVE_SURROUNDINGS = 12, 5.0
# Regularisation leaves some signal in the residuals; a weaker correlation may be just that.
_CORRELATED = 0.25


class Neighbours:
    """Each reading of a sample, paired with the nearest other one in space and time."""

    def __init__(self, network: Network, length: float) -> None:
        self._network = network
        used = network.sample(_SAMPLE)
        points = coordinates(network, used, length, 1)
        nearest = cKDTree(points, balanced_tree=False).query(points, k=2)[1]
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


def find_suspects(standardized: Floats, places: Callable[[Integers], Floats]) -> Flags:
    """Entries too far off for noise, where neither the model nor a worse entry is to blame.

    `places` gives the coordinates of entries, in units of the domain's length.
    """
    count = np.count_nonzero(~np.isnan(standardized))
    # The median of few readings is itself uncertain.
    threshold = max(_LEAST_DEVIATIONS, -ndtri(_FALSE_ALARM / (2 * count))) * (1 + 8 / count)
    suspect = np.abs(standardized) > threshold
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


def coordinates(network: Network, readings: Integers, length: float, time_weight: float) -> Floats:
    """Places in units of `length`, with any times as one more axis from 0 to `time_weight`."""
    points = network.sensors.positions[readings] / length
    if network.sensors.times is None:
        return points
    return np.column_stack(
        [points, time_weight * network.sensors.times[readings] / network.sensors.times.max()]
    )
