"""The part of the readings that is left for the source to explain."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import computed_once
from solver._forward.operator import Forward
from solver._likelihoods import Working
from solver._misfit.operator import WeightedForward
from solver._misfit.weights import Weights

Kept = TypeVar("Kept")


@dataclass(frozen=True, kw_only=True)
class Conversion:
    """What a dimensionless 1 is worth to the user, for each kind of quantity."""

    reading: float
    residual: float
    source: float
    source_norm: float
    total: float
    lambda_: float


class Misfit:
    """‖operator f − values‖², dimensionless.

    `values` are the weighted targets, less the background and the nuisance patterns' `amounts`.
    Taking those out first keeps the digits that a large offset would cost the sums of squares.
    An `earlier` misfit hands on whatever was built for the same operator and weights.
    """

    def __init__(
        self, forward: Forward, weights: Weights, working: Working, earlier: "Misfit | None" = None
    ) -> None:
        self.forward, self.weights, self.working = forward, weights, working
        self.network = network = weights.network
        self.operator: WeightedForward
        self._kept: dict[str, tuple[Hashable, Any]]
        if earlier is not None and earlier.forward is forward and earlier.weights is weights:
            self.operator, self._kept = earlier.operator, earlier._kept
        else:
            self.operator, self._kept = WeightedForward(forward, weights), {}

        values = np.where(network.present, working.targets, 0.0)
        self.to_user = self._conversion(float(max(values.max(), -values.min())) or 1.0)
        if forward.background.any():
            values -= forward.sampling.matrix @ forward.background
        values *= weights.values / self.to_user.reading
        self.amounts = self.operator.nuisance.remove(values)
        self.values: Floats = values
        self.gathered = self.operator.gather(values)
        self.square = float(values @ values)
        # The root mean square about the mean: a level that all readings share is no detail.
        self.variation = max(self.square - float(values @ weights.values) ** 2, 0) ** 0.5
        self.count = network.count
        # The readings that tell the noise, and are not used up by the nuisance patterns.
        self.idle = working.idle(network.present) + (working.sharing.idle if working.sharing else 0)
        self.spare = max(network.count - self.idle - self.operator.nuisance.count, 1)

    @computed_once
    def pulled(self) -> Floats:
        return self.forward.pull(self.gathered)

    @computed_once
    def empty(self) -> bool:
        """Whether nothing but rounding is left, or nothing that a source could reach."""
        return self.square < 1e-26 or not self._reachable()

    def kept(self, name: str, build: Callable[[], Kept], key: Hashable = None) -> Kept:
        """`build()`, once for all targets under these weights. A name keeps its latest `key` only.

        What is built must not refer to this misfit.
        """
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, build()
        value: Kept = self._kept[name][1]
        return value

    def _conversion(self, reading: float) -> Conversion:
        scales = self.forward.scales
        source = reading / scales.gain * self.forward.equation.source_scale
        return Conversion(
            reading=reading,
            residual=reading * self.weights.scale,
            source=source,
            source_norm=source * scales.measure**0.5,
            total=reading / scales.gain * scales.measure,
            lambda_=self.weights.lambda_unit(scales, self.forward.equation),
        )

    def _reachable(self) -> bool:
        operator, moments = self.operator, self.forward.mass @ self.pulled
        if self.pulled @ moments < 1e-60 * self.square:
            return False
        if not operator.nuisance.count:
            return True
        channels = self.forward.respond(moments)
        whole = operator.nuisance.extend(channels)
        return bool(
            channels @ operator.gram(channels) > 1e-12 * whole @ operator.sampling.gram(whole)
        )
