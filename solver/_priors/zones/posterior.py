"""The values of the likeliest prior, with the errors of one that rules out less."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._forward.operator import Forward
from solver._mesh.grid import Grid
from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._posterior.marginal import Marginal, widening
from solver._posterior.parts import WHOLE, Part
from solver._priors.zones.design import ZoneDesign, moments_of
from solver._priors.zones.outside import source_outside
from solver._priors.zones.values import Gaussian
from solver._solves.path import Fit, residual_norm
from solver._solves.selection import reduction_for

_LEVERAGE_READINGS = 1500
# With fewer, Student's law has no variance, and would stretch what the prior alone bounds.
_LEAST_FREEDOM = 3.0
# Where little was found, a zone that is seen as well as most could hide so many deviations.
_HIDDEN = 3.0


@dataclass(frozen=True, kw_only=True, eq=False)
class _Blocks(Fit):
    """Its nodal `source` blurs the zones' edges, so it is given its root mean square."""

    size: float

    @property
    def norm(self) -> float:
        return self.size


@dataclass(frozen=True, kw_only=True, eq=False)
class ZonesPosterior(Posterior):
    """Under f ≥ 0 the evidence is Laplace's on the support, and the errors are as without.

    Where values free of that bound would break it, a zone's neighbours make up for its negative
    value. Then the totals are as likely to lie about the bounded values as about those.
    """

    design: ZoneDesign
    prior: Gaussian
    averaged_noise: float
    nonnegative: bool

    @cached_property
    def values(self) -> Floats:
        """Of each of the design's zones; dimensionless."""
        if self.nonnegative:
            return self.prior.nonnegative(self._loads, self.ending.lambda_)
        return self._inverse @ self._loads

    @cached_property
    def fit(self) -> Fit:
        design, values = self.design, self.values
        moments, explained = (
            values @ design.moments,
            values @ (2 * self._loads - design.gram @ values),
        )
        return _Blocks(
            lambda_=self.ending.lambda_,
            source=moments / self.misfit.forward.shares,
            moments=moments,
            residual=residual_norm(self.misfit, float(explained)),
            penalty_norm=self.prior.penalty(values) ** 0.5,
            size=float(design.shares @ values**2) ** 0.5,
        )

    @cached_property
    def channels(self) -> Floats:
        return self.design.channels @ self.values

    @cached_property
    def freedom(self) -> float:
        return self._free.freedom(self.ending.lambda_)

    @cached_property
    def hat(self) -> Floats | None:
        if (reduction := reduction_for(self.misfit)) is None:
            return None
        columns = reduction.of_channels(self.design.channels)
        return columns @ self._inverse @ columns.T if len(columns) <= _LEVERAGE_READINGS else None

    @property
    def tangents(self) -> Floats:
        return self.design.channels

    def unexplained(self, patterns: Floats) -> Floats:
        loads = self.design.channels.T @ self.misfit.operator.gather(patterns)
        return np.asarray(patterns.T @ patterns - loads.T @ self._inverse @ loads)

    @property
    def allowed(self) -> Flags:
        return np.asarray(self.design.moments.sum(axis=0) > 0)

    def imitated_fault(self) -> str:
        return source_outside(self, self.design, self._inverse)

    def sources_on(self, forward: Forward) -> Floats:
        return np.asarray(self.values @ moments_of(self.design.zones, forward))[:, None]

    def response(self, residuals: Floats) -> Floats:
        moments = self._response(residuals) @ self.design.moments
        return np.asarray(moments / self.misfit.forward.shares)

    def total_in(self, part: Part) -> float:
        return float(self._row(part) @ self.values)

    def total(self, part: Part = WHOLE) -> Marginal:
        row, (centres, covariance) = self._row(part), self._errors
        rivals = [centres, self.values] if self.nonnegative and centres.min() < 0 else [centres]
        return Marginal(
            weights=np.full(len(rivals), 1 / len(rivals)),
            centres=np.array(rivals) @ row,
            scales=np.full(len(rivals), np.sqrt((row @ covariance @ row).clip(0))),
            freedom=self._spare,
        )

    def error_moments(self) -> Floats:
        centres, covariance = self._errors
        variances, vectors = np.linalg.eigh(covariance)
        roots = vectors * np.sqrt(variances.clip(0)) * widening(self._spare)
        return np.asarray(self.design.moments.T @ np.column_stack([roots, centres - self.values]))

    @property
    def _spare(self) -> float:
        return max(self.misfit.spare - self.freedom, _LEAST_FREEDOM)

    def mesh_bias(self, part: Part) -> float:
        return float(self._row(part) @ self._mesh_shift)

    def on_grid(self, grid: Grid) -> Floats:
        return self._blocks(grid, self.values)

    def deviation_on(self, grid: Grid) -> Floats:
        deviations = [
            self.total(zone).widened(self.mesh_bias(zone)).deviation_about(self.total_in(zone))
            for zone in self.design.zones
        ]
        return self._blocks(grid, deviations / (self.misfit.to_user.total * self.design.shares))

    def _blocks(self, grid: Grid, values: Floats) -> Floats:
        """A point on an edge that zones share goes to the first."""
        forward, points = self.misfit.forward, grid.points
        blocks = np.zeros(len(points))
        for zone, value in zip(self.design.zones[::-1], values[::-1], strict=True):
            assert zone.area is not None
            blocks[zone.area.contains(points)] = value
        if (support := forward.system.support.area) is not None:
            blocks *= support.contains(points)
        inside = grid.sample(forward.mesh, np.zeros(len(forward.shares)))
        return inside + self.misfit.to_user.source * blocks.reshape(inside.shape)

    def _row(self, part: Part) -> Floats:
        """Takes the values to the total of one of the zones, or of all."""
        chosen = [part.area is None or part.name == zone.name for zone in self.design.zones]
        return np.asarray(self.misfit.to_user.total * self.design.shares * chosen)

    @cached_property
    def _loads(self) -> Floats:
        return self.misfit.gathered @ self.design.channels

    @cached_property
    def _free(self) -> Gaussian:
        return self.prior.within(self.values > 0) if self.nonnegative else self.prior

    @cached_property
    def _inverse(self) -> Floats:
        return self._free.inverse(self.ending.lambda_)

    def _response(self, residuals: Floats) -> Floats:
        return self._inverse @ (self.misfit.operator.gather(residuals) @ self.design.channels)

    @cached_property
    def _mesh_shift(self) -> Floats:
        if self.mesh_error is None or self.mesh_error.readings is None:
            return np.zeros(len(self.values))
        return self._response(self.mesh_error.readings[:, 0])

    @cached_property
    def _errors(self) -> tuple[Floats, Floats]:
        """The values' centres and covariance.

        The model's error is smooth, as the zones' readings are, so they may well have taken up as
        much of it as is left: evenly over all that they can fit, or in proportion to each one.
        """
        misfit, gram, missed = self.misfit, self.design.gram, self._model_error()
        variance = max(self.noise**2 / misfit.count, self.averaged_noise)
        variance += missed / max(self.freedom, 1)
        wide = self._wide_prior(variance)
        inverse = wide.inverse(max(variance, 1e-14 * wide.spectrum[0].max()))
        squares = self.values**2
        own = missed * squares / max(float(squares @ gram.diagonal()), missed, 1e-300)
        return inverse @ self._loads, variance * inverse + np.diag(own)

    def _model_error(self) -> float:
        """The part of the residuals' square that neighbours have in common."""
        if self.noise_free:
            return self.residual**2
        # No regularisation leaves a pattern here, so any that is beyond chance counts.
        return self.residual**2 * neighbours_in(self.misfit).correlation(self.residuals, least=0)

    def _wide_prior(self, variance: float) -> Gaussian:
        """With its own variances, not as multiples of that of a reading's error.

        The likeliest prior takes a zone that the readings leave open to be like most, and often
        one stands out. So here any may also hold as much as the largest total, and all may share
        a level.
        """
        gram, shares = self.design.gram, self.design.shares
        seen = np.sqrt(gram.diagonal().clip(0)) / shares
        hidden = _HIDDEN * variance**0.5 / np.median(seen[seen > 1e-10 * seen.max()])
        largest = max(np.abs(shares * self.values).max(), hidden)
        level = np.full(len(shares), shares @ np.abs(self.values) / shares.sum())
        own = self.prior.root * self.noise / (self.misfit.count * self.ending.lambda_) ** 0.5
        return Gaussian(gram, np.column_stack([own, np.diag(largest / shares), level]))

    def _covariance(self, functionals: Floats) -> Floats:
        rows = self.design.moments @ functionals
        return np.asarray(rows.T @ self._errors[1] @ rows)

    def _log_determinant(self) -> float:
        return self._free.log_determinant(self.ending.lambda_)
