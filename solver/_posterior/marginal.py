"""What a posterior says of one number."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from solver._contract.arrays import Floats

_TAIL = 0.025


@dataclass(frozen=True, kw_only=True, eq=False)
class Marginal:
    """A mixture of Student's distributions, since the noise level is itself an estimate.

    `weights` sum to 1, and `freedom` is the number of readings that the noise level rests on.
    """

    weights: Floats
    centres: Floats
    scales: Floats
    freedom: float

    def widened(self, error: float) -> "Marginal":
        """With a further, independent error of this size."""
        return replace(self, scales=np.hypot(self.scales, error))

    def deviation_about(self, value: float) -> float:
        """The root mean square distance from `value`, at the estimated noise level."""
        return float(np.sqrt(self.weights @ (self.scales**2 + (self.centres - value) ** 2)))

    def interval(self) -> tuple[float, float]:
        """The central 95%."""
        return self._quantile(_TAIL), self._quantile(1 - _TAIL)

    def _quantile(self, share: float) -> float:
        each = self.centres + self.scales * stdtrit(self.freedom, share)
        scales = self.scales.clip(1e-150)

        def excess(value: float) -> float:
            below = stdtr(self.freedom, (value - self.centres) / scales)
            return float(self.weights @ below - share)

        low, high = float(each.min()), float(each.max())
        if low == high or excess(low) >= 0:
            return low
        if excess(high) <= 0:
            return high
        return float(brentq(excess, low, high, xtol=1e-12 * (high - low)))
