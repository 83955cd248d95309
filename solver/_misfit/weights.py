"""How much each reading counts."""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.equation import Equation
from solver._forward.scales import Scales
from solver._likelihoods import Working
from solver._misfit.network import Network
from solver._misfit.whitening import Whitening


class Weights:
    """A likelihood's weights and nuisance columns on a network, where a missing reading has 0.

    The squares of `values` sum to 1, which makes the rules blind to the scale of the likelihood's
    weights; `scale` is the root mean square that was taken out. Where places share errors, readings
    are weighed by the `whitening` too, and each weighted one stands for a mix of its place's.
    """

    def __init__(self, network: Network, working: Working) -> None:
        self.network, self.nuisance, self._given = network, working.nuisance, working.weights
        self.values: Floats = np.where(network.present, working.weights, 0.0)
        self._sharing = sharing = working.sharing
        self.whitening = Whitening(sharing, self.values) if sharing else None
        total = float(np.linalg.norm(self.values))
        self.values /= total
        self.scale = total / network.count**0.5

    def serve(self, working: Working) -> bool:
        """Whether `working` differs from what these were made of in its targets alone."""
        same = working.nuisance is self.nuisance and working.sharing is self._sharing
        return same and np.array_equal(working.weights, self._given)

    def weigh(self, readings: Floats) -> Floats:
        """Of a vector, or of columns."""
        weighted = np.asarray((readings.T * self.values).T)
        return self.whitening.apply(weighted) if self.whitening else weighted

    def unweigh(self, weighted: Floats) -> Floats:
        """The inverse of `weigh`, with 0 where a reading does not count."""
        rows = (self.whitening.undo(weighted) if self.whitening else weighted).T
        return np.divide(rows, self.values, out=np.zeros(rows.shape), where=self.values > 0).T

    def lambda_unit(self, scales: Scales, equation: Equation) -> float:
        """What a dimensionless λ of 1 is to the user."""
        return float((scales.gain / equation.source_scale * self.scale) ** 2 / scales.measure)
