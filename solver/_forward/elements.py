"""Linear elements on a mesh, assembled by scikit-fem."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import skfem
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._contract.errors import refuse
from solver._fields.functions import Field, combined
from solver._forward.probes import probe
from solver._forward.tiling import Tiling
from solver._mesh import Mesh

_KINDS = {
    1: (skfem.MeshLine1, skfem.ElementLineP1),
    2: (skfem.MeshTri1, skfem.ElementTriP1),
    3: (skfem.MeshTet1, skfem.ElementTetP1),
}

# A constant, or a value at each quadrature point of each cell.
Coefficient = float | Floats
# The entries of a symmetric tensor above its diagonal, by row and column.
Couplings = Mapping[tuple[int, int], Coefficient]


class Elements:
    """Matrices have a row for each test function and a column for each trial function.

    They come by diagonals where they can, since products with those are twice as fast.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        # What the systems on these elements have worked out for each other.
        self.shared: dict[Hashable, Any] = {}

    @cached_property
    def _basis(self) -> Any:
        return _basis_on(self.mesh.points, self.mesh.cells)

    @cached_property
    def _patch(self) -> tuple[Tiling, Any] | None:
        if self.mesh.lattice is None or min(self.mesh.lattice) < 3:
            return None
        tiling = Tiling(self.mesh)
        return tiling, _basis_on(tiling.points, tiling.cells)

    @cached_property
    def places(self) -> Floats:
        """The quadrature points in the user's coordinates, as (points, d)."""
        relative = np.asarray(self._basis.global_coordinates())
        return np.asarray(relative.reshape(len(relative), -1).T + self.mesh.origin)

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
        low = high.copy()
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
        return float(np.average(coefficient, weights=self._basis.dx))

    @cached_property
    def unit_mass(self) -> Sparse:
        return self.mass()

    def mass(self, weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · u w"""
        return self._assemble(lambda trial, test, _: weight * trial * test, weight)

    def diffusion(self, diagonal: Sequence[Coefficient], couplings: Couplings) -> Sparse:
        """∫ Σ aᵢⱼ ∂ᵢu ∂ⱼw"""
        return self._assemble(
            lambda trial, test, _: bilinear(diagonal, couplings, trial.grad, test.grad),
            *diagonal,
            *couplings.values(),
        )

    def advection(self, velocity: Sequence[Coefficient], weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · (v·∇u) w"""
        return self._assemble(
            lambda trial, test, _: weight * _along(velocity, trial) * test, weight, *velocity
        )

    def streamline(self, velocity: Sequence[Coefficient], weight: Coefficient) -> Sparse:
        """∫ weight · (v·∇u)(v·∇w)"""
        return self._assemble(
            lambda trial, test, _: weight * _along(velocity, trial) * _along(velocity, test),
            weight,
            *velocity,
        )

    def crossing_rate(self, velocity: Sequence[Coefficient]) -> Floats:
        """|v| over the cell's length along the flow, at each quadrature point."""
        return np.asarray(sum(abs(_along(velocity, shape)) for (shape,) in self._basis.basis) / 2)

    def _at_points(self, field: Field) -> Floats:
        return field(self.places).reshape(self._basis.dx.shape)

    def _assemble(self, form: Any, *coefficients: Coefficient) -> Sparse:
        if not any(map(np.ndim, coefficients)) and self._patch is not None:
            tiling, basis = self._patch
            return tiling.repeat(skfem.BilinearForm(form).assemble(basis))
        return sparse.csr_array(skfem.BilinearForm(form).assemble(self._basis))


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


def _basis_on(points: Floats, cells: Integers) -> Any:
    mesh_kind, element = _KINDS[points.shape[1]]
    mesh = mesh_kind(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T), validate=False)
    return skfem.CellBasis(mesh, element(), disable_doflocs=True)


def _along(velocity: Sequence[Coefficient], shape: Any) -> Any:
    return sum(value * shape.grad[axis] for axis, value in enumerate(velocity))
