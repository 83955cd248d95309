"""The L² penalty with many sensors, where a simpler Hessian all but solves it.

One subspace still serves every λ, but it grows by preconditioned residuals (Davidson's method),
and needs a fifth to a tenth of Lanczos' steps. The preconditioner sets only the pace: the test of
the residual is on the true Hessian.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from solver._contract.arrays import Floats, root
from solver._cores import computed_once
from solver._misfit.misfit import Misfit
from solver._solves.krylov import PRECISE, ROUGH, wants_exact_trace
from solver._solves.path import Fit, Path, residual_norm

_ROOM = 64
# A preconditioner that does not win a digit in so many steps is no better than none.
_PATIENCE = 16
# Of the right-hand side: a smaller residual is lost in rounding.
_ROUNDING = 1e-14
# The norm with lumped masses, which is cheaper, is at most √(d + 2) times the true one.
_LUMPED = 5**0.5


class Preconditioner(Protocol):
    """Its methods may raise `LinAlgError`. Sums that it cannot give are None."""

    top: float

    def holds(self, lambda_: float) -> bool: ...

    def solve(self, field: Floats, lambda_: float, excess: float) -> Floats:
        """About (H + λ)⁻¹ `field`, up to a factor. The residual has yet to fall by `excess`."""

    def freedom(self, lambda_: float) -> float | None: ...

    def log_determinant(self, lambda_: float) -> float | None: ...


class PreconditionedPath:
    """It leaves to the path `otherwise` each λ at which the preconditioner does not hold.

    `dense` builds an exact path, which takes over if the fit uses up many of the readings.
    """

    def __init__(
        self,
        misfit: Misfit,
        preconditioner: Preconditioner,
        otherwise: Callable[[], Path],
        dense: Callable[[], Path] | None = None,
    ) -> None:
        self.misfit, self.top = misfit, preconditioner.top
        self._operator, self._preconditioner = misfit.operator, preconditioner
        self._otherwise, self._dense, self._given_up = otherwise, dense, False
        # An orthonormal basis, its moments, and its images under the Hessian.
        self._basis, self._moments, self._images = np.empty((3, _ROOM, len(misfit.pulled)))
        self._matrix, self._load = np.zeros((_ROOM, _ROOM)), np.zeros(_ROOM)
        self._steps, self._floor = 0, _ROUNDING * self._norm(misfit.pulled)

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        if precise and self._dense is not None:
            self._own_freedom(lambda_)
        if self._holds(lambda_):
            with suppress(np.linalg.LinAlgError):
                # Unlike in a Krylov space, the norm's error is of the first order.
                if fit := self._iterate(lambda_, PRECISE if precise else ROUGH / 3):
                    return fit
            self._given_up = True
        return self._other.fit(lambda_, precise=precise)

    def freedom(self, lambda_: float) -> float:
        freedom = self._own_freedom(lambda_)
        return self._other.freedom(lambda_) if freedom is None else min(freedom, self.misfit.spare)

    def log_determinant(self, lambda_: float) -> float | None:
        own = self._preconditioner.log_determinant(lambda_) if self._holds(lambda_) else None
        return self._other.log_determinant(lambda_) if own is None else own

    def hat(self, lambda_: float) -> Floats | None:
        if self._dense is None or self._own_freedom(lambda_) is not None:
            return None
        return self._other.hat(lambda_)

    @computed_once
    def _other(self) -> Path:
        return self._otherwise()

    def _holds(self, lambda_: float) -> bool:
        return not self._given_up and self._preconditioner.holds(lambda_)

    def _own_freedom(self, lambda_: float) -> float | None:
        freedom = None
        if self._holds(lambda_):
            with suppress(np.linalg.LinAlgError):
                freedom = self._preconditioner.freedom(lambda_)
        if freedom and self._dense is not None and wants_exact_trace(self.misfit, freedom):
            self._other, self._given_up = self._dense(), True
            return None
        return freedom

    def _iterate(self, lambda_: float, tolerance: float) -> Fit | None:
        pulled, shares, sizes = self.misfit.pulled, self.misfit.forward.shares, []
        while True:
            used = slice(self._steps)
            matrix, load = self._matrix[used, used], self._load[used]
            coordinates = np.linalg.solve(matrix + lambda_ * np.eye(self._steps), load)
            source, norm = coordinates @ self._basis[used], root(coordinates @ coordinates)
            residual = pulled - coordinates @ self._images[used] - lambda_ * source
            sizes.append(size := root(residual**2 @ shares))
            enough = max(tolerance * lambda_ * norm, self._floor)
            if size <= _LUMPED * enough and self._norm(residual) <= enough:
                explained = float(load @ coordinates) + lambda_ * norm**2
                return Fit(
                    lambda_=lambda_,
                    source=source,
                    moments=coordinates @ self._moments[used],
                    residual=residual_norm(self.misfit, explained),
                    penalty_norm=norm,
                )
            if len(sizes) > _PATIENCE and not size < sizes[-1 - _PATIENCE] / 10:
                return None
            if self._steps == _ROOM:
                self._steps = 0
                self._extend(source)
            excess = size / enough if norm else (1 + self.top / lambda_) / tolerance
            self._extend(self._preconditioner.solve(residual, lambda_, excess))

    def _norm(self, field: Floats) -> float:
        return root(field @ (self._operator.mass @ field))

    def _extend(self, vector: Floats) -> None:
        step = self._steps
        for _ in range(2):
            vector = vector - (self._moments[:step] @ vector) @ self._basis[:step]
        moments = self._operator.mass @ vector
        norm = root(vector @ moments) or 1.0
        self._basis[step], self._moments[step] = vector / norm, moments / norm
        self._images[step] = self._operator.normal(self._moments[step])
        # Not by symmetry: the solves' rounding would then stay in the residual.
        self._matrix[: step + 1, step] = self._moments[: step + 1] @ self._images[step]
        self._matrix[step, :step] = self._images[:step] @ self._moments[step]
        self._load[step] = self._moments[step] @ self.misfit.pulled
        self._steps += 1
