"""What a rule knows of a regularised solve."""

from dataclasses import dataclass
from typing import Protocol

from solver._contract.arrays import Floats, root
from solver._misfit.misfit import Misfit


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The minimiser of residual² + λ penalty_norm².

    `support` is the share of the domain where no constraint holds the source at zero. `exact` is
    false if the solve ran out of steps. Where `source` only depicts what is no nodal field,
    `acting` holds the moments of the real thing.
    """

    lambda_: float
    source: Floats
    moments: Floats
    residual: float
    penalty_norm: float
    support: float = 1.0
    exact: bool = True
    acting: Floats | None = None

    @property
    def acting_moments(self) -> Floats:
        return self.moments if self.acting is None else self.acting

    @property
    def objective(self) -> float:
        return self.residual**2 + self.lambda_ * self.penalty_norm**2

    @property
    def norm(self) -> float:
        """The source's root mean square."""
        return root(self.source @ self.moments)


class Path(Protocol):
    """The solutions of one problem for every λ."""

    misfit: Misfit

    @property
    def top(self) -> float:
        """About the largest eigenvalue: a λ far above it leaves no source."""

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        """The norms are always accurate; the field is so to all its digits only if `precise`."""

    def log_determinant(self, lambda_: float) -> float | None:
        """log det(I + H/λ), or None where the prior is not Gaussian."""

    def freedom(self, lambda_: float) -> float:
        """The trace of the matrix that takes readings to fitted readings."""

    def hat(self, lambda_: float) -> Floats | None:
        """That matrix in the reduction's coordinates, or None where it would cost too much."""


def residual_norm(misfit: Misfit, explained: float) -> float:
    """The root of what is left of the readings' square; rounding may take it below zero."""
    return float(max(misfit.square - explained, 1e-15 * misfit.square) ** 0.5)


def noise_estimate(misfit: Misfit, residual: float, freedom: float) -> float:
    """The residual understates the noise by what the fit has absorbed."""
    return float(residual * (misfit.count / max(misfit.spare - freedom, 0.5)) ** 0.5)


def prediction_error(misfit: Misfit, residual: float, freedom: float) -> float:
    """The generalised cross-validation score: residual / (1 − dof / n)."""
    return noise_estimate(misfit, residual, freedom) ** 2 / residual
