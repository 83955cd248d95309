"""The posterior of point sources with their own histories: a few explanations, each weighted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.result import PointSource
from solver._forward.courses import Courses, mean_weights
from solver._forward.operator import Forward
from solver._forward.sources import Sources, points_drawn
from solver._mesh.grid import Grid
from solver._mesh.interpolation import interpolation
from solver._misfit.misfit import Misfit
from solver._posterior import MeshError, Posterior
from solver._posterior.answers import Place
from solver._posterior.marginal import Marginal
from solver._posterior.parts import WHOLE, Part
from solver._posterior.releases import Releases
from solver._priors.points.depiction import depiction, spots_on
from solver._priors.points.evidence import STRONG, Evidence
from solver._priors.points.fitting import Points, fit_at
from solver._priors.points.hidden import Hidden
from solver._priors.points.target import Target
from solver._priors.release.draws import BATCHES, Others, drawn
from solver._priors.release.episodes import pruned
from solver._priors.release.leaks import Leaks, settled
from solver._priors.release.pursuit import MOST_LEAKS, matching, without
from solver._priors.release.rates import beside
from solver._priors.release.valleys import bent
from solver._rules import Ending
from solver._solves.path import Fit


@dataclass(frozen=True, eq=False)
class _Drawn:
    """Of one explanation: the user's rates (draws, sources, knots), and (draws, sources, d)."""

    rates: Floats
    positions: Floats
    hidden: Floats

    @property
    def means(self) -> Floats:
        return self.rates @ mean_weights(self.rates.shape[2])


@dataclass(frozen=True, kw_only=True, eq=False)
class LeaksPosterior(Posterior):
    """The first of `explanations` is the answer, and `independent` readings count.

    The operator of `misfit` follows the sources' joint history. That serves to tell what is seen
    and where the mesh errs, while the readings come from each source's own.
    """

    explanations: tuple[Leaks, ...]
    independent: float
    grid_spacing: float

    @property
    def leaks(self) -> Leaks:
        return self.explanations[0]

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.misfit, self.independent)

    @cached_property
    def fit(self) -> Fit:
        fit = depiction(self._points, self.evidence, self.grid_spacing)
        return replace(fit, lambda_=self.ending.lambda_)

    @cached_property
    def freedom(self) -> float:
        return self.leaks.freedom

    @property
    def histories(self) -> Floats:
        return self.misfit.to_user.total * self.leaks.histories[_strongest_first(self.leaks)]

    @cached_property
    def channels(self) -> Floats:
        return self.leaks.channels

    @cached_property
    def residuals(self) -> Floats:
        return self.leaks.layout.target.residuals(self.channels)

    @property
    def fitted(self) -> Floats:
        if (correction := self.leaks.layout.target.correction) is None:
            return super().fitted
        unweighted = self.misfit.weights.unweigh(correction)
        return super().fitted + self.misfit.to_user.reading * unweighted

    @property
    def misses(self) -> Floats:
        """The histories' freedom differs between equations, and the places' costs the same."""
        rates = self.leaks.rates
        share = self.independent / rates.normal.count
        square = rates.minimum * np.exp(rates.occam(share) / self.independent)
        return np.asarray(
            self.misfit.to_user.reading * square**0.5 / self.residual * self.residuals
        )

    @property
    def checks(self) -> float:
        return max(self.independent - self.leaks.layout.positions.size - len(self.leaks), 1)

    def simpler(self) -> Posterior | None:
        if (count := len(self.leaks)) == 1:
            return None
        rests = (without(self.leaks, index) for index in range(count))
        fewer = settled(min(rests, key=lambda each: each.rates.minimum))
        return posterior_of([fewer], self.independent, self.grid_spacing)

    @property
    def tangents(self) -> Floats:
        return self.leaks.free[0]

    def unexplained(self, patterns: Floats) -> Floats:
        columns, _, curvature = self.leaks.free
        loads = columns.T @ self.misfit.operator.gather(patterns)
        return np.asarray(patterns.T @ patterns - loads.T @ beside(curvature, loads))

    def on_grid(self, grid: Grid) -> Floats:
        return spots_on(grid, self._points)

    def sources_on(self, forward: Forward) -> Floats:
        return np.column_stack(
            [
                each.means @ interpolation(forward.mesh, each.layout.positions)
                for each in self.explanations
            ]
        )

    def readings_on(
        self, forward: Forward, unknown_values: Floats, rows: Integers | None = None
    ) -> Floats:
        known = forward.known_channels(unknown_values)[:, None]
        if forward is self.misfit.forward:
            added = forward.sampling.matrix @ np.column_stack(
                [each.channels for each in self.explanations]
            )
        else:
            places = np.vstack([each.layout.positions for each in self.explanations])
            own = self.leaks.layout.forward
            added = Courses(forward, own.knots, own.stepped.timeline).readings(
                interpolation(forward.mesh, places).T.toarray(),
                np.vstack([each.histories for each in self.explanations]),
            )
            added = np.add.reduceat(added, np.cumsum([0, *map(len, self.explanations[:-1])]), 1)
        readings = forward.sampling.matrix @ known + self.misfit.to_user.reading * added
        return np.asarray(readings if rows is None else readings[rows])

    def final_state(self) -> Floats:
        forward, unit = self.leaks.layout.forward, self.misfit.to_user.reading
        moments = interpolation(forward.mesh, self.leaks.layout.positions).toarray()
        rest = forward.final_state(0 * moments[0], self.boundary_values)
        states = [
            forward.following(history).final_state(unit * each, self.boundary_values) - rest
            for history, each in zip(self.leaks.histories, moments, strict=True)
        ]
        return np.asarray(rest + np.sum(states, axis=0))

    def given(self, error: MeshError) -> Posterior:
        """Each explanation is fitted again without its measured error, which so buys no source."""
        assert error.readings is not None
        if not error.finer:
            return replace(self, mesh_error=error)
        corrected = []
        for each, readings in zip(self.explanations, error.readings.T, strict=True):
            layout = replace(each.layout, target=each.layout.target.corrected(readings))
            found = settled(each.on(layout))
            corrected.append(replace(found, rates=pruned(found.rates)))
        chosen = posterior_of(corrected, self.independent, self.grid_spacing)
        return replace(chosen, mesh_error=error)

    def total_in(self, part: Part) -> float:
        held = self._held_by(part, self.leaks.layout.positions)
        return self.misfit.to_user.total * float(self.leaks.means @ held)

    def total(self, part: Part = WHOLE) -> Marginal:
        """Where a draw leaves a zone empty, it stands for a source that has gone unnoticed."""
        held = [self._held_by(part, each.positions) for each in self._draws.values()]
        pairs = zip(self._draws.values(), held, strict=True)
        totals = np.concatenate([np.vecdot(each.means, inside) for each, inside in pairs])
        some = np.concatenate([inside.any(axis=1) for inside in held])
        found = self._marginal(totals[some])
        if some.all():
            return found
        target = Target(self.misfit, nonnegative=False).corrected(
            self.misfit.values - self.residuals
        )
        hidden = Hidden(
            fit_at(target, self.leaks.layout.positions[:0]),
            self.evidence,
            float(np.abs(self.leaks.means).max()),
        )
        unnoticed = hidden.strength(part.integrals(self.misfit.forward))
        return Marginal.mixed((some.mean(), 1 - some.mean()), [found, unnoticed])

    def mesh_bias(self, part: Part) -> float:
        """The draws carry it."""
        return 0.0

    def places(self) -> tuple[Place, ...]:
        alike, places = self._alike, []
        for index in _strongest_first(self.leaks):
            moves = alike.positions[:, index] - self.leaks.layout.positions[index]
            rivals = [
                each.layout.positions[matching(self.leaks, each)[index]]
                for each in self.explanations[1:]
                if len(each) == len(self.leaks)
                and self._costs[each] < self._costs[self.leaks] + STRONG
            ]
            strength, covariance = (
                self._marginal(alike.means[:, index]),
                moves.T @ moves / len(moves),
            )
            covariance += self._of_elements(index, covariance) * np.eye(len(covariance))
            places.append(Place(strength, covariance, np.reshape(rivals, (-1, moves.shape[1]))))
        return tuple(places)

    def drawn_points(self, count: int, random: np.random.Generator) -> Sources:
        parts = [(own.rates, own.positions, at.layout.positions) for at, own in self._draws.items()]
        some = random.permutation(count) % sum(len(rates) for rates, _, _ in parts)
        return points_drawn(self.misfit.forward.system.support, parts, some)

    def _of_elements(self, index: int, covariance: Floats) -> float:
        """The variance that linear elements add to each coordinate of a source.

        Their slopes are off by half a cell over the distance to a sensor, which turns a long valley
        as much. And they cannot tell how far it is from a sensor in its own cell.
        """
        layout = self.leaks.layout
        cell, sensors = layout.cell_sizes[index], layout.forward.sensors.places[0]
        distance = np.linalg.norm(sensors - layout.positions[index], axis=1).min()
        turn = cell / (2 * max(distance, cell)) * (len(covariance) > 1)
        return float(
            turn**2 * np.linalg.eigvalsh(covariance)[-1] + (distance < cell) * cell**2 / 12
        )

    @cached_property
    def releases(self) -> Releases:
        order = _strongest_first(self.leaks)
        return Releases(
            times=self.leaks.layout.forward.knots,
            each=self._alike.rates[:, order],
            together=np.concatenate([each.rates.sum(axis=1) for each in self._draws.values()]),
            hidden=self._alike.hidden[order],
        )

    @cached_property
    def _points(self) -> Points:
        """The mean rates, as sources that all follow the joint history."""
        points = fit_at(Target(self.misfit, nonnegative=False), self.leaks.layout.positions)
        return replace(points, strengths=self.leaks.means, square=self.leaks.rates.square)

    @cached_property
    def _costs(self) -> dict[Leaks, float]:
        return {each: each.cost(self.independent) for each in self.explanations}

    @cached_property
    def _draws(self) -> dict[Leaks, _Drawn]:
        """Of each explanation, as many as its weight earns."""
        weights = softmax(-np.array(list(self._costs.values())) / 2)
        batches = dict(zip(self._costs, np.round(BATCHES * weights).astype(int), strict=True))
        return {each: self._drawn(each, count) for each, count in batches.items() if count}

    @cached_property
    def _alike(self) -> _Drawn:
        """The draws that have as many sources as the answer, in its order."""
        orders = {
            draws: matching(self.leaks, each)
            for each, draws in self._draws.items()
            if len(each) == len(self.leaks)
        }
        return _Drawn(
            np.concatenate([draws.rates[:, order] for draws, order in orders.items()]),
            np.concatenate([draws.positions[:, order] for draws, order in orders.items()]),
            self._draws[self.leaks].hidden,
        )

    def _drawn(self, leaks: Leaks, batches: int) -> _Drawn:
        layout, tangents = leaks.layout, leaks.tangents
        shared = layout.gathered.T @ tangents
        # The places are at their best, so moving them gains nothing at the fitted rates.
        load = leaks.rates.values.ravel() @ shared
        others = Others(shared, tangents.T @ layout.target.gram(tangents), load, layout.spans)
        error, readings = None, layout.target.correction
        if self.mesh_error and self.mesh_error.readings is not None:
            readings = self.mesh_error.readings[:, 0] if readings is None else readings
            # The part that was extrapolated, and not seen.
            gathered = self.misfit.operator.gather(readings * (1 - self.mesh_error.finer))
            error = gathered @ np.hstack([layout.columns, tangents])
        rates, moves, hidden = drawn(leaks.rates, others, self.independent, batches, error)
        moves = moves.reshape(-1, *layout.positions.shape)
        rates, moves = bent(leaks, self.independent, rates, moves)
        return _Drawn(
            self.misfit.to_user.total * rates * layout.signs[:, None],
            layout.positions + moves,
            hidden,
        )

    def _marginal(self, draws: Floats) -> Marginal:
        weights = np.ones(len(draws)) / max(len(draws), 1)
        return Marginal(weights=weights, centres=draws, scales=0 * draws, freedom=self.independent)

    def _held_by(self, part: Part, positions: Floats) -> Flags:
        if part.area is None:
            return np.ones(positions.shape[:-1], dtype=bool)
        held = part.area.contains(positions.reshape(-1, positions.shape[-1]))
        return held.reshape(positions.shape[:-1]) & part.integrals(self.misfit.forward).any()

    @property
    def _minimum(self) -> float:
        return self.leaks.rates.minimum

    def _covariance(self, functionals: Floats) -> Floats:
        draws, mesh = self._alike, self.misfit.forward.mesh
        values = interpolation(mesh, draws.positions.reshape(-1, mesh.dimension)) @ functionals
        values = np.einsum("ns,nsf->fn", draws.means, values.reshape(*draws.means.shape, -1))
        return np.atleast_2d(np.cov(values / self.misfit.to_user.total))

    def _log_determinant(self) -> float:
        return self._costs[self.leaks] - self.independent * float(np.log(self._minimum))


def posterior_of(explanations: list[Leaks], independent: float, spacing: float) -> LeaksPosterior:
    """With the likeliest as the answer."""
    best, *others = sorted(explanations, key=lambda each: each.cost(independent))
    layout, known, square = best.layout, best.layout.target.misfit, best.rates.square
    joint = best.rates.values.sum(axis=0)
    joint = joint / (joint @ mean_weights(len(joint))) if joint.any() else joint + 1
    paid = best.cost(independent) - independent * np.log(best.rates.minimum)
    return LeaksPosterior(
        misfit=Misfit(layout.forward.following(joint), known.weights, known.working),
        ending=Ending(
            float(paid / len(best) * square / independent),
            "lower bound" if len(best) == MOST_LEAKS else "converged",
        ),
        credible=True,
        corrects=True,
        extrapolates=False,
        warm_start=(layout.positions, layout.signs),
        # A poor fit can bear an error in proportion to its residual.
        relevance=(
            1.0,
            *(
                min(square / each.rates.square, 1) ** 0.5 * (len(each) <= len(best))
                for each in others
            ),
        ),
        point_sources=tuple(
            PointSource(
                tuple(layout.positions[index].tolist()),
                float(known.to_user.total * best.means[index]),
            )
            for index in _strongest_first(best)
        ),
        explanations=(best, *others),
        independent=independent,
        grid_spacing=spacing,
    )


def _strongest_first(leaks: Leaks) -> list[int]:
    return list(np.argsort(-np.abs(leaks.means)))
