"""Whether places err alike, as under a wrong property and not by uneven ground."""

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Floats

# In deviations: so much of an agreement is put down to chance.
_CHANCE = 2.0


def concord_of(amounts: Floats, freedom: Floats, sites: Floats) -> float:
    """How many places count as one (Kish's design effect), all over the site or as neighbours.

    Each place has a row of `amounts`, whose variances are its `freedom` if places are independent.
    """
    squares = max(float(np.sum(amounts**2)), 1)
    products = np.sum(amounts.sum(axis=0) ** 2) - np.sum(amounts**2)
    variance = 2 * (np.sum(freedom.sum(axis=0) ** 2) - np.sum(freedom**2))
    everywhere = 1 + _beyond_chance(products, variance) / squares

    # A place that the source hardly reaches tells nothing, and would only part two that do.
    telling = np.flatnonzero(freedom.max(axis=1) > freedom.max() / 2)
    if len(telling) < 2:
        return everywhere
    nearest = telling[cKDTree(sites[telling]).query(sites[telling], k=2)[1][:, 1]]
    first, second = np.unique(np.sort([telling, nearest], axis=0), axis=1)
    products = np.sum(amounts[first] * amounts[second])
    scale = np.linalg.norm(amounts[first]) * np.linalg.norm(amounts[second]) + 1
    correlation = _beyond_chance(products, np.sum(freedom[first] * freedom[second])) / scale
    return max(everywhere, float((1 + correlation) / (1 - correlation)))


def _beyond_chance(total: float, variance: float) -> float:
    return float(max(total - _CHANCE * max(variance, 0) ** 0.5, 0))
