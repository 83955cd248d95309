"""Draws of the unknown properties, and what each does to the source.

A posterior holds what is open at one point. A draw moves that by as much as the best fit moves, and
scales it as the source's size goes: twice the transmissivity is twice the rate and twice its error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import block_diag
from scipy.special import softmax

from solver._contract.arrays import Floats
from solver._estimate.ranges.descent import Descent, cost_of
from solver._estimate.ranges.outcome import Outcome, outcome_of
from solver._estimate.ranges.trials import Trials, Yardstick
from solver._estimate.ranges.valley import Valley
from solver._estimate.unknowns import Unknowns
from solver._mesh import Mesh
from solver._mesh.grid import Grid
from solver._posterior import Posterior
from solver._posterior.marginal import Marginal
from solver._posterior.parts import Part

# In −2 log likelihood: a valley that is this far behind holds too little to move a 95% interval.
_HOPELESS = 12.0
# Odds of 20 to 1, beyond what each coordinate wins by leaving the middle of its range.
_STRONG = 6.0
_RIVAL_STEPS = 4
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Ensemble:
    """The answer was found at `point`, where the first of the `outcomes` is. See `Valley`."""

    unknowns: Unknowns
    point: Floats
    mesh: Mesh
    draws: Floats
    weights: Floats
    noises: Floats
    outcomes: tuple[Outcome, ...]
    # The point of each.
    tried: Floats
    narrowing: Floats
    # A point that turned out to fit far better than the answer's.
    better: Floats | None

    @cached_property
    def factors(self) -> Floats:
        """The source's size in each draw, over the answer's."""
        return np.asarray(np.exp(self.weights @ self._growths))

    def thinned(self, count: int) -> "Ensemble":
        some = (np.arange(count) * _GOLDEN % 1 * len(self.draws)).astype(int)
        return replace(
            self, draws=self.draws[some], weights=self.weights[some], noises=self.noises[some]
        )

    def moves(self, of: Callable[[Outcome], Floats]) -> Floats:
        """By how much each draw moves what does not go with the size."""
        values = np.array([of(each) for each in self.outcomes])
        return np.tensordot(self.weights, values - values[0], 1)

    def shifts(self, of: Callable[[Outcome], Floats | float]) -> Floats:
        """The same for what does, before the draw's factor."""
        return np.tensordot(self.weights, self._changes(of), 1)

    def carried(self, marginal: Marginal, of: Callable[[Outcome], float]) -> Marginal:
        """Each draw takes one of the marginal's components, and all get their fair share."""
        count = len(self.draws)
        ends = np.cumsum(marginal.weights)
        taken = np.searchsorted(ends, np.arange(count) * _GOLDEN % 1 * ends[-1])
        return Marginal(
            weights=np.full(count, 1 / count),
            centres=self.factors * (marginal.centres[taken] + self.shifts(of)),
            scales=self.factors * self.noises * marginal.scales[taken],
            freedom=marginal.freedom,
        )

    def on_map(self, source: Floats, deviation: Floats, grid: Grid) -> Floats:
        """The root mean square distance from a `source` that has this deviation at the point."""
        changes = self._changes(lambda each: _known(each.source))
        squares = deviation**2 * np.mean((self.factors * self.noises) ** 2)
        amounts = np.column_stack([self.factors - 1, self.factors[:, None] * self.weights])
        # A few independent mixtures of the maps hold all that the draws do to it.
        _, sizes, mixtures = np.linalg.svd(amounts / len(amounts) ** 0.5, full_matrices=False)
        for mixture in sizes[:, None] * mixtures:
            squares += (mixture[0] * source + grid.sample(self.mesh, mixture[1:] @ changes)) ** 2
        return np.asarray(np.sqrt(squares))

    @cached_property
    def _growths(self) -> Floats:
        return np.array([each.growth(self.outcomes[0]) for each in self.outcomes])

    def _changes(self, of: Callable[[Outcome], Floats | float]) -> Floats:
        values = (np.array([of(each) for each in self.outcomes]).T / np.exp(self._growths)).T
        return np.asarray(values - values[0])


def ensemble_about(
    trials: Trials,
    point: Floats,
    answer: Posterior,
    rivals: Sequence[Floats],
    zones: Sequence[Part],
) -> Ensemble:
    """`rivals` are points from which other valleys may be reached."""
    centre, unknowns = trials.again(point, answer), trials.unknowns
    yardstick, outcome = Yardstick.of(centre), partial(outcome_of, answer=answer, zones=zones)
    valleys, bar = (
        [Valley(trials, centre, yardstick, outcome)],
        cost_of(centre, yardstick, unknowns),
    )
    for start in rivals:
        if any(_holds(each, start) for each in valleys):
            continue
        descent = Descent(trials, trials.fresh(start, centre.count), yardstick)
        # It came from a coarser mesh, but no few steps make up for missing twice as far.
        if descent.cost > bar + _HOPELESS + 2 * yardstick.freedom * np.log(2):
            continue
        best = descent.run(1, _RIVAL_STEPS).best
        is_new = descent.cost < bar or not any(_holds(each, best.point) for each in valleys)
        if descent.cost < bar + _HOPELESS and is_new:
            valleys.append(Valley(trials, best, yardstick, outcome))

    least, better = min((each.best for each in valleys), key=lambda each: each[0])
    lead = yardstick.cost(centre.misses @ centre.misses) - least
    counts = softmax([each.log_mass for each in valleys]) * len(valleys[0].draws)
    kept = [(each, slice(round(count))) for each, count in zip(valleys, counts, strict=True)]
    return Ensemble(
        unknowns=unknowns,
        point=point,
        mesh=centre.posterior.misfit.forward.mesh,
        draws=np.vstack([each.draws[some] for each, some in kept]),
        weights=block_diag(*(each.weights[some] for each, some in kept)),
        noises=np.concatenate([each.noises[some] for each, some in kept]),
        outcomes=tuple(outcome for each in valleys for outcome in each.outcomes),
        tried=np.vstack([each.tried for each in valleys]),
        narrowing=valleys[0].narrowing,
        better=better if lead > _STRONG + len(point) else None,
    )


def _holds(valley: Valley, point: Floats) -> bool:
    """Whether a draw is so near that the readings cannot rise and fall again in between."""
    return bool(np.abs(valley.draws - point).max(axis=1).min() < 0.5)


def _known(source: Floats | None) -> Floats:
    assert source is not None
    return source
