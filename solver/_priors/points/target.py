"""The readings that point sources are fitted to."""

from functools import partial

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse, column_dots
from solver._cores import computed_once
from solver._mesh.interpolation import sparse_rows
from solver._misfit.misfit import Misfit
from solver._priors.points.responses import responses_in
from solver._priors.points.walk import Walk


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
        self.responses = responses_in(misfit)
        self._values, self.square = misfit.values, misfit.square
        if correction is not None:
            self._values = self._values - correction
            self.square = float(self._values @ self._values)
        self._least = 1e-15 * self.square
        if aside:
            self._chosen, self._whitening = self._own_parameters()
            self._parts = self._whitening @ (self._chosen @ self._values)
            self.square -= float(self._parts @ self._parts)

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

    @computed_once
    def walk(self) -> Walk:
        return self.misfit.kept("walk", partial(Walk, self.misfit.forward.system.support))

    @property
    def used(self) -> Floats:
        """1 for each reading, and 0 for those set aside."""
        used = np.ones(len(self._values))
        used[list(self.aside)] = 0
        return used

    @computed_once
    def gathered(self) -> Floats:
        misfit = self.misfit
        whole = misfit.gathered if self.correction is None else misfit.operator.gather(self._values)
        return whole - self._parts @ self._rows if self.aside else whole

    @computed_once
    def dual(self) -> Floats:
        """The readings, for products with responses."""
        if not self.responses.in_readings:
            return self.gathered
        return self._values - self._spread(self._parts) if self.aside else self._values

    def normal(self, responses: Floats) -> tuple[Floats, Floats]:
        """Their Gram matrix, and their products with the readings."""
        plain = self.responses.plain(responses)
        gram = plain @ self.responses.dual(responses).T
        if self.aside:
            shares = self._shares(plain)
            gram -= shares @ shares.T
        return gram, plain @ self.dual

    def kept(self, responses: Floats) -> Floats:
        """Their duals, without what is set aside."""
        whole = self.responses.dual(responses)
        if not self.aside:
            return whole
        return whole - self._spread(self._shares(self.responses.plain(responses)))

    def gram(self, channels: Floats) -> Floats:
        whole = self.misfit.operator.gram(channels)
        return whole - self._rows.T @ (self._rows @ channels) if self.aside else whole

    def left(self, explained: float) -> float:
        """Of the readings' square; rounding could take it below zero."""
        return max(self.square - explained, self._least)

    def residuals(self, channels: Floats) -> Floats:
        return self.residuals_of(self.misfit.operator.weigh(channels))

    def residuals_of(self, readings: Floats) -> Floats:
        """The nuisance patterns are fitted without the readings set aside, as the sources are."""
        residuals = self._values - readings
        if self.aside and (self.misfit.operator.nuisance.count or self.misfit.weights.whitening):
            aside, faults = list(self.aside), np.zeros(len(residuals))
            faults[aside] = sizes = self._whitening.T @ (
                self._whitening @ (self._chosen @ residuals)
            )
            self.misfit.operator.nuisance.remove(faults)
            residuals -= faults
            residuals[aside] = sizes
        return residuals

    def predictive_variances(self, responses: Floats, curvature: Floats) -> Floats:
        """Of each reading set aside, as the others predict it, over the noise's variance.

        The `responses` are to the parameters of the `curvature`.
        """
        slopes = self._whitening.T @ self._shares(self.responses.plain(responses)).T
        scales = np.sqrt(np.abs(curvature.diagonal())) + 1e-150
        matrix = curvature / np.outer(scales, scales) + 1e-12 * np.eye(len(scales))
        of_sources = column_dots((slopes / scales).T, np.linalg.solve(matrix, (slopes / scales).T))
        return np.asarray(column_dots(self._whitening, self._whitening) + np.abs(of_sources))

    def _own_parameters(self) -> tuple[Sparse, Floats]:
        """A row for what a fault in each does to the weighted readings, and a mix of those rows.

        That makes them orthonormal beside the nuisance patterns.
        """
        operator, whitening, count = (
            self.misfit.operator,
            self.misfit.weights.whitening,
            len(self.aside),
        )
        chosen = sparse_rows(np.ones((count, 1)), np.array(self.aside), len(self._values))
        gram = np.eye(count)
        if not whitening and not operator.nuisance.count:
            return chosen, gram
        if whitening:
            chosen = whitening.apply(chosen.T).T.tocsr()
            gram = (chosen @ chosen.T).toarray()
        if operator.nuisance.count:
            shared = operator.sampling.combine(chosen, operator.nuisance.channels)
            gram -= shared @ shared.T
        values, vectors = np.linalg.eigh(gram)
        return chosen, (vectors / np.sqrt(values.clip(1e-12))).T

    def _shares(self, plain: Floats) -> Floats:
        """Of responses: their products with the mixed rows."""
        entries, rows = self._duals
        return np.asarray(plain[..., entries] @ rows.T)

    def _spread(self, shares: Floats) -> Floats:
        """The transpose of `_shares`."""
        (entries, rows), duals = self._duals, np.zeros((*shares.shape[:-1], self.responses.length))
        duals[..., entries] = shares @ rows
        return duals

    @computed_once
    def _duals(self) -> tuple[Integers | slice, Floats]:
        """The mixed rows as duals of responses: where they are not zero, and their values there."""
        if not self.responses.in_readings:
            return slice(None), self._rows
        chosen = self._chosen
        entries, columns = np.unique(chosen.indices, return_inverse=True)
        rows = np.zeros((len(self.aside), len(entries)))
        rows[np.arange(len(rows)).repeat(np.diff(chosen.indptr)), columns] = chosen.data
        return entries, self._whitening @ rows

    @computed_once
    def _rows(self) -> Floats:
        """The mixed rows, gathered."""
        operator = self.misfit.operator
        gathered = operator.sampling.combined(self._chosen).T.toarray()
        return np.asarray(self._whitening @ operator.nuisance.project_gathered(gathered).T)
