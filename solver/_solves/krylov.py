"""A quadratic penalty with many readings: the search for λ runs on a tridiagonal matrix."""

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.lanczos import Lanczos
from solver._solves.path import Fit, residual_norm
from solver._solves.penalty import Penalty
from solver._solves.trace import Trace, estimate_trace

# Bounds on the field's relative error. That of its norms is about the square.
ROUGH, PRECISE = 1e-3, 3e-6
_MOST_PROBES, _PROBE_BUDGET = 8, 10_000


def krylov_space(operator: WeightedForward, penalty: Penalty, start: Floats) -> Lanczos:
    normal = operator.normal_within(penalty.reach)
    return Lanczos(
        lambda field: penalty.smooth(normal(operator.mass @ field)), penalty.apply, start
    )


class KrylovPath:
    """`careful` asks for traces good enough to choose λ by, and not only to correct the noise."""

    def __init__(self, misfit: Misfit, penalty: Penalty, *, careful: bool) -> None:
        operator = misfit.operator
        affordable = _PROBE_BUDGET // len(operator.mesh.points)
        self._probes = _MOST_PROBES if careful else int(np.clip(affordable, 1, _MOST_PROBES))
        self.misfit, self._operator, self._penalty = misfit, operator, penalty
        self._space = krylov_space(operator, penalty, penalty.smooth(misfit.pulled))
        self.top = float(self._space.values().max())
        self._trace: Trace | None = None
        self._traced_at = np.inf

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        coordinates, exact = self._space.solve(lambda_, PRECISE if precise else ROUGH)
        source = coordinates @ self._space.basis
        norm = float(np.linalg.norm(coordinates))
        explained = self._space.start_norm * coordinates[:1].sum() + lambda_ * norm**2
        return Fit(
            lambda_=lambda_,
            source=source,
            moments=self._operator.mass @ source,
            residual=residual_norm(self.misfit, explained),
            penalty_norm=norm,
            exact=exact,
        )

    def freedom(self, lambda_: float) -> float:
        return self._trace_for(lambda_).freedom(lambda_)

    def log_determinant(self, lambda_: float) -> float:
        return self._trace_for(lambda_).log_determinant(lambda_)

    def hat(self, lambda_: float) -> None:
        return None

    def _trace_for(self, lambda_: float) -> Trace:
        if self._trace is None or lambda_ < self._traced_at / 1.5:
            self._space.solve(lambda_, ROUGH)
            self._trace = estimate_trace(
                self._operator, self._penalty, self._space, lambda_, self._probes
            )
            self._traced_at = lambda_
        return self._trace
