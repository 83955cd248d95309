"""Linear elements on a mesh: coefficients at their quadrature points, and the plain matrices."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._contract.errors import refuse
from solver._cores import computed_once
from solver._fields.functions import Field, combined
from solver._forward.forms import Coefficient, Couplings, Forms, by_cell
from solver._forward.probes import probe
from solver._mesh import Mesh
from solver._mesh.interpolation import quadrature_rule


class Elements:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._rule = mesh, quadrature_rule(mesh.dimension + 1)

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
        return float(by_cell(coefficient) @ self.mesh.volumes / self.mesh.volumes.sum())

    @property
    def unit_mass(self) -> Sparse:
        return self.mesh.kept("mass", self.mass)

    def mass(self, weight: Coefficient = 1.0) -> Sparse:
        """∫ weight · u w"""
        forms = Forms(self.mesh, weight)
        return forms.matrix(forms.mass(weight))

    def diffusion(self, diagonal: Sequence[Coefficient], couplings: Couplings) -> Sparse:
        """∫ Σ aᵢⱼ ∂ᵢu ∂ⱼw"""
        forms = Forms(self.mesh, *diagonal, *couplings.values())
        return forms.matrix(forms.diffusion(diagonal, couplings))

    def _at_points(self, field: Field) -> Floats:
        return field(self.places).reshape(len(self._rule), -1).T


def bilinear(diagonal: Sequence[Coefficient], couplings: Couplings, one: Any, other: Any) -> Any:
    """Σ aᵢⱼ oneᵢ otherⱼ"""
    return sum(value * one[axis] * other[axis] for axis, value in enumerate(diagonal)) + sum(
        value * (one[row] * other[column] + one[column] * other[row])
        for (row, column), value in couplings.items()
    )


def eliminated(
    diagonal: Sequence[Coefficient], couplings: Couplings, vector: Sequence[Coefficient]
) -> tuple[list[Coefficient], list[Coefficient]]:
    """D and L⁻¹ `vector`, where a = L D Lᵀ, at all points at once. a is definite if D is."""
    pivots, parts, rest = list(diagonal), list(vector), dict(couplings)
    for row, column in combinations(range(len(pivots)), 2):
        if (entry := rest.get((row, column))) is None:
            continue
        ratio = np.divide(entry, pivots[row])
        pivots[column] = pivots[column] - ratio * entry
        parts[column] = parts[column] - ratio * parts[row]
        for later in range(column + 1, len(pivots)):
            rest[column, later] = rest.get((column, later), 0) - ratio * rest.get((row, later), 0)
    return pivots, parts
