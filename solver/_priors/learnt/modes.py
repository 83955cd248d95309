"""Cosine modes of a box around the domain, and Matérn spectra on them."""

from dataclasses import dataclass
from math import ceil, gamma, prod

import numpy as np

from solver._contract.arrays import Flags, Floats, Sparse, column_dots
from solver._cores import even_parts, in_parallel
from solver._mesh import Mesh
from solver._priors.learnt.lines import Lines, along_axes
from solver._solves.basis import Basis, Spread

# Cosines are flat at the ends of their box. A margin leaves the source's slope free at the edge.
_MARGIN = 0.15
# The shortest wave that the mesh carries has about three cells.
_WAVENUMBER_TIMES_SIZE = 2.2
_MOST_MODES = 5000
_MOST_ALONG_AN_AXIS = 600
# Values on a grid: so many stay in a cache, and so many are worth a thread.
_CACHED, _SHARED = 120_000, 2_000_000


class Modes(Basis):
    """Orthonormal modes by rising wavenumber, in units of the domain's length."""

    def __init__(self, mesh: Mesh, length: float) -> None:
        low, sides = mesh.aligned.min(axis=0), np.ptp(mesh.aligned, axis=0)
        self.sides = (1 + 2 * _MARGIN) * sides / length
        self._lines = Lines(np.pi * ((mesh.aligned - low) / sides + _MARGIN) / (1 + 2 * _MARGIN))
        self.separable = self._lines.are_shared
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
        return np.asarray(np.sqrt(self._indices[:count] ** 2 @ steps**2))

    def domes(self, count: int) -> Flags:
        """Which of the first modes set the middle of one axis against both of its ends."""
        indices = self._indices[:count]
        return np.asarray((indices.max(axis=1) == 2) & (indices.sum(axis=1) == 2))

    def at(self, shapes: slice, nodes: slice = slice(None)) -> Floats:
        return self._lines.at(self._indices[shapes], nodes)

    def field(self, amplitudes: Floats) -> Floats:
        return self._lines.field(self._blocks(amplitudes))

    def variance(self, spread: Spread) -> Floats:
        diagonal = self._blocks(spread.diagonal)
        tables, to_nodes = self._lines.grid_for_squares(diagonal.shape)
        sizes = [len(each) for each in tables]

        def on_grid(blocks: Floats, power: int = 1) -> Floats:
            pairs = zip(tables, blocks.shape, strict=False)
            return along_axes([table[:, :count] ** power for table, count in pairs], blocks)

        def squares(signed: tuple[int, Floats]) -> Floats:
            (sign, rows), total = signed, np.zeros(sizes)
            blocks = self._blocks(rows.T)
            for some in even_parts(len(rows), ceil(len(rows) * total.size / _CACHED)):
                values = on_grid(blocks[..., some])
                total += column_dots(values, values)
            return sign * total

        pieces = [
            (sign, rows[some])
            for sign, rows in spread.signed()
            for some in even_parts(len(rows), ceil(len(rows) * prod(sizes) / _SHARED))
        ]
        return to_nodes(sum(in_parallel(squares, pieces), on_grid(diagonal, 2)))

    def products(self, nodal: Floats, count: int, mass: Sparse | None = None) -> Floats:
        rows = self._lines.products(nodal.reshape(len(nodal), -1), self._indices[:count], mass)
        return rows.reshape(*nodal.shape[1:], count)

    def _blocks(self, amplitudes: Floats) -> Floats:
        """Of the first modes, or of columns of them: an axis for each number of half waves."""
        indices = self._indices[: len(amplitudes)].T
        blocks = np.zeros((*indices.max(axis=1) + 1, *amplitudes.shape[1:]))
        blocks[tuple(indices)] = amplitudes
        return blocks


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
