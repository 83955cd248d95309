"""Cosine modes of a box around the domain, and Matérn spectra on them."""

from dataclasses import dataclass
from math import gamma

import numpy as np

from solver._arrays import Floats
from solver._mesh import Mesh

# Cosines are flat at the ends of their box. A margin leaves the source's slope free at the edge.
_MARGIN = 0.15
# The shortest wave that the mesh carries has about three cells.
_WAVENUMBER_TIMES_SIZE = 2.2
_MOST_MODES = 5000
_MOST_ALONG_AN_AXIS = 600


class Modes:
    """Orthonormal modes by rising wavenumber, in units of the domain's length."""

    def __init__(self, mesh: Mesh, length: float) -> None:
        low, sides = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
        self.sides = (1 + 2 * _MARGIN) * sides / length
        self._angles = np.pi * ((mesh.points - low) / sides + _MARGIN) / (1 + 2 * _MARGIN)
        resolved = _WAVENUMBER_TIMES_SIZE * length / mesh.size
        reach = min(resolved, np.pi * _MOST_ALONG_AN_AXIS / self.sides.max())
        while np.prod(counts := (reach * self.sides / np.pi).astype(int) + 1) > 40 * _MOST_MODES:
            reach *= 0.8
        indices = np.indices(tuple(np.maximum(counts, 2))).reshape(len(sides), -1).T
        wavenumbers = np.linalg.norm(np.pi * indices / self.sides, axis=1)
        # Rounded, so that modes that tie keep their order in any units.
        order = np.argsort(wavenumbers.round(6), kind="stable")
        order = order[: int(np.clip(np.sum(wavenumbers <= reach), 2, _MOST_MODES))]
        self._indices = indices[order]
        self.wavenumbers: Floats = wavenumbers[order]
        self._tables = [np.zeros((len(mesh.points), 0))] * len(sides)

    def at(self, modes: slice, nodes: slice = slice(None)) -> Floats:
        """The values of some modes (columns) at some nodes (rows)."""
        first, *others = (
            self._table(axis, indices.max() + 1)[nodes].take(indices, axis=1)
            for axis, indices in enumerate(self._indices[modes].T)
        )
        for factor in others:
            first *= factor
        return np.asarray(first)

    def field(self, amplitudes: Floats) -> Floats:
        """The nodal sum of the first modes, contracted one axis at a time."""
        indices = self._indices[: len(amplitudes)]
        block = np.zeros(indices.max(axis=0) + 1)
        block[tuple(indices.T)] = amplitudes
        values = self._table(0, len(block)) @ block.reshape(len(block), -1)
        for axis, count in enumerate(block.shape[1:], start=1):
            stacked = values.reshape(len(values), count, -1)
            values = np.einsum("nij,ni->nj", stacked, self._table(axis, count))
        return np.asarray(values[:, 0])

    def _table(self, axis: int, count: int) -> Floats:
        if self._tables[axis].shape[1] < count:
            table = np.sqrt(2) * np.cos(np.outer(self._angles[:, axis], np.arange(count + 8)))
            table[:, 0] = 1
            self._tables[axis] = table
        return self._tables[axis][:, :count]


@dataclass(frozen=True)
class Shape:
    """The spectrum (1 + length² k²)^(−smoothness), given by its correlation `range`.

    At a fixed range it tends to a Gaussian as the smoothness grows, so the two hardly interact.
    `level` is extra variance of the constant mode, for a source that varies about a mean.
    """

    smoothness: float
    range: float
    level: float

    @property
    def length(self) -> float:
        return float(self.range / np.sqrt(2 * self.smoothness))

    def log_spectrum(self, wavenumbers: Floats) -> Floats:
        return np.asarray(-self.smoothness * np.log1p((self.length * wavenumbers) ** 2))

    def log_variances(self, modes: Modes, count: int) -> Floats:
        values = self.log_spectrum(modes.wavenumbers[:count])
        values[0] = np.log1p(self.level)
        return values

    def variance_beyond(self, modes: Modes, count: int) -> float:
        """The variance at a point from all modes after the first `count`, as an integral."""
        dimension = len(modes.sides)
        wavenumbers = modes.wavenumbers[count - 1] * np.geomspace(1, 1e4, 200)
        sphere = 2 * np.pi ** (dimension / 2) / gamma(dimension / 2)
        density = modes.sides.prod() * sphere * (wavenumbers / (2 * np.pi)) ** dimension
        spectrum = np.exp(self.log_spectrum(wavenumbers))
        return float(np.trapezoid(density * spectrum, np.log(wavenumbers)))
