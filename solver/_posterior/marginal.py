"""What a posterior says of one number."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtr, stdtrit

from solver._contract.arrays import Floats

_TAIL = 0.025


def widening(freedom: float) -> float:
    """How much wider Student's 95% interval is than the normal one."""
    return float(stdtrit(freedom, _TAIL) / ndtri(_TAIL))


@dataclass(frozen=True, kw_only=True, eq=False)
class Marginal:
    """A mixture of Student's distributions, since the noise level is itself an estimate.

    `weights` sum to 1, and `freedom` is the number of readings that the noise level rests on.
    """

    weights: Floats
    centres: Floats
    scales: Floats
    freedom: float

    @classmethod
    def mixed(cls, weights: Iterable[float], parts: list["Marginal"]) -> "Marginal":
        pairs = zip(weights, parts, strict=True)
        return cls(
            weights=np.concatenate([weight * part.weights for weight, part in pairs]),
            centres=np.concatenate([part.centres for part in parts]),
            scales=np.concatenate([part.scales for part in parts]),
            freedom=parts[0].freedom,
        )

    def widened(self, error: float) -> "Marginal":
        """With a further, independent error of this size."""
        return replace(self, scales=np.hypot(self.scales, error))

    def times(self, factors: Floats) -> "Marginal":
        """Multiplied by an independent factor, which is any one of these."""
        return replace(
            self,
            weights=np.tile(self.weights, len(factors)) / len(factors),
            centres=np.outer(factors, self.centres).ravel(),
            scales=np.outer(factors, self.scales).ravel(),
        )

    def draws(self, count: int) -> Floats:
        """Seeded."""
        random = np.random.default_rng(0)
        chosen = random.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        steps = stdtrit(self.freedom, (random.permutation(count) + 0.5) / count)
        return np.asarray(self.centres[chosen] + steps * self.scales[chosen])

    def deviation_about(self, value: float) -> float:
        """The root mean square distance from `value`, of the normal law with the same interval.

        So `value` ± 1.96 of it holds 95% even of tails so heavy that they have no variance.
        """
        low, high = self.interval()
        return float(np.hypot((high - low) / (2 * ndtri(_TAIL)), (high + low) / 2 - value))

    def interval(self) -> tuple[float, float]:
        """The central 95%."""
        return self._interval

    @cached_property
    def _interval(self) -> tuple[float, float]:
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
        return float(brentq(excess, low, high, xtol=1e-9 * (high - low)))
