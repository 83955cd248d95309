"""The forward operator as the solves see it: weighted, and with the nuisance projected out."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse
from solver._forward.operator import Forward
from solver._misfit.nuisance import Nuisance
from solver._misfit.weighted_sampling import WeightedSampling
from solver._misfit.weights import Weights


class WeightedForward:
    """New weights need a new one of these, but the same `forward`, with its factors and table."""

    def __init__(self, forward: Forward, weights: Weights) -> None:
        self.forward, self.weights = forward, weights
        self.mesh, self.mass = forward.mesh, forward.mass
        self.sampling = WeightedSampling(forward, weights)
        self.nuisance = Nuisance(forward, weights, self.sampling)

    def weigh(self, channels: Floats) -> Floats:
        """The weighted readings of a source's channels."""
        return self.sampling.weigh(self.nuisance.project(channels))

    def gather(self, readings: Floats) -> Floats:
        """The transpose of `weigh`."""
        return self.nuisance.project_gathered(self.sampling.gather(readings))

    def gram(self, channels: Floats) -> Floats:
        # Projecting on both sides keeps it symmetric and positive through rounding.
        return self.nuisance.project_gathered(self.sampling.gram(self.nuisance.project(channels)))

    def combine(self, rows: Sparse, channels: Floats) -> Floats:
        """`rows` @ `weigh(channels)`."""
        return self.sampling.combine(rows, self.nuisance.project(channels))

    def normal(self, moments: Floats) -> Floats:
        """The misfit's Hessian: moments in, a nodal field out."""
        return self.forward.pull(self.gram(self.forward.respond(moments)))

    def normal_within(self, nodes: Integers | None) -> Callable[[Floats], Floats]:
        """`normal` for callers whose moments vanish outside `nodes`, and who look only there."""
        if nodes is None or self.forward.table is None:
            return self.normal
        rows = self.forward.table[nodes]

        def normal(moments: Floats) -> Floats:
            image = np.zeros(moments.shape)
            image[nodes] = rows @ self.gram(rows.T @ moments[nodes])
            return image

        return normal

    def readings(self, channels: Floats, amounts: Floats) -> Floats:
        """Unweighted readings of a source's channels, the background and the nuisance patterns."""
        whole = self.nuisance.extend(channels + self.forward.background)
        return np.asarray(self.sampling.matrix @ (whole + self.nuisance.channels @ amounts))
