"""The readings that point sources are fitted to."""

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Sparse, column_dots
from solver._misfit.misfit import Misfit


class Target:
    """A misfit without the readings that are set `aside`, and less a `correction` to the model.

    To set a reading aside is to give it a free parameter of its own. The correction is in
    weighted readings.
    """

    def __init__(
        self,
        misfit: Misfit,
        *,
        nonnegative: bool,
        aside: tuple[int, ...] = (),
        correction: Floats | None = None,
    ) -> None:
        self.misfit, self.nonnegative = misfit, nonnegative
        self.mesh = misfit.forward.system.support.confined
        self.aside, self.correction = aside, correction
        operator, self._values = misfit.operator, misfit.values
        self.gathered, self.square = misfit.gathered, misfit.square
        if correction is not None:
            self._values = self._values - correction
            self.gathered = operator.gather(self._values)
            self.square = float(self._values @ self._values)
        self._least = 1e-15 * self.square
        self._rows: Floats = np.zeros((0, len(self.gathered)))
        if aside:
            self._chosen = self._faults()
            self._rows, self._whitening = self._own_parameters()
            parts = self._whitening @ (self._chosen @ self._values)
            self.gathered = self.gathered - parts @ self._rows
            self.square -= float(parts @ parts)

    def of(self, misfit: Misfit) -> "Target":
        """The same for another equation."""
        return Target(
            misfit, nonnegative=self.nonnegative, aside=self.aside, correction=self.correction
        )

    def without(self, aside: tuple[int, ...]) -> "Target":
        return Target(
            self.misfit, nonnegative=self.nonnegative, aside=aside, correction=self.correction
        )

    def corrected(self, correction: Floats) -> "Target":
        return Target(
            self.misfit, nonnegative=self.nonnegative, aside=self.aside, correction=correction
        )

    @property
    def used(self) -> Floats:
        """1 for each reading, and 0 for those set aside."""
        used = np.ones(len(self._values))
        used[list(self.aside)] = 0
        return used

    def gram(self, channels: Floats) -> Floats:
        whole = self.misfit.operator.gram(channels)
        return whole - self._rows.T @ (self._rows @ channels) if self.aside else whole

    def left(self, explained: float) -> float:
        """Of the readings' square; rounding could take it below zero."""
        return max(self.square - explained, self._least)

    def residuals(self, channels: Floats) -> Floats:
        """The nuisance patterns are fitted without the readings set aside, as the sources are."""
        residuals = self._values - self.misfit.operator.weigh(channels)
        if self.aside and (self.misfit.operator.nuisance.count or self.misfit.weights.whitening):
            aside, faults = list(self.aside), np.zeros(len(residuals))
            faults[aside] = sizes = self._whitening.T @ (
                self._whitening @ (self._chosen @ residuals)
            )
            self.misfit.operator.nuisance.remove(faults)
            residuals -= faults
            residuals[aside] = sizes
        return residuals

    def predictive_variances(self, tangents: Floats, curvature: Floats) -> Floats:
        """Of each reading set aside, as the others predict it, over the noise's variance."""
        slopes = self._whitening.T @ (self._rows @ tangents)
        scales = np.sqrt(np.abs(curvature.diagonal())) + 1e-150
        matrix = curvature / np.outer(scales, scales) + 1e-12 * np.eye(len(scales))
        of_sources = column_dots((slopes / scales).T, np.linalg.solve(matrix, (slopes / scales).T))
        return np.asarray(column_dots(self._whitening, self._whitening) + np.abs(of_sources))

    def _faults(self) -> Sparse:
        """A row for each reading set aside: what a fault in it does to the weighted readings."""
        count, length, whitening = len(self.aside), len(self._values), self.misfit.weights.whitening
        chosen = sparse.csr_array((np.ones(count), (range(count), self.aside)), (count, length))
        return whitening.apply(chosen.T).T.tocsr() if whitening else chosen

    def _own_parameters(self) -> tuple[Floats, Floats]:
        """The readings' rows, mixed to be orthonormal beside the nuisance patterns, and the mix."""
        operator, chosen = self.misfit.operator, self._chosen
        shared = operator.sampling.combine(chosen, operator.nuisance.channels)
        values, vectors = np.linalg.eigh((chosen @ chosen.T).toarray() - shared @ shared.T)
        whitening = (vectors / np.sqrt(values.clip(1e-12))).T
        gathered = operator.sampling.combined(chosen).T.toarray()
        return whitening @ operator.nuisance.project_gathered(gathered).T, whitening
