"""Few coordinates that hold all that a source can do to the readings."""

from typing import Protocol

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._forward.model import ForwardModel
from solver._inverse.data import Data

_FEW_CHANNELS = 1500


class Reduction(Protocol):
    """Coordinates in which the misfit is a plain sum of squares, up to a constant."""

    def of_channels(self, channels: Floats) -> Floats: ...

    def of_data(self, data: Data) -> Floats: ...

    def of_readings(self, rows: Sparse) -> Floats:
        """For each row of weighted readings, a row of coordinates."""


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

    def of_readings(self, rows: Sparse) -> Floats:
        return self._model.spread_onto(rows, self._basis)


class Readings:
    """The weighted readings themselves."""

    def __init__(self, model: ForwardModel) -> None:
        self._model = model

    def of_channels(self, channels: Floats) -> Floats:
        return self._model.spread(channels)

    def of_data(self, data: Data) -> Floats:
        return data.values

    def of_readings(self, rows: Sparse) -> Floats:
        return np.asarray(rows.toarray())


def reduction_of(model: ForwardModel) -> Reduction | None:
    """None where the readings outnumber the channels, and those are many."""
    if model.sampler.places is not None and len(model.background) <= _FEW_CHANNELS:
        return Compression(model)
    return Readings(model) if len(model.network.weights) < len(model.background) else None
