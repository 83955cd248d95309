"""Backward Euler for y' + μ y = g(t), y(0) = 0, in closed form.

Where g is linear, any number of steps sum to a formula, so the cost follows the shape of g and
not the number of steps.
"""

from math import isqrt

import numpy as np
from numpy.typing import NDArray
from scipy.special import log1p

from solver._contract.arrays import Floats
from solver._fields.functions import PROFILE_SAMPLES, Profile

Rates = NDArray[np.inexact]

_FIRST_BLOCKS = 256
_MOST_BLOCKS = 16_384
_STRAIGHT, _ROUNDING = 1e-6, 1e-14
_HELD_AT_ONCE = 250_000


class Stepping:
    """Steps of length `step`, read at `times` by linear interpolation. No profile means g = 1."""

    def __init__(self, profile: Profile | None, step: float, times: Floats) -> None:
        position = times / step
        nearest = np.round(position)
        position = np.where(np.abs(position - nearest) < 1e-9 * nearest, nearest, position)
        self._step, self._before = step, np.floor(position)
        self._share = (position - self._before)[:, None]
        self._blocks = None
        self._next: Floats = np.ones((len(times), 1))
        if profile is not None:
            self._blocks = _Blocks(profile, step, self._before, np.ceil(position).max())
            self._next = profile(np.maximum(np.ceil(position), 1) * step)[:, None]

    def __call__(self, rates: Rates) -> Rates:
        """y at each time (rows) for each μ (columns)."""
        # A few rates at a time, since a long record of g has very many blocks.
        rows = len(self._before) + (self._blocks.count if self._blocks else 0)
        width = max(1, _HELD_AT_ONCE // rows)
        parts = [self._states(rates[at : at + width]) for at in range(0, len(rates), width)]
        return np.hstack(parts)

    def _states(self, rates: Rates) -> Rates:
        step = self._step
        if self._blocks:
            states = self._blocks.states(rates)
        else:
            rates = np.where(rates == 0, 1e-100 / step, rates)
            states = _kept_less_one(np.multiply.outer(self._before, -log1p(step * rates)))
            states = states * (-1 / rates)
        # A share of the next step.
        states += self._share * ((self._next - rates * states) * (step / (1 + step * rates)))
        return states


class _Blocks:
    """Runs of steps over which g is linear, up to each of the step numbers `stops`.

    They are dealt into columns, so that one pass down the rows serves all columns at once.
    """

    def __init__(self, profile: Profile, step: float, stops: Floats, last: float) -> None:
        ends = _straight_blocks(profile, step, np.union1d(stops, [0, last]))
        # The scheme never reads g(0), where a formula may well be singular.
        values, counts = profile(np.maximum(ends, 1) * step), np.diff(ends)
        turns = np.abs(np.diff(np.diff(values) / counts)) * (counts[:-1] + counts[1:])
        needed = np.isin(ends, stops)
        needed[0] = needed[-1] = True
        needed[1:-1] |= turns > _ROUNDING * np.abs(values[1:-1])
        ends, values = ends[needed], values[needed]

        self.count, height = len(ends), isqrt(len(ends))

        def dealt(each: Floats) -> Floats:
            return np.append(each, np.zeros(-len(each) % height)).reshape(-1, height).T.copy()

        # The first block has no steps, and ends at t = 0.
        counts, rises = dealt(np.diff(ends, prepend=0)), np.diff(values, prepend=values[0])
        self._step, self._counts = step, np.unique(counts)
        self._which = np.searchsorted(self._counts, counts)
        self._levels, self._rises = dealt(values - rises)[..., None], dealt(rises)[..., None]
        self._columns, self._rows = np.divmod(np.searchsorted(ends, stops), height)

    def states(self, rates: Rates) -> Rates:
        factors = _block_factors(self._counts[:, None], self._step, rates)
        kept, gained, from_rise = (each[self._which] for each in factors)
        gained = self._levels * gained + self._rises * from_rise
        for row in range(1, len(kept)):
            gained[row] += kept[row] * gained[row - 1]
            kept[row] *= kept[row - 1]
        starts = np.zeros_like(gained[0])
        for column in range(len(starts) - 1):
            starts[column + 1] = kept[-1, column] * starts[column] + gained[-1, column]
        at = self._rows, self._columns
        return np.asarray(kept[at] * starts[self._columns] + gained[at])


def _kept_less_one(exponents: Rates) -> Rates:
    """expm1, which is dear for complex numbers, and −1 for about half of these."""
    if not np.iscomplexobj(exponents):
        return np.expm1(exponents)
    return np.expm1(exponents, out=np.full_like(exponents, -1), where=exponents.real > -40)


def _block_factors(counts: Floats, step: float, rates: Rates) -> tuple[Rates, Rates, Rates]:
    """What a block of steps keeps of y, gains from g = 1, and gains from g rising from 0 to 1."""
    span = counts * step
    lost = -_kept_less_one(-counts * log1p(step * rates))
    # Where almost nothing decays the quotients cancel, and their series take over.
    slow = np.abs(span * rates) < 1e-5
    safe = np.where(slow, 1, rates)
    level = np.where(slow, span * (1 - rates * (span + step) / 2), lost / safe)
    series = (span + step * (counts > 0)) / 2 * (1 - rates * (span + 2 * step) / 3)
    return 1 - lost, level, np.where(slow, series, (1 - level / span.clip(step)) / safe)


def _straight_blocks(profile: Profile, step: float, ends: Floats) -> Floats:
    """Add step numbers to `ends` until g is linear between each two of them."""
    last = ends[-1]
    knots = profile.knots / step
    seeds = np.linspace(1, last, _FIRST_BLOCKS).round()
    ends = np.unique(
        np.clip(np.concatenate([ends, seeds, np.floor(knots), np.ceil(knots)]), 0, last)
    )
    if not len(knots):
        # A formula does not say where its pulses are: look for sudden turns on a fine comb.
        comb = np.unique(np.linspace(1, last, min(int(last), PROFILE_SAMPLES)).round())
        values = profile(comb * step)
        turns = np.abs(np.diff(np.diff(values) / np.diff(comb))) * np.diff(comb)[1:]
        sharp = np.argsort(-turns)[: _MOST_BLOCKS // 8]
        ends = np.union1d(ends, comb[1:-1][sharp[turns[sharp] > 1e-4 * np.abs(values).mean()]])
    while len(ends) < _MOST_BLOCKS:
        values = profile(np.maximum(ends, 1) * step)
        # Off centre, so that a periodic g cannot hide between evenly spaced ends.
        inner = np.maximum(np.round(ends[:-1] + 0.382 * np.diff(ends)), ends[:-1] + 1)
        bend = np.abs(profile(inner * step) - np.interp(inner, ends, values))
        bent = inner[bend > _STRAIGHT * np.trapezoid(np.abs(values), ends) / last]
        if not len(bent):
            break
        ends = np.union1d(ends, bent)
    return ends
