"""The weak forms of linear elements, whose cells' matrices have closed forms."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse, column_dots
from solver._forward.sparsity import Sparsity
from solver._forward.tiling import Tiling
from solver._mesh import Mesh
from solver._mesh.interpolation import quadrature_rule

# A constant, or (cells, points): a value at each quadrature point, or one for all of a cell's.
Coefficient = float | Floats
# The entries of a symmetric tensor above its diagonal, by row and column.
Couplings = Mapping[tuple[int, int], Coefficient]


class Forms:
    """Each form gives a vector of entries, which can be summed before they make a `matrix`.

    On a lattice, if all the `coefficients` are constants, the cells of a small patch tell the
    whole. What does not depend on the coefficients is kept with the mesh.
    """

    def __init__(self, mesh: Mesh, *coefficients: Coefficient) -> None:
        self._tiling = None
        if mesh.lattice and min(mesh.lattice) >= 3 and not any(map(np.ndim, coefficients)):
            self._tiling = mesh.kept(Tiling, lambda: Tiling(mesh))
        self._mesh = own = mesh if self._tiling is None else self._tiling.patch
        self._sparsity = own.kept(Sparsity, lambda: Sparsity(own.cells, len(own.points)))
        self._rule = quadrature_rule(mesh.dimension + 1)

    def matrix(self, entries: Floats, nodes: Integers | None = None) -> Sparse:
        """With a row for each test function, and a column for each trial function, of `nodes`.

        It comes by diagonals where it can, since products with those are twice as fast.
        """
        if self._tiling is None:
            return self._sparsity.matrix(entries, nodes)
        patch, tiling = self._sparsity.matrix(entries).toarray(), self._tiling
        return tiling.repeat(patch) if nodes is None else tiling.repeat_among(patch, nodes)

    def mass(self, weight: Coefficient = 1.0) -> Floats:
        """∫ weight · u w"""
        if np.ndim(weight):
            return self._mass(weight)
        return weight * self._mesh.kept("entries of mass", lambda: self._mass(1.0))

    def diffusion(self, diagonal: Sequence[Coefficient], couplings: Couplings) -> Floats:
        """∫ Σ aᵢⱼ ∂ᵢu ∂ⱼw"""
        gradients, fluxes = self._mesh.gradients, fluxes_of(self._mesh, diagonal, couplings)
        fluxes *= self._mesh.volumes
        return self._sparsity.summed(
            lambda row, column: column_dots(fluxes[row], gradients[column]), symmetric=True
        )

    def slopes(self, velocity: Sequence[Coefficient]) -> Floats:
        """v·∇ of each corner's shape function, as (corners, points or 1, cells)."""
        gradients = self._mesh.gradients
        if not any(map(np.ndim, velocity)):
            return np.asarray(np.array(velocity) @ gradients)[:, None]
        speeds = np.array(np.broadcast_arrays(*map(np.transpose, velocity)))
        return np.asarray(np.einsum("apc,kac->kpc", speeds, gradients))

    def advection(self, slopes: Floats, weight: Coefficient = 1.0) -> Floats:
        """∫ weight · (v·∇u) w"""
        moments = self._moments(self._shares(weight, slopes) * slopes)
        return self._sparsity.summed(lambda row, column: moments[column, row], symmetric=False)

    def upwind_mass(self, slopes: Floats, weight: Coefficient) -> Floats:
        """∫ weight · u (v·∇w)"""
        return self._sparsity.transposed(self.advection(slopes, weight))

    def streamline(self, slopes: Floats, weight: Coefficient) -> Floats:
        """∫ weight · (v·∇u)(v·∇w)"""
        weighted = self._shares(weight, slopes) * slopes
        return self._sparsity.summed(
            lambda row, column: column_dots(weighted[row], slopes[column]), symmetric=True
        )

    def _mass(self, weight: Coefficient) -> Floats:
        mesh, rule, shares = self._mesh, self._rule, self._shares(weight)
        moments = self._moments(shares).ravel()
        sums = np.bincount(mesh.cells.T.ravel(), moments, len(mesh.points)).astype(float)
        if len(shares) == 1:
            alike = shares[0] * np.mean(rule[0] * rule[1])
            return self._sparsity.summed(lambda *_: alike, symmetric=True, row_sums=sums)
        return self._sparsity.summed(
            lambda row, column: rule[row] * rule[column] @ shares, symmetric=True, row_sums=sums
        )

    def _shares(self, weight: Coefficient, slopes: Floats | None = None) -> Floats:
        """(points or 1, cells): ∫ weight in parts, one for each point if it or `slopes` vary."""
        values = np.atleast_2d(np.transpose(weight))
        points = max(len(values), 1 if slopes is None else slopes.shape[1])
        return np.asarray(values * (self._mesh.volumes / points))

    def _moments(self, shares: Floats) -> Floats:
        """Against each corner's shape function, in place of the axis of points."""
        corners, (*others, points, cells) = len(self._rule), shares.shape
        if points == 1:
            return np.broadcast_to(shares / corners, (*others, corners, cells))
        return np.asarray(self._rule @ shares)


def fluxes_of(mesh: Mesh, diagonal: Sequence[Coefficient], couplings: Couplings) -> Floats:
    """a∇ of each corner's shape function, with the cell's mean of a: (corners, d, cells)."""
    gradients = mesh.gradients
    fluxes = np.empty(gradients.shape)
    for axis, value in enumerate(diagonal):
        np.multiply(gradients[:, axis], by_cell(value), out=fluxes[:, axis])
    for (one, other), value in couplings.items():
        means = by_cell(value)
        fluxes[:, one] += means * gradients[:, other]
        fluxes[:, other] += means * gradients[:, one]
    return fluxes


def by_cell(coefficient: Coefficient) -> Coefficient:
    return np.mean(coefficient, axis=1) if np.ndim(coefficient) else coefficient
