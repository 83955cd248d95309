"""Linear elements on a mesh, assembled by scikit-fem."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import skfem
from scipy import sparse

from solver._arrays import Floats, Sparse
from solver._fields import Field
from solver._mesh import Mesh

_KINDS = {
    1: (skfem.MeshLine1, skfem.ElementLineP1),
    2: (skfem.MeshTri1, skfem.ElementTriP1),
    3: (skfem.MeshTet1, skfem.ElementTetP1),
}

# A constant, or a value at each quadrature point of each cell.
Coefficient = float | Floats


class Elements:
    """Matrices have a row for each test function and a column for each trial function."""

    def __init__(self, mesh: Mesh) -> None:
        mesh_kind, element = _KINDS[mesh.dimension]
        self._origin = mesh.origin
        cells = mesh_kind(
            np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.cells.T), validate=False
        )
        self._basis = skfem.CellBasis(cells, element(), disable_doflocs=True)

    @cached_property
    def places(self) -> Floats:
        """The quadrature points in the user's coordinates, as (points, d)."""
        relative = np.asarray(self._basis.global_coordinates())
        return np.asarray(relative.reshape(len(relative), -1).T + self._origin)

    def sample(self, field: Field) -> Coefficient:
        if field.constant is not None:
            return field.constant
        return field(self.places).reshape(self._basis.dx.shape)

    def mean(self, coefficient: Coefficient) -> float:
        if np.ndim(coefficient) == 0:
            return float(coefficient)
        return float(np.average(coefficient, weights=self._basis.dx))

    def mass(self, weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · u w"""
        return self._assemble(lambda trial, test, _: weight * trial * test)

    def diffusion(self, diffusivity: Sequence[Coefficient]) -> Sparse:
        """∫ Σ aᵢ ∂ᵢu ∂ᵢw"""
        return self._assemble(
            lambda trial, test, _: sum(
                value * trial.grad[axis] * test.grad[axis] for axis, value in enumerate(diffusivity)
            )
        )

    def advection(self, velocity: Sequence[Coefficient], weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · (v·∇u) w"""
        return self._assemble(lambda trial, test, _: weight * _along(velocity, trial) * test)

    def streamline(self, velocity: Sequence[Coefficient], weight: Coefficient) -> Sparse:
        """∫ weight · (v·∇u)(v·∇w)"""
        return self._assemble(
            lambda trial, test, _: weight * _along(velocity, trial) * _along(velocity, test)
        )

    def crossing_rate(self, velocity: Sequence[Coefficient]) -> Floats:
        """|v| over the cell's length along the flow, at each quadrature point."""
        return np.asarray(sum(abs(_along(velocity, shape)) for (shape,) in self._basis.basis) / 2)

    def _assemble(self, form: Any) -> Sparse:
        return sparse.csr_array(skfem.BilinearForm(form).assemble(self._basis))


def _along(velocity: Sequence[Coefficient], shape: Any) -> Any:
    return sum(value * shape.grad[axis] for axis, value in enumerate(velocity))
