"""The few combinations of readings that a source moves most, by Nyström's method."""

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.operator import WeightedForward


class Sketch:
    """The readings of `count` random sources, made orthonormal: those of `channels`.

    `columns` take a nodal field to these combinations, so their outer product is the misfit's
    Hessian from below. It is `whole` if no other combination is left. Seeded, so runs repeat.
    """

    def __init__(self, operator: WeightedForward, count: int) -> None:
        forward = operator.forward
        most = min(len(forward.shares), len(forward.background), operator.weights.network.count)
        # A square random matrix can be all but singular.
        count = min(count, most + 8)
        white = np.random.default_rng(0).standard_normal((len(forward.shares), count))
        channels = forward.respond(np.sqrt(forward.shares)[:, None] * white)
        gathered = operator.gram(channels)
        values, vectors = np.linalg.eigh(channels.T @ gathered)
        real = values > 1e-14 * values.max()
        vectors = vectors[:, real] / np.sqrt(values[real])
        self.count, self.whole = count, most < count
        self.channels: Floats = channels @ vectors
        self.columns: Floats = operator.mass @ forward.pull(gathered @ vectors)
