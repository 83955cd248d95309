"""Readings that are only known to lie under a limit: each has the likelihood Φ((limit − u)/σ).

Its Gaussian stand-in is that of expectation propagation (Minka, 2001). Beside what the other
readings predict, it gives the same mean and variance as the true likelihood does. Where they
predict sharply, that is Newton's method.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr

from solver._contract.arrays import Floats

# A stand-in's deviation is at most this many times its distance under the limit. With no weight at
# all, the next fit could pass the limit for free, and the one after it would swing back. The slope
# stays exact, and so does the fit at which the steps end.
_WIDEST = 2.0
# So many deviations over its limit, a stand-in is a reading at the limit, to all the digits left.
_FAR = 1e3


@dataclass(frozen=True, kw_only=True, eq=False)
class NonDetects:
    """Readings under `limits`, which the others predict as `expected` with the variance `doubt`.

    `noise` is a variance too, and `excess` what the weights allow beyond it.
    """

    limits: Floats
    expected: Floats
    doubt: Floats
    noise: Floats
    excess: Floats

    def stand_in(self) -> tuple[Floats, Floats]:
        """Targets, and their variances."""
        z, spread = self._z, np.sqrt(self.noise + self.doubt)
        slope = hazard(z)
        curvature = np.clip(slope * (z + slope), 1 / (_WIDEST**2 * (1 + z**2)), 1)
        curvature[z < -_FAR] = 1
        variances = self.noise + self.excess + spread**2 * (1 / curvature - 1)
        return self.expected - spread * slope / curvature, variances

    def counts(self, targets: Floats, variances: Floats) -> Floats:
        """With these, a stand-in's slope in the noise level is that of the true likelihood."""
        whole = variances + self.doubt
        real = np.clip(1 - self.excess / whole, 0, 1)
        square = (targets - self.expected) ** 2 / whole
        return np.asarray(np.clip(square + real * self._z * hazard(self._z), 0, 2))

    def costs(self) -> Floats:
        """−2 log likelihood, given the other readings."""
        return np.asarray(-2 * log_ndtr(self._z))

    @property
    def _z(self) -> Floats:
        return np.asarray((self.limits - self.expected) / np.sqrt(self.noise + self.doubt))


def hazard(z: Floats) -> Floats:
    """φ(z)/Φ(z): how far noise that lies under z falls short of 0, on average."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(-np.minimum(z, 30) / np.sqrt(2)))


def damped(
    new: tuple[Floats, Floats], old: tuple[Floats, Floats], doubt: Floats, positions: Floats
) -> tuple[Floats, Floats]:
    """Part of the way from `old` targets and variances to `new` ones.

    Each stand-in is made as if the others stayed. Where a place's limits alone hold the fit, all
    would tighten at once, and then all let go. So as far as they hold it, they go half the way.
    """
    places = np.unique(positions, axis=0, return_inverse=True)[1]
    own = doubt / (doubt + np.minimum(new[1], old[1]))
    step = 1 / (1 + np.minimum(np.bincount(places, own)[places] - own, 1))
    ahead, behind = step / new[1], (1 - step) / old[1]
    return (ahead * new[0] + behind * old[0]) / (ahead + behind), 1 / (ahead + behind)
