"""What is fitted freely beside the source: an unknown boundary, and a likelihood's own columns."""

import numpy as np
from scipy.linalg import block_diag

from solver._contract.arrays import Floats, Sparse
from solver._forward.operator import Forward
from solver._misfit.weighted_sampling import WeightedSampling
from solver._misfit.weights import Weights


class Nuisance:
    """The `count` patterns that the sensors see, mixed so that their readings are orthonormal.

    A column of `boundary` holds a pattern's nodal values, and one of `channels` its channels,
    followed by its share of each of the likelihood's columns. `log_determinant` is that of the
    patterns' Gram matrix before the mixing, and of what places share: the evidence needs both.
    """

    def __init__(self, forward: Forward, weights: Weights, sampling: WeightedSampling) -> None:
        self._sampling, self._unknown = sampling, forward.system.boundary.unknown
        self._is_trend = np.isfinite(forward.system.boundary.degrees[1])
        self._own = len(forward.background)
        self._further = sampling.matrix.shape[1] - self._own
        places = weights.network.distinct_places if self._unknown.any() else 0
        boundary, channels = forward.boundary_patterns(places)
        self._whitening = weights.whitening
        self.log_determinant = self._whitening.log_determinant if self._whitening else 0.0
        if self._further:
            boundary = np.pad(boundary, [(0, 0), (0, self._further)])
            channels = block_diag(channels, np.diag(self._balance(channels, weights)))
        # The second pass restores the digits that weakly seen patterns lose in the first.
        for _ in range(2):
            if channels.shape[1]:
                values, vectors = np.linalg.eigh(channels.T @ sampling.gram(channels))
                seen = values > 1e-10 * values.max(initial=0)
                mix = vectors[:, seen] / np.sqrt(values[seen])
                boundary, channels = boundary @ mix, channels @ mix
                self.log_determinant += float(np.log(values[seen]).sum())
        self.boundary, self.channels, self.count = boundary, channels, int(channels.shape[1])
        self._gathered = sampling.gram(channels) if self.count else channels

    def extend(self, channels: Floats) -> Floats:
        """A source's channels, with zeros for the likelihood's columns."""
        if not self._further:
            return channels
        return np.concatenate([channels, np.zeros((self._further, *channels.shape[1:]))])

    def mimic(self, channels: Floats) -> Floats:
        """The amounts of the patterns that come closest to a source's channels."""
        return self.mimicry.T @ channels

    @property
    def mimicry(self) -> Floats:
        return self._gathered[: self._own]

    def project(self, channels: Floats) -> Floats:
        """A source's channels, extended, less what the patterns can mimic."""
        extended = self.extend(channels)
        return extended - self.channels @ self.mimic(channels) if self.count else extended

    def project_gathered(self, gathered: Floats) -> Floats:
        """The transpose of `project`. It overwrites `gathered`."""
        if self.count:
            gathered -= self._gathered @ (self.channels.T @ gathered)
        return gathered[: self._own]

    def remove(self, readings: Floats) -> Floats:
        """Take the patterns' best fit out of readings times weights, and return its amounts.

        What places share is first scaled down, so that the result compares with `Misfit.values`.
        """
        if self._whitening:
            readings[:] = self._whitening.apply(readings)
        total = np.zeros(self.count)
        # Twice, since the boundary's level may be thousands of times the signal.
        for _ in range(2 if self.count else 0):
            amounts = self.channels.T @ self._sampling.gather(readings)
            readings -= self._sampling.weigh(self.channels @ amounts)
            total += amounts
        return total

    def leverage(self, rows: Sparse) -> Floats | float:
        """How much each combination of readings weighs in its own fit through the patterns."""
        if not self.count:
            return 0.0
        return np.asarray(np.sum(self._sampling.combine(rows, self.channels) ** 2, axis=1))

    def of_likelihood(self, amounts: Floats) -> Floats:
        """The amount of each of the likelihood's columns."""
        return self.channels[self._own :] @ amounts

    def calming(self, noise_over_variation: float) -> Floats:
        """Shrinks the boundary patterns that sensors barely see, which noise would make enormous.

        The readings change by less than their noise; only the state far from them does. A trend of
        low degree is left alone: on its far edge it is rightly larger than any reading.
        """
        if self._is_trend or not self._unknown.any():
            return np.eye(self.count)
        values = self.boundary[self._unknown]
        values = noise_over_variation * (values - values.mean(axis=0))
        return np.asarray(np.linalg.inv(np.eye(self.count) + values.T @ values / len(values)))

    def _balance(self, channels: Floats, weights: Weights) -> Floats:
        """Factors that make the likelihood's columns as large as the boundary's patterns.

        Their units are unrelated, and the smaller would otherwise count as unseen.
        """
        largest = np.linalg.norm(self._sampling.weigh(self.extend(channels)), axis=0).max(initial=0)
        norms = np.sqrt(weights.values**2 @ self._sampling.matrix[:, self._own :].power(2))
        factors = np.divide(largest or 1, norms, out=np.ones(len(norms)), where=norms > 0)
        self.log_determinant -= 2 * float(np.log(factors).sum())
        return np.asarray(factors)
