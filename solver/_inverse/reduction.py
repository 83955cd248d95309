"""Few coordinates that hold all that a source can do to the readings."""

from typing import Protocol

import numpy as np

from solver._arrays import Floats
from solver._forward.model import ForwardModel
from solver._inverse.data import Data

_FEW_CHANNELS = 1500
_LEVERAGE_SIZE = 20_000_000


class Reduction(Protocol):
    """Coordinates in which the misfit is a plain sum of squares, up to a constant."""

    def of_channels(self, channels: Floats) -> Floats: ...

    def of_data(self, data: Data) -> Floats: ...

    def leverage(self, hat: Floats) -> Floats | None:
        """Each reading's leverage, from the matrix that takes coordinates to fitted ones."""


class Compression:
    """An orthonormal basis of the channels' readings, with `factor`ᵀ `factor` the Gram matrix."""

    def __init__(self, model: ForwardModel) -> None:
        values, vectors = np.linalg.eigh(model.gram(np.eye(len(model.background))))
        seen = values > 1e-13 * values.max()
        self._model = model
        self._basis = vectors[:, seen] / np.sqrt(values[seen])
        self.factor: Floats = (vectors[:, seen] * np.sqrt(values[seen])).T

    def of_channels(self, channels: Floats) -> Floats:
        return self.factor @ channels

    def of_data(self, data: Data) -> Floats:
        return np.asarray(self._basis.T @ data.gathered)

    def leverage(self, hat: Floats) -> Floats | None:
        if len(hat) * len(self._model.network.weights) > _LEVERAGE_SIZE:
            return None
        basis = self._model.spread(self._basis)
        return np.asarray(np.vecdot(basis @ hat, basis))


class Readings:
    """The weighted readings themselves."""

    def __init__(self, model: ForwardModel) -> None:
        self._model = model

    def of_channels(self, channels: Floats) -> Floats:
        return self._model.spread(channels)

    def of_data(self, data: Data) -> Floats:
        return data.values

    def leverage(self, hat: Floats) -> Floats:
        return hat.diagonal()


def reduction_of(model: ForwardModel) -> Reduction | None:
    """None where the readings outnumber the channels, and those are many."""
    if model.sampler.places is not None and len(model.background) <= _FEW_CHANNELS:
        return Compression(model)
    return Readings(model) if len(model.network.weights) < len(model.background) else None
