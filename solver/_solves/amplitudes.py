"""Gaussian inference on a basis's amplitudes, by one Cholesky factorisation.

Each amplitude is scaled by its prior deviation over the noise's, so that with R the scaled design
the posterior precision is I + RᵀR. Its *averaging kernel* is Γ = I − (I + RᵀR)⁻¹: what the readings
determine.
"""

from abc import ABC, abstractmethod

import numpy as np

from solver._contract.arrays import Floats, column_dots
from solver._cores import computed_once
from solver._misfit.misfit import Misfit
from solver._solves.basis import Basis, Spread
from solver._solves.dense import Cholesky, row_products
from solver._solves.design import Design


class Amplitudes(ABC):
    """`scaled` is the posterior mean; `minimum`, the residual² plus the penalty there."""

    scaled: Floats
    minimum: float

    def __init__(self, deviations: Floats, factor: Cholesky) -> None:
        self.deviations, self._factor = deviations, factor
        self.log_determinant = factor.log_determinant

    @computed_once
    def averaging_kernel(self) -> Floats:
        """The diagonal of Γ. It sums to the degrees of freedom."""
        return self._kernel()

    @abstractmethod
    def scaled_for(self, target: Floats) -> Floats:
        """What `scaled` would be for other readings, in the space of the design's columns."""

    @abstractmethod
    def explained(self, targets: Floats) -> Floats:
        """The products of columns of such readings with their fits."""

    @abstractmethod
    def average(self, columns: Floats) -> Floats:
        """Γ times `columns`."""

    @abstractmethod
    def covariance(self, rows: Floats) -> Floats:
        """The posterior's over the noise's variance, of combinations of the unscaled amplitudes."""

    @abstractmethod
    def spread(self) -> Spread:
        """The same of those amplitudes themselves."""

    @abstractmethod
    def hat(self) -> Floats:
        """The matrix that takes the reduced readings to their fit."""

    @abstractmethod
    def _kernel(self) -> Floats: ...


class _InShapes(Amplitudes):
    def __init__(self, design: Design[Basis], deviations: Floats, misfit: Misfit) -> None:
        super().__init__(deviations, Cholesky(design.gram(len(deviations)), deviations))
        self._columns = design.columns(len(deviations))
        load = deviations * (design.target(misfit) @ self._columns)
        self.scaled = self._factor.solve(load)
        self.minimum = max(misfit.square - float(load @ self.scaled), 0)

    def scaled_for(self, target: Floats) -> Floats:
        return self._factor.solve(self.deviations * (target @ self._columns))

    def explained(self, targets: Floats) -> Floats:
        loads = targets.T @ self._columns * self.deviations
        return np.asarray(loads @ self._factor.solve(loads.T))

    def average(self, columns: Floats) -> Floats:
        return columns - self._factor.solve(columns)

    def spread(self) -> Spread:
        rows = [each * self.deviations[: each.shape[1]] for each in self._factor.inverse]
        return Spread(np.zeros(len(self.deviations)), added=rows)

    def covariance(self, rows: Floats) -> Floats:
        root = self._factor.whiten((rows * self.deviations).T)
        return root.T @ root

    def hat(self) -> Floats:
        return row_products(self._factor.whiten((self._columns * self.deviations).T).T)

    def _kernel(self) -> Floats:
        return np.asarray(1 - self._factor.inverse_diagonal()).clip(0)


class _InReadings(Amplitudes):
    def __init__(self, design: Design[Basis], deviations: Floats, misfit: Misfit) -> None:
        self._span = design.span(len(deviations))
        self._rows = self._span.rows * deviations
        super().__init__(deviations, Cholesky(row_products(self._rows), np.ones(len(self._rows))))
        target = self._span.of(design.target(misfit))
        residual = self._factor.solve(target)
        self.scaled = residual @ self._rows
        self.minimum = max(misfit.square - float(target @ target), 0) + float(target @ residual)

    def scaled_for(self, target: Floats) -> Floats:
        return self._factor.solve(self._span.of(target)) @ self._rows

    def explained(self, targets: Floats) -> Floats:
        targets = self._span.of(targets)
        return np.asarray(targets.T @ (targets - self._factor.solve(targets)))

    def average(self, columns: Floats) -> Floats:
        return self._rows.T @ self._factor.solve(self._rows @ columns)

    def spread(self) -> Spread:
        return Spread(self.deviations**2, taken=[self._root * self.deviations])

    def covariance(self, rows: Floats) -> Floats:
        scaled = rows * self.deviations
        seen = scaled @ self._root.T
        return np.asarray(scaled @ scaled.T - seen @ seen.T)

    def hat(self) -> Floats:
        whole, vectors = np.eye(len(self._rows)), self._span.vectors
        within = whole - row_products(self._factor.whiten(whole).T)
        return within if vectors is None else np.asarray(vectors @ within @ vectors.T)

    def _kernel(self) -> Floats:
        return column_dots(self._root, self._root)

    @computed_once
    def _root(self) -> Floats:
        return self._factor.whiten(self._rows)


def infer_amplitudes(design: Design[Basis], misfit: Misfit, log_ratios: Floats) -> Amplitudes:
    """`log_ratios` holds, for the first shapes, the logarithm of their prior variance over λ."""
    form = _InReadings if design.is_wide(len(log_ratios)) else _InShapes
    # The floor keeps products clear of subnormal numbers, which are very slow.
    return form(design, np.exp(np.maximum(log_ratios, log_ratios.max() - 120) / 2), misfit)
