"""A quadratic penalty with many readings: the search for λ runs on a tridiagonal matrix."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.lanczos import Lanczos
from solver._solves.path import Fit, Path, residual_norm
from solver._solves.penalty import Penalty
from solver._solves.trace import Trace, estimate_trace

# Bounds on the field's relative error. That of its norms is about the square.
ROUGH, PRECISE = 1e-3, 3e-6
_MOST_PROBES, _PROBE_BUDGET = 8, 10_000
# The noise level rests on the readings less the degrees of freedom. That difference is wanted to
# this share, which moves the noise level by half as much: far less than chance does.
_SPARE_ERROR = 0.01
_MOST_PROBES_IF_NEEDED = 48


def krylov_space(operator: WeightedForward, penalty: Penalty, start: Floats) -> Lanczos:
    normal = operator.normal_within(penalty.reach)
    return Lanczos(
        lambda field: penalty.smooth(normal(operator.mass @ field)), penalty.apply, start
    )


def probes_for(operator: WeightedForward) -> int:
    """For a trace that only corrects the noise: more where they are cheap."""
    return int(np.clip(_PROBE_BUDGET // len(operator.mesh.points), 1, _MOST_PROBES))


def wants_exact_trace(misfit: Misfit, freedom: float) -> bool:
    """Whether a few probes would leave the noise in doubt. One's variance is about `freedom`."""
    return freedom > _MOST_PROBES * (_SPARE_ERROR * max(misfit.spare - freedom, 1)) ** 2


class KrylovPath:
    """`careful` asks for traces good enough to choose λ by, and not only to correct the noise.

    `dense` builds an exact path, which takes over once enough probes would cost as much.
    """

    def __init__(
        self,
        misfit: Misfit,
        penalty: Penalty,
        *,
        careful: bool,
        dense: Callable[[], Path] | None = None,
    ) -> None:
        operator = misfit.operator
        self._probes = _MOST_PROBES if careful else probes_for(operator)
        self.misfit, self._operator, self._penalty = misfit, operator, penalty
        self._space = krylov_space(operator, penalty, penalty.smooth(misfit.pulled))
        self.top = float(self._space.values().max())
        self._dense = dense
        self._trace: Trace | Path | None = None
        self._traced_at = np.inf

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        if precise and self._dense is not None:
            self._trace_for(lambda_)
        if self._trace is not None and not isinstance(self._trace, Trace):
            return self._trace.fit(lambda_)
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
        return min(self._trace_for(lambda_).freedom(lambda_), self.misfit.spare)

    def log_determinant(self, lambda_: float) -> float:
        determinant = self._trace_for(lambda_).log_determinant(lambda_)
        assert determinant is not None
        return determinant

    def hat(self, lambda_: float) -> Floats | None:
        trace = self._trace_for(lambda_)
        return None if isinstance(trace, Trace) else trace.hat(lambda_)

    def _trace_for(self, lambda_: float) -> Trace | Path:
        while self._trace is None or lambda_ < self._traced_at / 1.5:
            self._space.solve(lambda_, ROUGH)
            trace = estimate_trace(
                self._operator, self._penalty, self._space, lambda_, self._probes
            )
            spare = max(self.misfit.spare - trace.freedom(lambda_), 1)
            needed = trace.variance(lambda_) / (_SPARE_ERROR * spare) ** 2
            if needed > _MOST_PROBES and self._dense is not None:
                self._trace, self._traced_at = self._dense(), 0.0
            elif self._probes < min(needed, _MOST_PROBES_IF_NEEDED):
                self._probes = min(int(2 * needed), _MOST_PROBES_IF_NEEDED)
            else:
                self._trace, self._traced_at = trace, lambda_
        return self._trace
