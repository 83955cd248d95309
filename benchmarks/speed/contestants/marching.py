"""The plain way: backward Euler, forwards and backwards, inside conjugate gradients."""

import numpy as np

from benchmarks.speed.case import Answer, Case, Floats
from benchmarks.speed.contestants._elements import Discrete
from benchmarks.speed.rule import iterate


class Marching:
    """CG in the L² inner product, which is as good as preconditioning with M and needs no solve.

    The readings and the misfit's gradient follow the source, so a new λ costs no extra march.
    """

    def __init__(self, case: Case) -> None:
        self._problem = problem = Discrete(case, settled=case.kind == "polygon")
        self._source = np.zeros(problem.mass.shape[0])
        self._misfit = problem.data.copy()
        self._descent = problem.adjoint(self._misfit)

    def improve(self, lambda_: float, error: float) -> None:
        problem = self._problem
        direction, previous = np.zeros(len(self._source)), 1.0
        while True:
            gradient = self._descent - lambda_ * self._source
            energy = gradient @ (problem.mass @ gradient)
            if energy <= (lambda_ * error) ** 2:
                return
            direction, previous = gradient + energy / previous * direction, energy
            load = problem.mass @ direction
            readings = problem.forward(load)
            length = energy / (readings @ readings + lambda_ * direction @ load)
            self._source += length * direction
            self._misfit -= length * readings
            self._descent -= length * problem.adjoint(readings)

    def norm(self) -> float:
        return float(np.sqrt(self._source @ (self._problem.mass @ self._source)))

    def residual(self) -> float:
        return float(np.linalg.norm(self._misfit))

    def source(self) -> Floats:
        return self._source


def solve(case: Case, answer: Answer) -> None:
    iterate(Marching(case), case, answer)
