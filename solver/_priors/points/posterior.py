"""The posterior of point sources: a few explanations of the readings, each with its weight."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, fdtri, softmax

from solver._contract.arrays import Flags, Floats
from solver._contract.result import PointSource
from solver._forward.operator import Forward
from solver._forward.sources import Sources, points_drawn
from solver._mesh.grid import Grid
from solver._mesh.interpolation import interpolation
from solver._misfit.misfit import Misfit
from solver._posterior import MeshError, Posterior
from solver._posterior.answers import Place
from solver._posterior.marginal import Marginal
from solver._posterior.parts import WHOLE, Part
from solver._priors.points.depiction import depiction, price, spots_on
from solver._priors.points.evidence import STRONG, Evidence
from solver._priors.points.fitting import Points, fit_at, refined
from solver._priors.points.hidden import Hidden
from solver._priors.points.imitation import imitated_fault, with_fewer
from solver._priors.points.pursuit import MOST_POINTS, matching
from solver._priors.points.sketch import with_one_more
from solver._priors.points.spread import Spread, spread_of
from solver._rules import Ending
from solver._solves.path import Fit, noise_estimate

# An explanation with less weight than this cannot move a 95% interval.
_NEGLIGIBLE = 0.002
# In −2 log evidence, less than Kass and Raftery (1995) think worth a mention.
_TIE = 2.0
# Far more than rounding, and towards a place that no edge is drawn through.
_NUDGE, _ASKEW = 1e-6, np.sqrt([2.0, 3.0, 5.0]) / 100


@dataclass(frozen=True, kw_only=True, eq=False)
class PointsPosterior(Posterior):
    """The first of `explanations` is the answer."""

    explanations: tuple[Points, ...]
    evidence: Evidence
    grid_spacing: float
    # Of a sketch.
    anchors: Floats | None = None

    @property
    def points(self) -> Points:
        return self.explanations[0]

    @cached_property
    def fit(self) -> Fit:
        return depiction(self.points, self.evidence, self.grid_spacing)

    @cached_property
    def freedom(self) -> float:
        return self.points.parameters

    def set_aside(self) -> Flags:
        flags = np.zeros(len(self.misfit.values), dtype=bool)
        flags[list(self.points.target.aside)] = True
        return flags

    @cached_property
    def residuals(self) -> Floats:
        return self.points.residuals()

    @cached_property
    def residual(self) -> float:
        return float(np.linalg.norm(self.residuals[~self.set_aside()]))

    @cached_property
    def noise(self) -> float:
        used = self.freedom + len(self.points.target.aside)
        return noise_estimate(self.misfit, self.residual, used)

    @cached_property
    def amounts(self) -> Floats:
        nuisance = self.misfit.operator.nuisance
        faults = nuisance.remove(self.residuals * self.set_aside())
        return self.misfit.amounts - nuisance.mimic(self.channels) - faults

    @property
    def fitted(self) -> Floats:
        if (correction := self.points.target.correction) is None:
            return super().fitted
        return super().fitted + self.misfit.to_user.reading * self.misfit.weights.unweigh(
            correction
        )

    @property
    def signal(self) -> float:
        return float(max(self.points.target.square, self.points.square) ** 0.5)

    @property
    def misses(self) -> Floats:
        """The points' own freedom costs the same under any equation."""
        return self.misfit.to_user.reading * self.residuals * self.points.target.used

    @property
    def checks(self) -> float:
        return self.evidence.freedom(self.points)

    def simpler(self) -> Posterior | None:
        fewer = next(with_fewer(self.points), None)
        return posterior_of([fewer], self.evidence, self.grid_spacing) if fewer else None

    def under(self, misfit: Misfit) -> Posterior | None:
        moved = [
            refined(fit_at(each.target.of(misfit), each.positions)) for each in self.explanations
        ]
        if not all(each.strengths.all() for each in moved):
            return None
        other = posterior_of(moved, Evidence(misfit, self.evidence.independent), self.grid_spacing)
        # The error's columns go by the explanations.
        is_same = list(other.explanations) == moved
        return replace(other, mesh_error=self.mesh_error) if is_same else None

    def richer(self) -> Posterior | None:
        more = with_one_more(self.points)
        is_new = len(more) > len(self.points) and self.evidence.allows(more)
        return posterior_of([more], self.evidence, self.grid_spacing) if is_new else None

    def imitated_fault(self) -> str:
        return imitated_fault(self.points)

    def on_grid(self, grid: Grid) -> Floats:
        return spots_on(grid, self.points)

    def sources_on(self, forward: Forward) -> Floats:
        return np.column_stack(
            [
                each.strengths @ interpolation(forward.mesh, each.positions)
                for each in self.explanations
            ]
        )

    def given(self, error: MeshError) -> Posterior:
        """Each explanation is fitted again, with its own measured error taken out.

        So the mesh's error buys no source, and does not decide between two places.
        """
        assert error.readings is not None
        if not error.finer:
            return replace(self, mesh_error=error)
        corrected = [
            self.evidence.settled(refined(fit_at(each.target.corrected(readings), each.positions)))
            for each, readings in zip(self.explanations, error.readings.T, strict=True)
        ]
        allowed = [each for each in corrected if each.strengths.all()] or corrected
        chosen = posterior_of(allowed, self.evidence, self.grid_spacing)
        start = chosen.points.positions if error.size < chosen.noise else None
        return replace(chosen, mesh_error=error, warm_start=start)

    def total_in(self, part: Part) -> float:
        return self.misfit.to_user.total * float(self.points.strengths @ self._held_by(part))

    def total(self, part: Part = WHOLE) -> Marginal:
        """Given that there is a source in it: none at all would have no spread.

        So where a draw leaves a zone empty, it stands for one that has gone unnoticed there.
        """
        forward, unit, parts = self.misfit.forward, self.misfit.to_user.total, {}
        for each, spread in self._spreads.items():
            if part.area is None:
                parts[each] = spread.marginal(np.full(len(each), unit))
                continue
            parts[each], empty = spread.within(part.area, each.target.mesh, unit)
            if empty > _NEGLIGIBLE:
                hidden = self._hidden.strength(part.integrals(forward))
                parts[each] = Marginal.mixed((1, empty), [parts[each], hidden])
        return self._mixture(parts) if parts else super().total(part)

    def mesh_bias(self, part: Part) -> float:
        return float(self._mesh_shift[0] @ self._held_by(part))

    def _held_by(self, part: Part) -> Flags:
        if part.area is None:
            return np.ones(len(self.points), dtype=bool)
        forward, places = self.misfit.forward, self.points.positions
        # A search starts at nodes, and may end on an edge that two zones share. It goes to one.
        inner = forward.mesh.origin + forward.mesh.points.mean(axis=0)
        inner += forward.scales.length * _ASKEW[: len(inner)]
        held = part.area.contains(places + _NUDGE * (inner - places))
        return np.asarray(held & part.integrals(forward).any())

    @cached_property
    def _hidden(self) -> Hidden:
        likeliest = min(self._spreads, key=self._costs.__getitem__)
        return Hidden(self.points, self.evidence, float(np.abs(likeliest.strengths).max()))

    def places(self) -> tuple[Place, ...]:
        points, unit = self.points, self.misfit.to_user.total
        alike = [each for each in self._spreads if len(each) == len(points)]
        weights, orders = self._weights(alike), {each: matching(points, each) for each in alike}
        dimension, freedom = points.positions.shape[1], self.evidence.freedom(points)
        # Student's ellipse, as a covariance whose Gaussian ellipse is as large.
        widening = dimension * fdtri(dimension, freedom, 0.95) / chdtri(dimension, 0.05)
        places = []
        for index in _strongest_first(points):
            position, strengths, rivals = points.positions[index], {}, []
            covariance = np.outer(self._mesh_shift[1][index], self._mesh_shift[1][index])
            for each, weight in zip(alike, weights, strict=True):
                spread, own = self._spreads[each], orders[each][index]
                moves = spread.positions[:, own] - position
                covariance += weight * (
                    widening * spread.of_places[own] + moves.T @ moves / len(moves)
                )
                strengths[each] = spread.marginal(unit * np.eye(len(each))[own])
                if self._costs[each] < self._costs[points] + STRONG and each is not points:
                    rivals.append(each.positions[own])
            strength = self._mixture(strengths).widened(self._mesh_shift[0][index])
            places.append(Place(strength, covariance, np.reshape(rivals, (-1, dimension))))
        return tuple(places)

    def drawn_points(self, count: int, random: np.random.Generator) -> Sources:
        unit, (of_rates, of_places) = self.misfit.to_user.total, self._mesh_shift
        weights, parts = self._weights(list(self._spreads)), []
        counts = random.multinomial(count, weights)
        for (each, spread), some in zip(self._spreads.items(), counts, strict=True):
            strengths, positions = spread.drawn(some, random)
            # What the mesh may have left goes with the answer's own points.
            steps = random.standard_normal((some, 1)) * (each is self.points)
            rates = unit * strengths + (steps * of_rates if steps.any() else 0)
            positions = positions + (steps[..., None] * of_places if steps.any() else 0)
            parts.append((rates, positions, each.positions))
        return points_drawn(self.misfit.forward.system.support, parts, random.permutation(count))

    @cached_property
    def _costs(self) -> dict[Points, float]:
        return {each: self.evidence.cost(each) for each in self.explanations}

    @cached_property
    def _spreads(self) -> dict[Points, Spread]:
        some = [each for each in self.explanations if len(each)]
        return {
            each: spread_of(each, self.evidence)
            for each, weight in zip(some, self._weights(some), strict=True)
            if weight > _NEGLIGIBLE
        }

    @cached_property
    def _mesh_shift(self) -> tuple[Floats, Floats]:
        """What may be left of the mesh's error in the strengths, and in the places."""
        points, error, count = self.points, self.mesh_error, len(self.points)
        shift = np.zeros(points.parameters)
        if count and error and error.readings is not None:
            correction = points.target.correction
            readings = error.readings[:, 0] if correction is None else correction
            # The part that was extrapolated, and not seen.
            readings = np.where(self.set_aside(), 0, readings) * (1 - error.finer)
            slope = self.misfit.operator.gather(readings) @ points.tangents
            shift = self.evidence.covariance(points) @ slope
            shift *= self.evidence.freedom(points) / points.square
        moves = shift[count:].reshape(points.positions.shape)
        return self.misfit.to_user.total * shift[:count], moves

    def _weights(self, explanations: list[Points]) -> Floats:
        costs = np.array([self._costs[each] for each in explanations])
        return np.asarray(softmax(-costs / 2)) if explanations else costs

    def _mixture(self, parts: dict[Points, Marginal]) -> Marginal:
        return Marginal.mixed(self._weights(list(parts)), list(parts.values()))

    @property
    def _minimum(self) -> float:
        return self.points.square

    def _covariance(self, functionals: Floats) -> Floats:
        """Laplace's approximation about the answer alone."""
        if not len(self.points):
            return np.zeros((functionals.shape[1],) * 2)
        gradients = self.points.gradients(functionals)
        return np.asarray(gradients @ self.evidence.covariance(self.points) @ gradients.T)

    def _log_determinant(self) -> float:
        return self._costs[self.points] - self.evidence.independent * math.log(self.points.square)


def posterior_of(explanations: list[Points], evidence: Evidence, spacing: float) -> PointsPosterior:
    """With the likeliest as the answer."""
    costs = {each: evidence.cost(each) for each in explanations}
    best = min(costs, key=costs.__getitem__)
    if (misfit := evidence.misfit).working.shares:
        # Shared errors are taken as larger than is likely, which makes ties of unequal fits.
        tied = [
            each for each in costs if len(each) == len(best) and costs[each] < costs[best] + _TIE
        ]
        best = min(tied, key=lambda at: np.linalg.norm(misfit.weights.unweigh(at.residuals())))
    others = [each for each in costs if each is not best]
    # With none found, the mesh must still do for the best single source. A poor fit can bear an
    # error in proportion to its residual.
    relevance = [
        min(best.square / each.square, 1) ** 0.5
        * (len(each) <= max(len(best), 1) or len(each.target.aside) < len(best.target.aside))
        for each in others
    ]
    unit = evidence.misfit.to_user.total
    return PointsPosterior(
        misfit=evidence.misfit,
        ending=Ending(
            price(best, evidence), "lower bound" if len(best) == MOST_POINTS else "converged"
        ),
        # Too few readings for a single source bound nothing.
        credible=any(map(len, costs)),
        corrects=True,
        extrapolates=False,
        relevance=(1.0, *relevance),
        point_sources=tuple(
            PointSource(tuple(best.positions[index].tolist()), float(unit * best.strengths[index]))
            for index in _strongest_first(best)
        ),
        explanations=(best, *others),
        evidence=evidence,
        grid_spacing=spacing,
    )


def _strongest_first(points: Points) -> list[int]:
    return list(np.argsort(-np.abs(points.strengths)))
