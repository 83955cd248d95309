"""What every posterior answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.result import PointSource, PriorShape
from solver._forward.operator import Forward
from solver._forward.sources import Sources
from solver._mesh.grid import Grid
from solver._mesh.interpolation import interpolation
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._posterior.answers import MeshError, Place
from solver._posterior.marginal import Marginal
from solver._posterior.parts import WHOLE, Part
from solver._posterior.releases import Course, Releases
from solver._rules import Ending
from solver._solves.path import Fit, noise_estimate

# Below this share of the readings' variation, noise cannot be told from the mesh's own error.
NOISE_FREE = 5e-4
# A few for each of the numbers that a field's prior learns.
_TRUSTED_MODES = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Posterior(ABC):
    """The source on `misfit.forward.mesh`, given the readings, at the λ of `ending`.

    A linear functional ∫ φ f is given by the nodal values of φ: 1 for the total, `forward.pull` of
    a reading for a forecast. Functionals come as columns, and a zone as a `Part`. What is said of
    them is in the user's units, and so are `fitted`, `noise_level` and `log_evidence`; the rest is
    dimensionless. Each answer is worked out when first asked for.
    """

    misfit: Misfit
    ending: Ending
    # The L² penalty's λ for as much detail, which the mesh follows. At 1 it asks for none.
    mesh_lambda: float = 1.0
    # Whether the field is wanted to all its digits, and not only as well as a search needs it.
    precise: bool = False
    # Whether its variances are fit for error bands.
    credible: bool = False
    # For the prior's next search, as `Search.warm_start`. It must not hold on to the mesh.
    warm_start: Any = None
    mesh_error: MeshError | None = None
    # Whether it takes the source where no reading sees it to be like the one that they see.
    extrapolates: bool = True
    # Whether `given` takes that error out of the answer.
    corrects: bool = False
    # How much the error counts, for each of `sources_on`.
    relevance: tuple[float, ...] = (1.0,)
    # For the result, from the priors that have them.
    shape: PriorShape | None = None
    point_sources: tuple[PointSource, ...] | None = None
    # Of a field under an unknown release. The equation's g follows it, and has a mean of 1.
    course: Course | None = None

    @cached_property
    @abstractmethod
    def fit(self) -> Fit:
        """The likeliest source."""

    @cached_property
    @abstractmethod
    def freedom(self) -> float:
        """The trace of the matrix that takes readings to fitted readings, without the nuisance."""

    @cached_property
    def hat(self) -> Floats | None:
        """That matrix in the reduction's coordinates, or None where it would cost too much."""
        return None

    def mean(self, functionals: Floats) -> Floats:
        return np.asarray(self.misfit.to_user.total * (self.fit.acting_moments @ functionals))

    def covariance(self, functionals: Floats) -> Floats:
        return self.misfit.to_user.total**2 * self._covariance(functionals)

    def total_in(self, part: Part) -> float:
        """∫f over it, of the likeliest source."""
        if part.area is None:
            return self.misfit.to_user.total * float(self.fit.acting_moments.sum())
        return self.misfit.to_user.total * float(
            self.fit.source @ part.moments(self.misfit.forward)
        )

    def total(self, part: Part = WHOLE) -> Marginal:
        """Of ∫f over it."""
        functional = part.functional(self.misfit.forward)[:, None]
        return Marginal(
            weights=np.ones(1),
            centres=self.mean(functional),
            scales=np.sqrt(self.covariance(functional)[0].clip(0)),
            freedom=self.misfit.spare,
        )

    def pointwise_variance(self) -> Floats | None:
        """Of f at each node. None for what is no nodal field, or is not credible."""
        return None

    def deviation_on(self, grid: Grid) -> Floats | None:
        """Of a map that is no nodal field, the mesh's error included. Point sources have none."""
        return None

    def places(self) -> tuple[Place, ...]:
        """For each of `point_sources`."""
        return ()

    def drawn_points(self, count: int, random: np.random.Generator) -> Sources | None:
        """In no order, if it is made of points."""
        return None

    def error_moments(self) -> Floats:
        """Of a field: columns whose independent normal multiples add up to the `fit`'s error."""
        raise NotImplementedError("only a credible posterior of a field has them")

    @property
    def histories(self) -> Floats | None:
        """Under an unknown release, the user's rates: a row for each point, or one for a field."""
        return None if self.course is None else self.total_in(WHOLE) * self.course.shape[None]

    @cached_property
    def releases(self) -> Releases | None:
        """Draws of those rates."""
        return self.course.releases if self.course else None

    @property
    def allowed(self) -> Flags | None:
        """The nodes where the prior allows a source, if not all."""
        return None

    def imitated_fault(self) -> str:
        """A sentence, if a part of the source only makes up for a fault of the model."""
        return ""

    def sources_on(self, forward: Forward) -> Floats:
        """The moments on another mesh of the source, then of any others that it weighs up."""
        own, other = self.misfit.forward.mesh, forward.mesh
        if other is own:
            moments = self.fit.moments
        elif len(other.points) < len(own.points):
            moments = interpolation(other, own.points + own.origin).T @ self.fit.moments
        else:
            source = interpolation(own, other.points + other.origin) @ self.fit.source
            moments = forward.mass @ source
        return np.asarray(moments[:, None])

    def readings_on(
        self, forward: Forward, unknown_values: Floats, rows: Integers | None = None
    ) -> Floats:
        """The user's readings there, or some `rows`, with a column for each of `sources_on`."""
        moments = self.misfit.to_user.reading * self.sources_on(forward)
        matrix = forward.sampling.matrix if rows is None else forward.sampling.matrix[rows]
        return np.asarray(matrix @ forward.whole_channels(moments, unknown_values))

    def final_state(self) -> Floats:
        """At the nodes of the state's mesh, in the user's units."""
        moments = self.misfit.to_user.reading * self.fit.acting_moments
        return self.misfit.forward.final_state(moments, self.boundary_values)

    def given(self, error: MeshError) -> "Posterior":
        """The same, once the discretisation's error is known."""
        return replace(self, mesh_error=error)

    def response(self, residuals: Floats) -> Floats:
        """The nodal source that the same fit would find for these weighted readings."""
        raise NotImplementedError("only a credible posterior of a field has one")

    @property
    def is_linear(self) -> bool:
        """Whether its hat matrix tells the fit for a change as large as a place's offset."""
        return True

    @property
    def tangents(self) -> Floats | None:
        """With an `unexplained` of its own, columns of channels that span all that it can fit."""
        return None

    def unexplained(self, patterns: Floats) -> Floats | None:
        """Bᵀ(I − hat)B for columns B of weighted readings, where it knows a way of its own."""
        return None

    @cached_property
    def nodal_bias(self) -> Floats:
        """How far the discretisation's error moves a field at each node; dimensionless."""
        if self.mesh_error is None or self.mesh_error.readings is None:
            return np.zeros(len(self.misfit.forward.mesh.points))
        return self.response(self.mesh_error.readings[:, 0])

    def mesh_bias(self, part: Part) -> float:
        """How far it moves ∫f over the part."""
        return self.misfit.to_user.total * float(
            self.nodal_bias @ part.moments(self.misfit.forward)
        )

    def on_grid(self, grid: Grid) -> Floats:
        """The likeliest source."""
        return grid.sample(self.misfit.forward.mesh, self.misfit.to_user.source * self.fit.source)

    @cached_property
    def log_evidence(self) -> float:
        """The log density of the readings at this λ, and at the likeliest noise level.

        It is comparable between equations, weights and priors that have the same nuisance
        patterns, whose prior is flat.
        """
        misfit, spare = self.misfit, self.misfit.spare
        weights = misfit.weights.values
        deviance = spare * (np.log(2 * np.pi * max(self._minimum, 1e-300) / spare) + 1)
        deviance += self._log_determinant() + misfit.operator.nuisance.log_determinant
        deviance += 2 * (
            spare * np.log(misfit.to_user.reading) - np.log(weights[weights > 0]).sum()
        )
        deviance -= misfit.idle * np.log(misfit.count * misfit.weights.scale**2)
        deviance += self.course.price if self.course else 0
        deviance += sharing.cost if (sharing := misfit.working.sharing) else 0
        return float(-(deviance + misfit.working.cost) / 2)

    @property
    def misses(self) -> Floats:
        """The residuals, scaled so that `spare` times the log of their square is −2 log evidence.

        So least squares on them finds the likeliest equation. The constant is the weights' own.
        """
        square = self._minimum * np.exp(self._log_determinant() / self.misfit.spare)
        return np.asarray(
            self.misfit.to_user.reading * square**0.5 / (self.residual or 1) * self.residuals
        )

    @property
    def checks(self) -> float:
        """The readings that this evidence is worth, between one equation and another.

        A field can follow many equations, and then only its prior tells them apart. That prior is
        a guess, whose error adds up over the modes, so all of them together count as a few.
        """
        misfit = self.misfit
        checks = min(neighbours_in(misfit).independent_readings(self.residuals), misfit.spare)
        return float(checks / (1 + self.extrapolates * self.freedom / _TRUSTED_MODES))

    @property
    def checks_left(self) -> float:
        """The readings that the fit has not used up. A field's prior keeps its own check."""
        return self.misfit.spare - (0 if self.extrapolates else self.freedom)

    def simpler(self) -> "Posterior | None":
        """The best fit with one source fewer, if it has several."""
        return None

    def under(self, misfit: Misfit) -> "Posterior | None":
        """For a slightly other equation with the same mesh error, if that saves a new search."""
        return None

    def richer(self) -> "Posterior | None":
        """A quick fit with one source more, if it is made of such."""
        return None

    def at(self, lambda_: float) -> "Posterior":
        """The same at another λ."""
        return replace(self, ending=replace(self.ending, lambda_=lambda_), precise=False)

    def set_aside(self) -> Flags | None:
        """The readings that the fit leaves out, since they are likelier wrong than right."""
        return None

    @cached_property
    def discounted(self) -> Flags:
        """The readings that the prior or the likelihood takes for wrong."""
        scatter, aside = self.misfit.working.scatter, self.set_aside()
        flags = np.zeros(len(self.misfit.values), dtype=bool) if aside is None else aside
        return flags if scatter is None else flags | (scatter.aside & self.misfit.network.present)

    @cached_property
    def channels(self) -> Floats:
        return self.misfit.forward.respond(self.fit.acting_moments)

    @cached_property
    def amounts(self) -> Floats:
        """Of the nuisance patterns."""
        return self.misfit.amounts - self.misfit.operator.nuisance.mimic(self.channels)

    @cached_property
    def boundary_values(self) -> Floats:
        """Of an unknown boundary, at all nodes and in the user's units."""
        nuisance, unit = self.misfit.operator.nuisance, self.misfit.to_user.reading
        if not nuisance.count:
            # The amounts can cost a solve.
            return np.zeros(len(nuisance.boundary))
        return nuisance.boundary @ (unit * self.calming @ self.amounts)

    @cached_property
    def calming(self) -> Floats:
        """Takes the `amounts` to those of the boundary."""
        misfit = self.misfit
        if not misfit.operator.nuisance.count:
            return np.eye(0)
        # The boundary varies more than the readings do, which diffusion has smoothed.
        readings = misfit.working.targets[misfit.network.present]
        variation = 2 * float(readings.std()) / misfit.to_user.reading + self.noise
        return misfit.operator.nuisance.calming(self.noise / misfit.count**0.5 / (variation or 1))

    @cached_property
    def residuals(self) -> Floats:
        """Weighted, for each reading."""
        misfit = self.misfit
        if self._plain_readings is None:
            return misfit.values - misfit.operator.weigh(self.channels)
        weighted = misfit.weights.values * self._plain_readings
        return np.subtract(misfit.values, weighted, out=weighted)

    @cached_property
    def _plain_readings(self) -> Floats | None:
        """Where nothing adds to the source's own, one pass gives the residuals and the fit."""
        forward, weights = self.misfit.forward, self.misfit.weights
        if self.misfit.operator.nuisance.count or weights.whitening or forward.background.any():
            return None
        return np.asarray(forward.sampling.matrix @ self.channels)

    @cached_property
    def residual(self) -> float:
        """Their norm, directly, since the fit's sums of squares cancel when the noise is tiny."""
        return float(np.linalg.norm(self.residuals))

    @cached_property
    def noise(self) -> float:
        return noise_estimate(self.misfit, self.residual, self.freedom)

    @cached_property
    def variation(self) -> float:
        """As the misfit's, of the readings that are not set aside."""
        misfit, aside = self.misfit, self.set_aside()
        if aside is None or not aside.any():
            return float(misfit.variation)
        # Not the misfit's values, into which the nuisance patterns have spread the faults.
        values = (misfit.operator.weigh(self.channels) + self.residuals)[~aside]
        weights = misfit.weights.values[~aside]
        return float(np.linalg.norm(values - weights * (values @ weights) / (weights @ weights)))

    @property
    def signal(self) -> float:
        """The norm of the readings that are left for the source to explain."""
        return float(self.misfit.square**0.5)

    @property
    def noise_free(self) -> bool:
        return self.misfit.empty or self.noise < NOISE_FREE * self.variation

    @property
    def noise_level(self) -> float:
        return self.noise * self.misfit.to_user.residual

    @property
    def fitted(self) -> Floats:
        unit = self.misfit.to_user.reading
        if self._plain_readings is not None:
            return unit * self._plain_readings
        return self.misfit.operator.readings(unit * self.channels, unit * self.amounts)

    @property
    def _minimum(self) -> float:
        """The residual² plus the penalty. Over the spare readings, it is the noise's variance."""
        return self.fit.objective

    @abstractmethod
    def _covariance(self, functionals: Floats) -> Floats:
        """`covariance`, dimensionless."""

    @abstractmethod
    def _log_determinant(self) -> float:
        """log det(I + H/λ): what the prior's freedom costs in −2 log evidence."""
