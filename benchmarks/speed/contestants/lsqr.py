"""PyLops' LSQR, on the steady problem where that is equivalent."""

import numpy as np
import pylops
from pylops.optimization.cls_basic import LSQR
from scipy import sparse

from benchmarks.speed.case import Answer, Case, Floats
from benchmarks.speed.contestants._elements import Discrete
from benchmarks.speed.rule import iterate
from solver._forward.linear import factorize


class LeastSquares:
    """The unknown is y = R f with RᵀR = M, so that the penalty is a plain sum of squares.

    R holds the shape functions at the quadrature points. Iterates stay in its range.
    """

    def __init__(self, case: Case) -> None:
        self._problem = problem = Discrete(case, settled=case.settles)
        basis = problem.basis
        values = np.stack([np.sqrt(basis.dx) * shape[0] for shape in basis.basis], axis=-1)
        nodes = np.broadcast_to(basis.element_dofs.T[:, None], values.shape)
        starts = np.arange(0, values.size + 1, values.shape[-1])
        self._root = root = sparse.csr_array((values.ravel(), nodes.ravel(), starts))
        self._operator = pylops.FunctionOperator(
            lambda unknown: problem.forward(root.T @ unknown),
            lambda readings: root @ problem.adjoint(readings),
            len(problem.data),
            root.shape[0],
        )
        self._unknown = np.zeros(root.shape[0])

    def improve(self, lambda_: float, error: float) -> None:
        # LSQR's own `damp` would penalise the distance from a warm start, not from zero.
        size = len(self._unknown)
        solver = LSQR(pylops.VStack([self._operator, lambda_**0.5 * pylops.Identity(size)]))
        target = np.append(self._problem.data, np.zeros(size))
        self._unknown = solver.setup(target, self._unknown, calc_var=False, preallocate=True)
        while solver.arnorm > lambda_ * error:
            self._unknown = solver.step(self._unknown)

    def norm(self) -> float:
        return float(np.linalg.norm(self._unknown))

    def residual(self) -> float:
        return float(np.linalg.norm(self._operator @ self._unknown - self._problem.data))

    def source(self) -> Floats:
        return factorize(self._problem.mass)(self._root.T @ self._unknown)


def solve(case: Case, answer: Answer) -> None:
    iterate(LeastSquares(case), case, answer)
