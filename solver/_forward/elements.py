"""Linear elements on a mesh, whose cells' matrices have closed forms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver._contract.arrays import Floats, Sparse, column_dots
from solver._contract.errors import refuse
from solver._cores import computed_once
from solver._fields.functions import Field, combined
from solver._forward.probes import probe
from solver._forward.sparsity import Entry, Sparsity
from solver._forward.tiling import Tiling
from solver._mesh import Mesh
from solver._mesh.interpolation import quadrature_rule

# A constant, or (cells, points): a value at each quadrature point, or one for all of a cell's.
Coefficient = float | Floats
# The entries of a symmetric tensor above its diagonal, by row and column.
Couplings = Mapping[tuple[int, int], Coefficient]


class Elements:
    """Matrices have a row for each test function and a column for each trial function.

    They come by diagonals where they can, since products with those are twice as fast. What does
    not depend on the coefficients is kept with the mesh. A `tiling` repeats the mesh, its patch.
    """

    def __init__(self, mesh: Mesh, tiling: Tiling | None = None) -> None:
        self.mesh, self._tiling = mesh, tiling
        self._rule = quadrature_rule(mesh.dimension + 1)

    def fewest_for(self, *coefficients: Coefficient) -> "Elements":
        """With the same matrices for these: on a lattice, constants need a few cells only."""
        mesh = self.mesh
        if mesh.lattice is None or min(mesh.lattice) < 3 or any(map(np.ndim, coefficients)):
            return self
        tiling = mesh.kept(Tiling, lambda: Tiling(mesh))
        return Elements(tiling.patch, tiling)

    @computed_once
    def places(self) -> Floats:
        """The quadrature points in the user's coordinates, as (points · cells, d)."""
        mesh = self.mesh
        relative = self._rule @ mesh.coordinates.take(mesh.cells.T, axis=1)
        return np.asarray((relative.reshape(mesh.dimension, -1) + mesh.origin[:, None]).T)

    def sample(self, field: Field) -> Coefficient:
        """In a cell where the field is rough, the few points would miss its mean."""
        if field.constant is not None:
            return field.constant
        values, rough = self._at_points(field), probe(self.mesh, field)
        values[rough.cells] = rough.values.mean(axis=1, keepdims=True)
        return values

    def sample_diffusivity(self, field: Field) -> tuple[Coefficient, Coefficient]:
        """With its mean in rough cells, and with its harmonic mean: too high, and too low.

        These are the bounds of Voigt and Reuss, for layers along the flux and across it.
        """
        if field.constant is not None:
            return field.constant, field.constant
        high, rough = self._at_points(field), probe(self.mesh, field, by_ratio=True)
        # Validation probes a coarse mesh only, and a formula can dip between its points.
        if min(high.min(), rough.values.min(initial=1)) <= 0:
            raise refuse(field.pointer, "must be positive everywhere in the domain")
        if not len(rough.cells):
            return high, high
        low = high.copy(order="K")
        high[rough.cells] = rough.values.mean(axis=1, keepdims=True)
        low[rough.cells] = 1 / np.mean(1 / rough.values, axis=1, keepdims=True)
        return high, low

    def sample_correlation(self, coupling: Field, row: Field, column: Field) -> Coefficient:
        """aᵢⱼ / √(aᵢᵢ aⱼⱼ), which keeps a tensor definite however its diagonal is averaged."""
        ratio = combined(
            coupling.pointer, lambda a, b, c: a / np.sqrt(b * c), coupling, row, column
        )
        return self._at_points(ratio) if ratio.constant is None else ratio.constant

    def mean(self, coefficient: Coefficient) -> float:
        if np.ndim(coefficient) == 0:
            return float(coefficient)
        return float(_by_cell(coefficient) @ self.mesh.volumes / self.mesh.volumes.sum())

    @property
    def unit_mass(self) -> Sparse:
        return self.mesh.kept("mass", self.mass)

    def mass(self, weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · u w"""
        if (fewest := self.fewest_for(weight)) is not self:
            return fewest.mass(weight)
        mesh, rule, shares = self.mesh, self._rule, self._shares(weight)
        sums = np.bincount(mesh.cells.T.ravel(), self._moments(shares).ravel(), len(mesh.points))
        if len(shares) == 1:
            alike = shares[0] * np.mean(rule[0] * rule[1])
            return self._matrix(lambda *_: alike, symmetric=True, row_sums=sums)
        return self._matrix(
            lambda row, column: rule[row] * rule[column] @ shares, symmetric=True, row_sums=sums
        )

    def diffusion(self, diagonal: Sequence[Coefficient], couplings: Couplings) -> Sparse:
        """∫ Σ aᵢⱼ ∂ᵢu ∂ⱼw"""
        if (fewest := self.fewest_for(*diagonal, *couplings.values())) is not self:
            return fewest.diffusion(diagonal, couplings)
        gradients, fluxes = self.mesh.gradients, self.fluxes(diagonal, couplings)
        fluxes *= self.mesh.volumes
        return self._matrix(
            lambda row, column: column_dots(fluxes[row], gradients[column]), symmetric=True
        )

    def fluxes(self, diagonal: Sequence[Coefficient], couplings: Couplings) -> Floats:
        """a∇ of each corner's shape function, with the cell's mean of a: (corners, d, cells)."""
        gradients = self.mesh.gradients
        fluxes = np.empty(gradients.shape)
        for axis, value in enumerate(diagonal):
            np.multiply(gradients[:, axis], _by_cell(value), out=fluxes[:, axis])
        for (one, other), value in couplings.items():
            means = _by_cell(value)
            fluxes[:, one] += means * gradients[:, other]
            fluxes[:, other] += means * gradients[:, one]
        return fluxes

    def slopes(self, velocity: Sequence[Coefficient]) -> Floats:
        """v·∇ of each corner's shape function, as (corners, points or 1, cells)."""
        gradients = self.mesh.gradients
        if not any(map(np.ndim, velocity)):
            return np.asarray(np.array(velocity) @ gradients)[:, None]
        speeds = np.array(np.broadcast_arrays(*map(np.transpose, velocity)))
        return np.asarray(np.einsum("apc,kac->kpc", speeds, gradients))

    def advection(self, slopes: Floats, weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · (v·∇u) w"""
        moments = self._moments(self._shares(weight, slopes) * slopes)
        return self._matrix(lambda row, column: moments[column, row], symmetric=False)

    def streamline(self, slopes: Floats, weight: Coefficient) -> Sparse:
        """∫ weight · (v·∇u)(v·∇w)"""
        weighted = self._shares(weight, slopes) * slopes
        return self._matrix(
            lambda row, column: column_dots(weighted[row], slopes[column]), symmetric=True
        )

    def _at_points(self, field: Field) -> Floats:
        return field(self.places).reshape(len(self._rule), -1).T

    def _shares(self, weight: Coefficient, slopes: Floats | None = None) -> Floats:
        """(points or 1, cells): ∫ weight in parts, one for each point if it or `slopes` vary."""
        values = np.atleast_2d(np.transpose(weight))
        points = max(len(values), 1 if slopes is None else slopes.shape[1])
        return np.asarray(values * (self.mesh.volumes / points))

    def _moments(self, shares: Floats) -> Floats:
        """Against each corner's shape function, in place of the axis of points."""
        corners, (*others, points, cells) = len(self._rule), shares.shape
        if points == 1:
            return np.broadcast_to(shares / corners, (*others, corners, cells))
        return np.asarray(self._rule @ shares)

    def _matrix(self, entry: Entry, *, symmetric: bool, row_sums: Floats | float = 0) -> Sparse:
        mesh = self.mesh
        sparsity = mesh.kept(Sparsity, lambda: Sparsity(mesh.cells, len(mesh.points)))
        matrix = sparsity.matrix(entry, symmetric=symmetric, row_sums=row_sums)
        return matrix if self._tiling is None else self._tiling.repeat(matrix)


def _by_cell(coefficient: Coefficient) -> Coefficient:
    return np.mean(coefficient, axis=1) if np.ndim(coefficient) else coefficient


def bilinear(diagonal: Sequence[Coefficient], couplings: Couplings, one: Any, other: Any) -> Any:
    """Σ aᵢⱼ oneᵢ otherⱼ"""
    return sum(value * one[axis] * other[axis] for axis, value in enumerate(diagonal)) + sum(
        value * (one[row] * other[column] + one[column] * other[row])
        for (row, column), value in couplings.items()
    )


def as_matrices(diagonal: Sequence[Coefficient], couplings: Couplings) -> Floats:
    """A tensor's entries in two more axes, at the end."""
    shape = np.broadcast_shapes(*map(np.shape, [*diagonal, *couplings.values()]))
    matrices = np.zeros((*shape, len(diagonal), len(diagonal)))
    for axis, value in enumerate(diagonal):
        matrices[..., axis, axis] = value
    for (row, column), value in couplings.items():
        matrices[..., row, column] = matrices[..., column, row] = value
    return matrices
