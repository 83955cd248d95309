"""hIPPYlib's reduced Hessian and CG, on the steady problem where that is equivalent."""

from types import SimpleNamespace
from typing import Any

import dolfin
import hippylib
import numpy as np
from hippylib import ADJOINT, PARAMETER, STATE

from benchmarks.speed.case import Answer, Case, Floats
from benchmarks.speed.rule import iterate

dolfin.set_log_active(False)


def _factored(matrix: Any, dimension: int) -> Any:
    """Cholesky factors, which solve 1.5 to 4 times as fast as hIPPYlib's default LU."""
    solver = hippylib.PETScLUSolver(matrix.mpi_comm(), "petsc")
    solver.set_operator(matrix)
    factors = solver.ksp().getPC()
    factors.setType("cholesky")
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

    hIPPYlib's own time-dependent class would assemble and factor again at each step.
    """

    def __init__(self, case: Case, space: Any, mass: Any) -> None:
        rate = 1 / case.step if case.varying else 0.0
        inertia = dolfin.Constant(rate)

        def residual(state: Any, source: Any, test: Any) -> Any:
            diffusion = dolfin.inner(dolfin.grad(state), dolfin.grad(test))
            return (inertia * state * test + diffusion - source * test) * dolfin.dx

        edge = dolfin.DirichletBC(space, dolfin.Constant(0), "on_boundary")
        super().__init__([space] * 3, residual, edge, edge, is_fwd_linear=True)
        self._profile = case.profile() if case.varying else np.ones(1)
        self._memory, self._load = rate * mass, self.generate_state()
        self._inside = dolfin.interpolate(dolfin.Constant(1), space).vector()
        edge.apply(self._inside)
        self._dimension, self._solver = case.dimension, None

    def solveIncremental(self, out: Any, rhs: Any, is_adj: bool) -> None:
        self._solver = self._solver or _factored(self.A, self._dimension)
        self._load.zero()
        for number, strength in enumerate(self._profile):
            if number:
                self._memory.mult(out, self._load)
            self._load.axpy(strength, rhs)
            self._load *= self._inside
            self._solver.solve(out, self._load)


class Inversion:
    """With the noise variance nλ and the prior precision M, the MAP point is the paper's source."""

    def __init__(self, case: Case) -> None:
        make_mesh = dolfin.UnitSquareMesh if case.dimension == 2 else dolfin.UnitCubeMesh
        self._space = space = dolfin.FunctionSpace(
            make_mesh(*[case.cells] * case.dimension), "P", 1
        )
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
