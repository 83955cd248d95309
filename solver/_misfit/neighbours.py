"""Whether readings that lie close together miss the fit in the same way."""

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Flags, Floats, Integers
from solver._misfit.misfit import Misfit
from solver._misfit.network import Network

_SAMPLE = 2000
# Regularisation leaves some signal in the residuals; a weaker correlation may be just that.
_CORRELATED = 0.25
# Three deviations of what chance gives in a full sample.
_HINT = 0.085


class Neighbours:
    """Each reading of a sample, paired with the nearest other one in space and time.

    The model's error is `allowed_for` where the weights hold what each place's readings share.
    A pair needs one reading that is `plain`: two non-detects miss alike whatever the noise did.
    """

    def __init__(
        self,
        network: Network,
        length: float,
        *,
        allowed_for: bool = False,
        plain: Flags | None = None,
    ) -> None:
        self._network, self._allowed_for = network, allowed_for
        used = network.sample(_SAMPLE)
        points = coordinates(network, used, length, 1)
        nearest = cKDTree(points, balanced_tree=False, compact_nodes=False).query(points, k=2)[1]
        # Among replicates, the first hit need not be the reading itself.
        other = np.where(nearest[:, 0] == np.arange(len(used)), nearest[:, 1], nearest[:, 0])
        self._first, self._second = used, used[other]
        if plain is not None:
            kept = plain[self._first] | plain[self._second]
            self._first, self._second = self._first[kept], self._second[kept]

    def correlation(self, residuals: Floats, least: float = _CORRELATED) -> float:
        """Between neighbours, or 0 under `least` or if chance could give it. NaN is left out."""
        first, second = self._pairs(residuals)
        if len(first) < 2:
            return 0.0
        # One wild reading must neither hide a pattern nor make one.
        reach = 3 * np.sqrt(np.mean(np.sort(first**2)[: len(first) - len(first) // 50 - 1]))
        value = _cosine(first.clip(-reach, reach), second.clip(-reach, reach))
        # Most pairs are each other's nearest, and so are counted twice.
        return value if value > max(least, 4 / len(first) ** 0.5) else 0.0

    def are_alike(self, residuals: Floats, ignored: Flags | None = None) -> bool:
        """A hint of a pattern, however local: it is worth a search, but proves nothing."""
        hinted = _cosine(*self._pairs(residuals, ignored)) > _HINT
        return hinted or self.correlation(residuals) > 0

    def independent_readings(self, residuals: Floats) -> float:
        """How many readings with independent errors would tell as much."""
        value = 0 if self._allowed_for else self.correlation(residuals)
        if not value:
            return self._network.count
        # What the model gets wrong at a place, it gets wrong in every reading there.
        places = self._network.distinct_places
        return max(min(len(self._first) * (1 - value) / (1 + value), places), 2)

    def _pairs(self, residuals: Floats, ignored: Flags | None = None) -> tuple[Floats, Floats]:
        first, second = residuals[self._first], residuals[self._second]
        kept = ~np.isnan(first + second)
        if ignored is not None:
            kept &= ~(ignored[self._first] | ignored[self._second])
        return first[kept], second[kept]


def _cosine(first: Floats, second: Floats) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


def neighbours_in(misfit: Misfit) -> Neighbours:
    length, shares = misfit.forward.scales.length, misfit.working.shares
    scatter = misfit.working.scatter

    def build() -> Neighbours:
        plain = None if scatter is None else scatter.plain
        return Neighbours(misfit.network, length, allowed_for=shares, plain=plain)

    return misfit.kept("neighbours", build)


def coordinates(network: Network, readings: Integers, length: float, time_weight: float) -> Floats:
    """Places in units of `length`, with any times as one more axis from 0 to `time_weight`."""
    points = network.sensors.positions[readings] / length
    if network.sensors.times is None:
        return points
    return np.column_stack(
        [points, time_weight * network.sensors.times[readings] / network.sensors.times.max()]
    )
