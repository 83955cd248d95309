"""The part of the readings that is left for the source to explain."""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.model import ForwardModel


class Data:
    """Weighted readings in units of `scale`, less the background and any unknown boundary's part.

    Taking those out first keeps the digits that a large offset would cost the sums of squares.
    """

    def __init__(self, model: ForwardModel, measurements: Floats, scale: float) -> None:
        sampler, network = model.sampler, model.network
        values = np.where(network.present, measurements, 0)
        if model.background.any():
            values -= sampler.matrix @ model.background
        values *= network.weights / scale
        self.amounts = model.remove_boundary(values)
        self.values: Floats = values
        self.gathered = model.gather(values)
        self.square = float(values @ values)
        # The root mean square about the mean: a level that all readings share is no detail.
        self.spread = max(self.square - float(values @ network.weights) ** 2, 0) ** 0.5
        self.count = network.count
        # The readings that are not used up by an unknown boundary.
        self.spare = max(network.count - model.patterns, 1)
        self.pulled = model.pull(self.gathered)
        # Nothing but rounding is left, or nothing that a source could reach.
        self.empty = self.square < 1e-26 or not self._reachable(model)

    def _reachable(self, model: ForwardModel) -> bool:
        moments = model.mass @ self.pulled
        if self.pulled @ moments < 1e-60 * self.square:
            return False
        if not model.patterns:
            return True
        channels = model.respond(moments)
        return bool(
            channels @ model.gram(channels) > 1e-12 * channels @ model.sampler.gram(channels)
        )
