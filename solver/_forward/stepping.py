"""Backward Euler for y' + μ y = g(t), y(0) = 0, in closed form.

Where g is linear, any number of steps sum to a formula, so the cost follows the shape of g and
not the number of steps.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expm1, log1p

from solver._contract.arrays import Floats
from solver._fields.functions import PROFILE_SAMPLES, Profile

Rates = NDArray[np.inexact]

_FIRST_BLOCKS = 256
_MOST_BLOCKS = 16_384
_STRAIGHT = 1e-6
_HELD_AT_ONCE = 2_000_000


class Stepping:
    """Steps of length `step`, read at `times` by linear interpolation. No profile means g = 1."""

    def __init__(self, profile: Profile | None, step: float, times: Floats) -> None:
        position = times / step
        nearest = np.round(position)
        position = np.where(np.abs(position - nearest) < 1e-9 * nearest, nearest, position)
        before, after = np.floor(position), np.ceil(position)
        ends = stops = np.unique(np.concatenate([[0.0], before, after]))
        if profile is None:
            self._values: Floats = np.ones(len(ends))
        else:
            ends = _straight_blocks(profile, step, ends)
            # The scheme never reads g(0), where a formula may well be singular.
            self._values = profile(np.maximum(ends, 1) * step)
        self._step, self._counts = step, np.diff(ends)
        self._stops = np.searchsorted(ends, stops)
        self._before, self._after = np.searchsorted(stops, before), np.searchsorted(stops, after)
        self._share = (position - before)[:, None]

    def __call__(self, rates: Rates) -> Rates:
        """y at each time (rows) for each μ (columns)."""
        # A few rates at a time, since a long record of g has very many blocks.
        parts = np.array_split(rates, -(-len(rates) // max(1, _HELD_AT_ONCE // len(self._values))))
        return np.hstack([self._states(part) for part in parts])

    def _states(self, rates: Rates) -> Rates:
        counts, which = np.unique(self._counts, return_inverse=True)
        kept, from_level, from_rise = _block_factors(counts[:, None], self._step, rates)
        gained = self._values[:-1, None] * from_level[which]
        gained = gained + np.diff(self._values)[:, None] * from_rise[which]
        states: NDArray[Any] = np.zeros((len(self._stops), len(rates)), dtype=rates.dtype)
        for number, (start, end) in enumerate(pairwise(self._stops)):
            # What the blocks from each one to the stop keep, counted back from the stop.
            lasting = np.cumprod(kept[which[start:end]][::-1], axis=0)
            earlier = np.einsum("ij,ij->j", lasting[:-1], gained[start : end - 1][::-1])
            states[number + 1] = lasting[-1] * states[number] + earlier + gained[end - 1]
        mixed: Rates = (1 - self._share) * states[self._before] + self._share * states[self._after]
        return mixed


def _block_factors(counts: Floats, step: float, rates: Rates) -> tuple[Rates, Rates, Rates]:
    """What a block of steps keeps of y, gains from g = 1, and gains from g rising from 0 to 1."""
    span = counts * step
    lost = -expm1(-counts * log1p(step * rates))
    # Where almost nothing decays the quotients cancel, and their series take over.
    slow = np.abs(span * rates) < 1e-5
    safe = np.where(slow, 1, rates)
    level = np.where(slow, span * (1 - rates * (span + step) / 2), lost / safe)
    series = (span + step) / 2 * (1 - rates * (span + 2 * step) / 3)
    return 1 - lost, level, np.where(slow, series, (1 - level / span) / safe)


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
