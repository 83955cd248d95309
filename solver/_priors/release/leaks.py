"""Sources that each have their own history: the best rates at given places, and the best places."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from solver._contract.arrays import Flags, Floats
from solver._forward.courses import Coursed, mean_weights
from solver._mesh.interpolation import interpolation
from solver._priors.points.evidence import STRONG
from solver._priors.points.target import Target
from solver._priors.release.rates import (
    KINDS,
    Habit,
    Normal,
    Rates,
    beside,
    first_habit,
    learnt,
    rates_under,
)

_MOST_STEPS, _MOST_ROUNDS = 30, 4
_SHARES_OF_THE_WAY = (1, 1 / 2, 1 / 8, 1 / 32, 0)
# In χ², where a change of 1 is within chance.
_NEGLIGIBLE = 0.03
# Of a cell: over such a move the slopes hold as well as the elements do.
_SHORT = 1 / 4
# In the logarithm of the noise's variance. A habit's own is in doubt by more than this.
_AS_CLOSE = 0.3
# In −2 log evidence: for a source's choice among the kinds of history.
PRICE_OF_KIND = 2 * float(np.log(len(KINDS)))


@dataclass(frozen=True, eq=False)
class Layout:
    """Sources and sinks, by their `signs`, at `positions`. With a `width` they are patches."""

    target: Target
    positions: Floats
    signs: Floats
    width: float = 0.0

    @property
    def forward(self) -> Coursed:
        forward = self.target.misfit.forward
        assert isinstance(forward, Coursed)
        return forward

    def stepped(self, positions: Floats) -> Floats:
        """The step's channels, with a column for a unit source at each place."""
        forward, mesh = self.forward, self.forward.mesh
        if not self.width:
            return forward.stepped.respond_to_points(interpolation(mesh, positions))
        offsets = mesh.points[:, None] + mesh.origin - positions
        squares = np.vecdot(offsets, offsets) / (2 * self.width**2)
        moments = forward.shares[:, None] * np.exp(squares.min(axis=0) - squares)
        return forward.stepped.respond(moments / moments.sum(axis=0))

    @cached_property
    def units(self) -> Floats:
        return self.stepped(self.positions)

    @cached_property
    def columns(self) -> Floats:
        """The channels of each source's rate at each knot."""
        each = (self.units * self.signs).T
        return np.hstack([self.forward.of_knots(column) for column in each])

    @cached_property
    def gathered(self) -> Floats:
        return self.target.gram(self.columns)

    @cached_property
    def normal(self) -> Normal:
        target, gram = self.target, self.columns.T @ self.gathered
        load, knots = target.gathered @ self.columns, len(self.forward.knots)
        return Normal((gram + gram.T) / 2, load, target.square, target.misfit.spare, knots)

    @cached_property
    def cell_sizes(self) -> Floats:
        mesh = self.target.mesh
        return mesh.sizes(mesh.locate(self.positions).nodes)

    @cached_property
    def slopes(self) -> Floats:
        """How the `units` change with each coordinate, over a quarter of a cell."""
        count, dimension = self.positions.shape
        reach = np.repeat(self.cell_sizes, dimension) / 8
        centres = np.repeat(self.positions, dimension, axis=0)
        offsets = np.tile(np.eye(dimension), (count, 1)) * reach[:, None]
        ends = np.vstack([centres + offsets, centres - offsets])
        inside = self.target.mesh.locate(ends).inside
        ends = np.where(inside[:, None], ends, np.vstack([centres, centres]))
        ahead, behind = np.hsplit(self.stepped(ends), 2)
        return np.asarray((ahead - behind) / (reach * inside.reshape(2, -1).sum(axis=0).clip(1)))

    def tangents(self, rates: Floats) -> Floats:
        pairs = zip(rates * self.signs[:, None], np.hsplit(self.slopes, len(rates)), strict=True)
        return np.hstack([self.forward.under(*pair) for pair in pairs])

    def moved(self, moves: Floats) -> "Layout":
        """A source that would leave the area goes a part of the way."""
        trials = self.positions + np.multiply.outer(_SHARES_OF_THE_WAY, moves)
        inside = self.target.mesh.locate(trials.reshape(-1, moves.shape[1])).inside
        inside = inside.reshape(len(trials), -1).copy()
        inside[-1] = True
        return replace(self, positions=trials[inside.argmax(axis=0), np.arange(len(moves))])

    def slid(self, moves: Floats) -> "Layout":
        """A short way along the slopes, so that the elements' kinks leave no jitter."""
        other = self.moved(moves)
        slopes = self.slopes.reshape(-1, *moves.shape)
        units = self.units + np.vecdot(slopes, other.positions - self.positions)
        vars(other).update(units=units, slopes=self.slopes)
        return other

    @property
    def spans(self) -> Floats:
        """The deviation of each coordinate of a place that could be anywhere."""
        return np.full(self.positions.size, self.forward.scales.length / 12**0.5)


@dataclass(frozen=True, eq=False)
class Leaks:
    """The parameters are the rates that are above zero, and then each source's coordinates."""

    layout: Layout
    rates: Rates

    def __len__(self) -> int:
        return len(self.layout.positions)

    @property
    def histories(self) -> Floats:
        return self.rates.values * self.layout.signs[:, None]

    @property
    def means(self) -> Floats:
        return self.histories @ mean_weights(self.rates.normal.knots)

    @cached_property
    def channels(self) -> Floats:
        return self.layout.columns @ self.rates.values.ravel()

    @cached_property
    def tangents(self) -> Floats:
        return self.layout.tangents(self.rates.values)

    @cached_property
    def pull(self) -> Floats:
        """The gathered residual."""
        return self.layout.target.gathered - self.layout.gathered @ self.rates.values.ravel()

    @cached_property
    def free(self) -> tuple[Floats, Floats, Floats]:
        """The parameters' channels, the same gathered, and the curvature with their priors."""
        layout, rates = self.layout, self.rates
        above = rates.above
        columns = np.hstack([layout.columns[:, above], self.tangents])
        gathered = np.hstack([layout.gathered[:, above], layout.target.gram(self.tangents)])
        anywhere = np.diag(rates.minimum / rates.normal.count / layout.spans**2)
        prior = block_diag(rates.precision[above][:, above], anywhere)
        return columns, gathered, columns.T @ gathered + prior

    @cached_property
    def curvature(self) -> Floats:
        """In the coordinates, with the rates fitted anew."""
        matrix, cut = self.free[2], -self.layout.positions.size
        shared = matrix[:cut, cut:]
        return np.asarray(matrix[cut:, cut:] - shared.T @ beside(matrix[:cut, :cut], shared))

    @cached_property
    def freedom(self) -> float:
        columns, gathered, matrix = self.free
        return float(np.trace(beside(matrix, columns.T @ gathered)))

    def on(self, layout: Layout) -> "Leaks":
        """With the same habits."""
        return leaks_at(layout, self.rates.habits, self.rates.above)

    def cost(self, independent: float) -> float:
        """−2 log of the evidence times the prior odds, as for sources of constant rates.

        Beforehand, each is about as strong as the strongest, so a faint one is no cheaper.
        """
        rates, spans = self.rates, self.layout.spans
        narrowing = self.curvature * np.outer(spans, spans) * independent / rates.minimum
        places = np.log(np.linalg.eigvalsh(narrowing).clip(1)).sum()
        sizes = np.linalg.norm(rates.values, axis=1) + 1e-100
        sources = np.sum(STRONG + PRICE_OF_KIND + 2 * np.log(sizes.max() / sizes))
        fit = independent * np.log(rates.minimum) + rates.occam(independent / rates.normal.count)
        return float(fit + places + sources)


def leaks_at(layout: Layout, habits: Sequence[Habit] = (), guess: Flags | None = None) -> Leaks:
    """The last sources may come without `habits`."""
    normal = layout.normal
    new = [first_habit(normal, source) for source in range(len(habits), len(layout.positions))]
    return Leaks(layout, rates_under(normal, [*habits, *new], guess))


def followed(earlier: Leaks, target: Target) -> Leaks:
    """Under another equation. While the fit is about as close, the habits do as much as before."""
    layout, old = replace(earlier.layout, target=target), earlier.rates
    habits = [
        Habit(kind, variance * old.normal.effect(source, kind) / layout.normal.effect(source, kind))
        for source, (kind, variance) in enumerate(old.habits)
    ]
    leaks, left = _slid(start := leaks_at(layout, habits, old.above))
    if left > 1:
        start = refined(start, 1.0)
        leaks = _slid(start)[0]
    ratio = leaks.rates.minimum / leaks.rates.normal.square * old.normal.square / old.minimum
    return leaks if abs(np.log(ratio)) < _AS_CLOSE else _slid(settled(start, 1.0))[0]


def _slid(leaks: Leaks) -> tuple[Leaks, float]:
    """After a short Gauss-Newton step, and the χ² that a longer one would win beyond that."""
    slope = leaks.pull @ leaks.tangents
    step = np.linalg.lstsq(leaks.curvature, slope)[0]
    moves = step.reshape(len(leaks), -1)
    longest = float(np.max(np.linalg.norm(moves, axis=1) / leaks.layout.cell_sizes))
    share = min(1, _SHORT / (longest or 1))
    left = (1 - share) ** 2 * float(step @ slope) * leaks.rates.normal.count / leaks.rates.minimum
    return leaks.on(leaks.layout.slid(share * moves)), left


def settled(leaks: Leaks, negligible: float = _NEGLIGIBLE) -> Leaks:
    """With the places and the habits fitted in turn."""
    for _ in range(_MOST_ROUNDS):
        before = Leaks(leaks.layout, learnt(leaks.rates))
        leaks = refined(before, negligible)
        if leaks.rates.normal.count * np.log(before.rates.minimum / leaks.rates.minimum) < 1:
            break
    return leaks


def refined(leaks: Leaks, negligible: float = _NEGLIGIBLE) -> Leaks:
    """Levenberg–Marquardt on the places, until a step would gain a `negligible` χ²."""
    damping, farthest = 1e-3, 0.2 * leaks.layout.forward.scales.length
    for _ in range(_MOST_STEPS):
        curvature, slope = leaks.curvature, leaks.pull @ leaks.tangents
        unit, sizes = leaks.rates.minimum / leaks.rates.normal.count, np.abs(curvature.diagonal())
        if slope @ np.linalg.lstsq(curvature, slope)[0] < negligible * unit:
            break
        for _ in range(4):
            moves = np.linalg.lstsq(curvature + damping * np.diag(sizes), slope)[0]
            moves = moves.reshape(len(leaks), -1)
            moves /= np.maximum(1, np.linalg.norm(moves, axis=1, keepdims=True) / farthest)
            trial = leaks.on(leaks.layout.moved(moves))
            if trial.rates.minimum < leaks.rates.minimum:
                break
            damping = max(10 * damping, 0.3)
        else:
            break
        gain, leaks = (leaks.rates.minimum - trial.rates.minimum) / unit, trial
        if gain < negligible:
            break
        damping /= 10
    return leaks
