"""hIPPYlib's reduced Hessian and CG, on the steady problem where that is equivalent."""

from types import SimpleNamespace
from typing import Any

import dolfin
import hippylib
import numpy as np
from hippylib import ADJOINT, PARAMETER, STATE

from benchmarks.speed.case import Answer, Case, Floats, flow_at
from benchmarks.speed.rule import iterate

dolfin.set_log_active(False)

_MESHES: dict[int, Any] = {}


def _mesh(case: Case) -> Any:
    """The polygon's is Headwater's. The warm-up reads it in, and each solve takes a bare copy."""
    if case.kind != "polygon":
        make = dolfin.UnitSquareMesh if case.dimension == 2 else dolfin.UnitCubeMesh
        return make(*[case.cells] * case.dimension)
    if len(case.points) not in _MESHES:
        mesh, editor = _MESHES.setdefault(len(case.points), dolfin.Mesh()), dolfin.MeshEditor()
        editor.open(mesh, "triangle", 2, 2)
        editor.init_vertices(len(case.points))
        editor.init_cells(len(case.triangles))
        for number, point in enumerate(case.points):
            editor.add_vertex(number, point)
        for number, corners in enumerate(case.triangles.astype(np.uintp)):
            editor.add_cell(number, corners)
        editor.close()
    return dolfin.Mesh(_MESHES[len(case.points)])


def _factored(matrix: Any, dimension: int, symmetric: bool = True) -> Any:
    """Cholesky factors, which solve 1.5 to 4 times as fast as hIPPYlib's default LU."""
    solver = hippylib.PETScLUSolver(matrix.mpi_comm(), "petsc")
    solver.set_operator(matrix)
    factors = solver.ksp().getPC()
    factors.setType("cholesky" if symmetric else "lu")
    if dimension == 3:
        factors.setFactorSolverType("cholmod")
    else:
        factors.setFactorOrdering("nd")
    return solver


def _mass_solver(mass: Any, dimension: int) -> Any:
    """In 3D, iterating on the mass matrix is quicker than its factors are."""
    if dimension < 3:
        return _factored(mass, dimension)
    solver = hippylib.PETScKrylovSolver(mass.mpi_comm(), "cg", "jacobi")
    solver.set_operator(mass)
    solver.parameters["relative_tolerance"] = 1e-12
    return solver


class _Diffusion(hippylib.PDEVariationalProblem):
    """The weak form of one step. Its one factorisation serves every step, and the adjoint.

    With a flow, the adjoint has factors of its own, which solve faster than transposed ones.

    hIPPYlib's own time-dependent class would assemble and factor again at each step.
    """

    def __init__(self, case: Case, space: Any, mass: Any) -> None:
        rate = 0.0 if case.settles else 1 / case.step
        inertia = dolfin.Constant(rate)
        x, y, *_ = dolfin.SpatialCoordinate(space.mesh())

        def residual(state: Any, source: Any, test: Any) -> Any:
            transport = dolfin.inner(dolfin.grad(state), dolfin.grad(test))
            if case.kind == "flow":
                diffusivity, velocity = flow_at(x, y, dolfin.exp)
                drift = dolfin.dot(dolfin.as_vector(velocity), dolfin.grad(state))
                transport = diffusivity * transport + drift * test
            return (inertia * state * test + transport - source * test) * dolfin.dx(degree=2)

        edge = dolfin.DirichletBC(space, dolfin.Constant(0), "on_boundary")
        super().__init__([space] * 3, residual, edge, edge, is_fwd_linear=True)
        self._profile = np.ones(1) if case.settles else case.profile()
        self._memory, self._load = rate * mass, self.generate_state()
        self._inside = dolfin.interpolate(dolfin.Constant(1), space).vector()
        edge.apply(self._inside)
        self._dimension, self._symmetric = case.dimension, case.kind != "flow"
        self._solvers: dict[bool, Any] = {}

    def solveIncremental(self, out: Any, rhs: Any, is_adj: bool) -> None:
        transposed = is_adj and not self._symmetric
        if transposed not in self._solvers:
            matrix = self.At if transposed else self.A
            self._solvers[transposed] = _factored(matrix, self._dimension, self._symmetric)
        solver = self._solvers[transposed]
        self._load.zero()
        for number, strength in enumerate(self._profile):
            if number:
                self._memory.mult(out, self._load)
            self._load.axpy(strength, rhs)
            self._load *= self._inside
            solver.solve(out, self._load)


class Inversion:
    """With the noise variance nλ and the prior precision M, the MAP point is the paper's source."""

    def __init__(self, case: Case) -> None:
        self._space = space = dolfin.FunctionSpace(_mesh(case), "P", 1)
        mass = dolfin.assemble(dolfin.TrialFunction(space) * dolfin.TestFunction(space) * dolfin.dx)
        inverse = _mass_solver(mass, case.dimension)
        prior = SimpleNamespace(R=mass, Rsolver=inverse, init_vector=mass.init_vector)
        reading = hippylib.assemblePointwiseObservation(space, case.sensors)
        self._misfit = misfit = hippylib.DiscreteStateObservation(reading)
        misfit.d.set_local(case.measurements)
        misfit.d.apply("")

        self._model = model = hippylib.Model(_Diffusion(case, space, mass), prior, misfit)
        self._point = model.generate_vector()
        model.setPointForHessianEvaluations(self._point, gauss_newton_approx=True)
        self._work, self._pulled = model.generate_vector(STATE), model.generate_vector(PARAMETER)
        reading.transpmult(misfit.d, self._work)
        model.solveAdjIncremental(self._point[ADJOINT], self._work)
        model.applyCt(self._point[ADJOINT], self._pulled)

    def improve(self, lambda_: float, error: float) -> None:
        self._misfit.noise_variance = variance = self._misfit.d.size() * lambda_
        solver = hippylib.CGSolverSteihaug()
        solver.set_operator(hippylib.ReducedHessian(self._model))
        solver.set_preconditioner(self._model.Rsolver())
        settings = {"rel_tolerance": 0, "abs_tolerance": error, "max_iter": 10**6}
        for name, value in {**settings, "zero_initial_guess": False, "print_level": -1}.items():
            solver.parameters[name] = value
        solver.solve(self._point[PARAMETER], self._pulled * (-1 / variance))

    def norm(self) -> float:
        source = self._point[PARAMETER]
        return float(source.inner(self._model.prior.R * source) ** 0.5)

    def residual(self) -> float:
        self._model.applyC(self._point[PARAMETER], self._work)
        self._work *= -1.0
        self._model.solveFwdIncremental(self._point[STATE], self._work)
        squares = 2 * self._misfit.noise_variance * self._misfit.cost(self._point)
        return float((squares / self._misfit.d.size()) ** 0.5)

    def source(self) -> Floats:
        return np.asarray(self._point[PARAMETER].get_local()[dolfin.vertex_to_dof_map(self._space)])


def solve(case: Case, answer: Answer) -> None:
    iterate(Inversion(case), case, answer)
