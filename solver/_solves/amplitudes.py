"""Gaussian inference on a basis's amplitudes, by one Cholesky factorisation.

Each amplitude is scaled by its prior deviation over the noise's, so that with R the scaled design
the posterior precision is I + RᵀR. Its *averaging kernel* is Γ = I − (I + RᵀR)⁻¹: what the readings
determine.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.linalg import blas, cho_solve, lapack

from solver._contract.arrays import Floats, column_dots
from solver._misfit.misfit import Misfit
from solver._solves.basis import Basis
from solver._solves.design import Design


class Amplitudes(ABC):
    """`scaled` is the posterior mean; `minimum`, the residual² plus the penalty there."""

    scaled: Floats
    minimum: float

    def __init__(self, design: Design[Basis], deviations: Floats, system: Floats) -> None:
        self._design, self.deviations = design, deviations
        self._factor = _factor(system)
        self.log_determinant = 2 * float(np.log(self._factor.diagonal()).sum())

    @property
    @abstractmethod
    def averaging_kernel(self) -> Floats:
        """The diagonal of Γ. It sums to the degrees of freedom."""

    @abstractmethod
    def scaled_for(self, target: Floats) -> Floats:
        """What `scaled` would be for other readings, in the space of the design's columns."""

    @abstractmethod
    def average(self, columns: Floats) -> Floats:
        """Γ times `columns`."""

    @abstractmethod
    def covariance(self, rows: Floats) -> Floats:
        """The posterior's over the noise's variance, of combinations of the unscaled amplitudes."""

    @abstractmethod
    def own_covariance(self) -> Floats:
        """The upper triangle of the same for those amplitudes themselves."""

    @abstractmethod
    def hat(self) -> Floats:
        """The matrix that takes the reduced readings to their fit."""

    def _solve(self, load: Floats) -> Floats:
        return np.asarray(cho_solve((self._factor, True), load, check_finite=False))

    @cached_property
    def _inverse_factor(self) -> Floats:
        return np.asarray(lapack.dtrtri(self._factor, lower=True)[0])

    def _whiten(self, columns: Floats) -> Floats:
        return np.asarray(blas.dtrmm(1.0, self._inverse_factor, columns, lower=True))


class _InShapes(Amplitudes):
    def __init__(self, design: Design[Basis], deviations: Floats, misfit: Misfit) -> None:
        count = len(deviations)
        super().__init__(design, deviations, design.gram(count) * np.outer(deviations, deviations))
        load = deviations * (design.target(misfit) @ design.columns(count))
        self.scaled = self._solve(load)
        self.minimum = max(misfit.square - float(load @ self.scaled), 0)

    @cached_property
    def averaging_kernel(self) -> Floats:
        return np.asarray(1 - column_dots(self._inverse_factor, self._inverse_factor)).clip(0)

    def scaled_for(self, target: Floats) -> Floats:
        return self._solve(self.deviations * (target @ self._design.columns(len(self.deviations))))

    def average(self, columns: Floats) -> Floats:
        return columns - self._solve(columns)

    def own_covariance(self) -> Floats:
        return np.asarray(lapack.dlauum(self._inverse_factor * self.deviations, lower=True)[0].T)

    def covariance(self, rows: Floats) -> Floats:
        root = self._whiten((rows * self.deviations).T)
        return root.T @ root

    def hat(self) -> Floats:
        root = self._whiten((self._design.columns(len(self.deviations)) * self.deviations).T)
        return root.T @ root


class _InReadings(Amplitudes):
    def __init__(self, design: Design[Basis], deviations: Floats, misfit: Misfit) -> None:
        self._rows = design.columns(len(deviations)) * deviations
        super().__init__(design, deviations, self._rows @ self._rows.T)
        target = design.target(misfit)
        residual = self._solve(target)
        self.scaled = residual @ self._rows
        self.minimum = max(misfit.square - float(target @ target), 0) + float(target @ residual)

    @cached_property
    def averaging_kernel(self) -> Floats:
        return np.asarray(np.sum(self._root**2, axis=0))

    def scaled_for(self, target: Floats) -> Floats:
        return self._solve(target) @ self._rows

    def average(self, columns: Floats) -> Floats:
        return self._rows.T @ self._solve(self._rows @ columns)

    def own_covariance(self) -> Floats:
        matrix = blas.dsyrk(-1.0, self._root * self.deviations, trans=True)
        matrix[np.diag_indices(len(matrix))] += self.deviations**2
        return np.asarray(matrix)

    def covariance(self, rows: Floats) -> Floats:
        scaled = rows * self.deviations
        seen = scaled @ self._root.T
        return np.asarray(scaled @ scaled.T - seen @ seen.T)

    def hat(self) -> Floats:
        return np.eye(len(self._factor)) - self._inverse_factor.T @ self._inverse_factor

    @cached_property
    def _root(self) -> Floats:
        return self._whiten(self._rows)


def _factor(system: Floats) -> Floats:
    """Of I + `system`. Where the noise is next to nothing, rounding may outweigh that I."""
    diagonal = system.diagonal().copy()
    for share in (0, 1e-14, 1e-11, 1e-8):
        np.fill_diagonal(system, diagonal + 1 + share * abs(diagonal).max())
        factor, failed = lapack.dpotrf(system.T, lower=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the posterior precision is not positive definite")


def infer_amplitudes(design: Design[Basis], misfit: Misfit, log_ratios: Floats) -> Amplitudes:
    """`log_ratios` holds, for the first shapes, the logarithm of their prior variance over λ."""
    form = _InReadings if design.is_wide(len(log_ratios)) else _InShapes
    # The floor keeps products clear of subnormal numbers, which are very slow.
    return form(design, np.exp(np.maximum(log_ratios, log_ratios.max() - 120) / 2), misfit)
