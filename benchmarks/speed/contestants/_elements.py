"""The discrete problem in SciPy, with Headwater's mesh, point location and sparse LU."""

from typing import Any

import numpy as np
import skfem
from skfem.helpers import dot, grad
from skfem.models import laplace, mass

from benchmarks.speed.case import OUTLINE, Case, Floats, flow_at
from solver._forward.linear import factorize
from solver._mesh import Mesh
from solver._mesh.box import BoxRegion
from solver._mesh.interpolation import interpolation
from solver._mesh.polygon import PolygonRegion


def mesh_of(case: Case) -> Mesh:
    if case.kind == "polygon":
        return PolygonRegion(OUTLINE, []).mesh(1 / case.cells)
    return BoxRegion(np.tile([0.0, 1.0], (case.dimension, 1))).mesh(1 / case.cells)


def _flow(state: Any, test: Any, at: Any) -> Any:
    diffusivity, (along, across) = flow_at(at.x[0], at.x[1], np.exp)
    slope = grad(state)
    return diffusivity * dot(slope, grad(test)) + (along * slope[0] + across * slope[1]) * test


class Discrete:
    """`settled` takes the steady state for the last one; they differ by 2e-8 at T = 1."""

    def __init__(self, case: Case, *, settled: bool) -> None:
        mesh = mesh_of(case)
        kind = skfem.MeshTri if case.dimension == 2 else skfem.MeshTet
        cells = kind((mesh.points + mesh.origin).T.copy(), mesh.cells.T.copy())
        self.basis = skfem.Basis(cells, cells.elem(), intorder=2)
        self.mass = mass.assemble(self.basis)
        self.free = np.setdiff1d(np.arange(len(mesh.points)), mesh.facets)
        # Scaled so that a sum of squares is the mean over the sensors.
        weight = len(case.sensors) ** -0.5
        self._reading = weight * interpolation(mesh, case.sensors)[:, self.free]
        self.data = weight * case.measurements

        flows = case.kind == "flow"
        form = skfem.BilinearForm(_flow) if flows else laplace
        stiffness = form.assemble(self.basis)[self.free][:, self.free]
        self._memory = self.mass[self.free][:, self.free] / case.step
        self._profile = np.ones(1) if settled else case.profile()
        self._inverse = factorize(
            stiffness if settled else stiffness + self._memory, symmetric=not flows
        )

    def forward(self, load: Floats) -> Floats:
        """The readings of the source whose load is M f."""
        return np.asarray(self._reading @ self._final_state(load[self.free]))

    def adjoint(self, readings: Floats) -> Floats:
        """The transpose of `forward`. The same march serves, with transposed solves."""
        nodal = np.zeros(self.mass.shape[0])
        nodal[self.free] = self._final_state(self._reading.T @ readings, transposed=True)
        return nodal

    def _final_state(self, load: Floats, transposed: bool = False) -> Floats:
        state = self._inverse(self._profile[0] * load, transposed)
        for strength in self._profile[1:]:
            state = self._inverse(self._memory @ state + strength * load, transposed)
        return state
