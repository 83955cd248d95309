"""Sources that each have their own history: the best rates at given places, and the best places."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._forward.courses import mean_weights
from solver._priors.points.evidence import STRONG
from solver._priors.points.target import Target
from solver._priors.release.layout import Layout
from solver._priors.release.rates import (
    KINDS,
    Habit,
    Rates,
    beside,
    first_habit,
    learnt,
    rates_under,
)

_MOST_STEPS, _MOST_ROUNDS = 30, 4
# In χ², where a change of 1 is within chance.
_NEGLIGIBLE = 0.03
# In the logarithm of the noise's variance. A habit's own is in doubt by more than this.
_AS_CLOSE = 0.3
# In −2 log evidence: for a source's choice among the kinds of history.
PRICE_OF_KIND = 2 * float(np.log(len(KINDS)))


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
        layout, above = self.layout, self.rates.above
        columns = np.hstack([layout.columns.compress(above, axis=1), self.tangents])
        gathered = np.hstack([layout.gathered.compress(above, axis=1), self._of_moves])
        rates, shared, places = self._blocks
        return columns, gathered, np.block([[rates, shared], [shared.T, places]])

    @cached_property
    def _of_moves(self) -> Floats:
        return self.layout.target.gram(self.tangents)

    @cached_property
    def _blocks(self) -> tuple[Floats, Floats, Floats]:
        """Of that curvature: in the rates, in the rates and the places, and in the places."""
        layout, rates, above = self.layout, self.rates, self.rates.above.nonzero()[0]
        anywhere = np.diag(rates.minimum / rates.normal.count / layout.spans**2)
        return (
            (layout.normal.gram + rates.precision).take(above, 0).take(above, 1),
            (self._of_moves.T @ layout.columns).T[above],
            self.tangents.T @ self._of_moves + anywhere,
        )

    @cached_property
    def curvature(self) -> Floats:
        """In the coordinates, with the rates fitted anew."""
        rates, shared, places = self._blocks
        return np.asarray(places - shared.T @ beside(rates, shared))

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
    """Under another equation, along the slopes at anchors, and so smoothly.

    While the fit is about as close as it was, the habits do as much to the readings as before.
    """
    layout, old = replace(earlier.layout, target=target).anchored(), earlier.rates
    habits = [
        Habit(kind, variance * old.normal.effect(source, kind) / layout.normal.effect(source, kind))
        for source, (kind, variance) in enumerate(old.habits)
    ]
    leaks = _slid(leaks_at(layout, habits, old.above))
    slope, rates = leaks.pull @ leaks.tangents, leaks.rates
    if slope @ np.linalg.lstsq(leaks.curvature, slope)[0] > rates.minimum / rates.normal.count:
        leaks = refined(leaks.on(replace(leaks.layout, anchors=None)), 1.0)
        leaks = _slid(leaks.on(leaks.layout.anchored()))
    ratio = leaks.rates.minimum / leaks.rates.normal.square * old.normal.square / old.minimum
    if abs(np.log(ratio)) < _AS_CLOSE:
        return leaks
    return _slid(Leaks(leaks.layout, learnt(leaks.rates)))


def _slid(leaks: Leaks) -> Leaks:
    """Two steps of Gauss and Newton: the readings are all but linear in the anchored places."""
    for _ in range(2):
        step = np.linalg.lstsq(leaks.curvature, leaks.pull @ leaks.tangents)[0]
        trial = leaks.on(leaks.layout.moved(step.reshape(len(leaks), -1)))
        leaks = min(leaks, trial, key=lambda each: each.rates.minimum)
    return leaks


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
