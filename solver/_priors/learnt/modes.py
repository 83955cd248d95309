"""Cosine modes of a box around the domain, and Matérn spectra on them."""

from dataclasses import dataclass
from itertools import product
from math import gamma

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._mesh import Mesh
from solver._priors.learnt.lines import Lines
from solver._solves.basis import Basis

# Cosines are flat at the ends of their box. A margin leaves the source's slope free at the edge.
_MARGIN = 0.15
# The shortest wave that the mesh carries has about three cells.
_WAVENUMBER_TIMES_SIZE = 2.2
_MOST_MODES = 5000
_MOST_ALONG_AN_AXIS = 600
_BLOCK_HEIGHT = 64


class Modes(Basis):
    """Orthonormal modes by rising wavenumber, in units of the domain's length."""

    def __init__(self, mesh: Mesh, length: float) -> None:
        low, sides = mesh.aligned.min(axis=0), np.ptp(mesh.aligned, axis=0)
        self.sides = (1 + 2 * _MARGIN) * sides / length
        self._lines = Lines(np.pi * ((mesh.aligned - low) / sides + _MARGIN) / (1 + 2 * _MARGIN))
        self._aspects = self.sides / self.sides.prod() ** (1 / len(sides))
        resolved = _WAVENUMBER_TIMES_SIZE * length / mesh.size
        counts = np.clip(resolved * self.sides / np.pi + 1, 2, _MOST_ALONG_AN_AXIS)
        counts *= min(1, 40 * _MOST_MODES / counts.prod()) ** (1 / len(sides))
        indices = np.indices(tuple(np.maximum(counts.astype(int), 2))).reshape(len(sides), -1).T
        carried = np.linalg.norm(np.pi * indices / self.sides, axis=1) <= resolved
        self._indices = indices[carried | (indices.sum(axis=1) <= 1)]
        # Half stretched, to serve any stretch; rounded, so that ties keep their order in any units.
        order = np.argsort(self.wavenumbers(len(self._indices), 0.5).round(6), kind="stable")
        self._indices = self._indices[order[:_MOST_MODES]]
        self.count = len(self._indices)

    def wavenumbers(self, count: int, stretch: float) -> Floats:
        """Of the first modes: true ones at a stretch of 0, and as if the box were a cube at 1."""
        steps = np.pi / self.sides * self._aspects**stretch
        return np.asarray(np.linalg.norm(self._indices[:count] * steps, axis=1))

    def domes(self, count: int) -> Flags:
        """Which of the first modes set the middle of one axis against both of its ends."""
        indices = self._indices[:count]
        return np.asarray((indices.max(axis=1) == 2) & (indices.sum(axis=1) == 2))

    def at(self, shapes: slice, nodes: slice = slice(None)) -> Floats:
        return self._lines.at(self._indices[shapes], nodes)

    def field(self, amplitudes: Floats) -> Floats:
        indices = self._indices[: len(amplitudes)]
        block = np.zeros(indices.max(axis=0) + 1)
        block[tuple(indices.T)] = amplitudes
        return self._lines.field(block)

    def variance(self, covariance: Floats) -> Floats:
        """A product of cosines is a sum of cosines, so the variance is one field of finer modes."""
        indices = self._indices[: len(covariance)]
        sizes = 2 * indices.max(axis=0) + 1
        steps = (indices * np.append(np.cumprod(sizes[:0:-1])[::-1], 1)).T
        norms, sums = np.sqrt(2) ** (indices > 0).sum(axis=1), np.zeros(sizes.prod())
        for start in range(0, len(indices), _BLOCK_HEIGHT):
            end = start + _BLOCK_HEIGHT
            block = np.triu(covariance[:end, start:end], -start) * norms[:end, None]
            block[start:][np.diag_indices(block.shape[1])] /= 2
            block *= 2 * norms[start:end]
            pairs = [(each[:end, None], each[start:end]) for each in steps]
            for parts in product(*[(one + other, abs(one - other)) for one, other in pairs]):
                sums += np.bincount(np.ravel(sum(parts)), block.ravel(), len(sums))
        norms = np.sqrt(2) ** (np.indices(tuple(sizes)) > 0).sum(axis=0)
        return self._lines.field(sums.reshape(sizes) / norms / 2 ** len(sizes))

    def products(self, nodal: Floats, count: int) -> Floats:
        rows = self._lines.products(nodal.reshape(len(nodal), -1), self._indices[:count])
        return rows.reshape(*nodal.shape[1:], count)


@dataclass(frozen=True)
class Shape:
    """The spectrum (1 + length² k²)^(−smoothness), given by its correlation `range`.

    At a fixed range it tends to a Gaussian as the smoothness grows, so the two hardly interact.
    `level` is extra variance of the constant mode, for a source that varies about a mean.
    `stretch`, from 0 to 1, is how far its features are drawn out as the domain is.
    """

    smoothness: float
    range: float
    level: float
    stretch: float

    @property
    def length(self) -> float:
        return float(self.range / np.sqrt(2 * self.smoothness))

    def log_spectrum(self, wavenumbers: Floats) -> Floats:
        return np.asarray(-self.smoothness * np.log1p((self.length * wavenumbers) ** 2))

    def log_variances(self, modes: Modes, count: int) -> Floats:
        values = self.log_spectrum(modes.wavenumbers(count, self.stretch))
        values[0] = np.log1p(self.level)
        return values

    def variance_beyond(self, modes: Modes, count: int) -> float:
        """The variance at a point from all modes after the first `count`, as an integral."""
        dimension = len(modes.sides)
        wavenumbers = modes.wavenumbers(count, self.stretch).max() * np.geomspace(1, 1e4, 200)
        sphere = 2 * np.pi ** (dimension / 2) / gamma(dimension / 2)
        density = modes.sides.prod() * sphere * (wavenumbers / (2 * np.pi)) ** dimension
        spectrum = np.exp(self.log_spectrum(wavenumbers))
        return float(np.trapezoid(density * spectrum, np.log(wavenumbers)))
