"""How large each part of what places share is, and which places are shifted."""

import math
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._likelihoods.places.restricted import Effects, Restricted
from solver._likelihoods.places.shapes import FACTOR, OFFSET, REMAINDER, STRETCH

# In deviations. A shift that stands out less is not tried: chance makes one in a hundred.
_CANDIDATE, _MOST_SHIFTED = 2.5, 20
# An offset that is taken as zero keeps this share of its error's variance, so that it has a score.
_TRACE = 1e-5
# The variance of ln K in a patchy aquifer is seldom over 1, and a well averages over patches.
_USUAL = 0.5**2


@dataclass(frozen=True, eq=False)
class Explanation:
    """`cost` is the `effects`' own, with the odds against so many `shifted` places."""

    effects: Effects
    shifted: Flags
    cost: float


class Variances:
    """`parts` tells each column's. Places that are `repeated` may be shifted by about `reach`."""

    def __init__(
        self, likelihood: Restricted, parts: Integers, repeated: Flags, reach: float
    ) -> None:
        self._likelihood, self._parts, self._reach = likelihood, parts, reach
        self._repeated = repeated & (OFFSET in parts)
        self._same = (parts[:, None] == parts).astype(float)
        self._allowed = (parts != OFFSET) | repeated[:, None]

    def explained(self, noise: float, *, common: bool, hopeful: bool) -> Explanation:
        """The likeliest, with or without variances that are `common` to all places.

        A source that was fitted to a shift hides most of it. If `hopeful`, every candidate is
        taken, for the next fit to confirm.
        """
        likelihood, shifted = self._likelihood, np.zeros(len(self._repeated), dtype=bool)
        # From above, since a variance that starts at zero stays there.
        typical = likelihood.sizes.sum(axis=0) @ self._same / len(shifted)
        start = self._allowed * (10 * noise * common / typical.clip(1e-100 * noise))
        effects = self._settled(likelihood.at(noise, self._with(start, shifted, noise)), shifted)
        found, count = [Explanation(effects, shifted, effects.cost)], int(self._repeated.sum())
        while (taken := len(found)) <= min(_MOST_SHIFTED, (count + 1) // 2):
            scores = np.abs(effects.scores[:, -1]) * (self._repeated & ~shifted)
            if scores.max() < _CANDIDATE:
                break
            shifted = shifted | (np.arange(len(shifted)) == scores.argmax())
            variances = self._with(effects.variances, shifted, effects.noise)
            effects = self._settled(likelihood.at(effects.noise, variances), shifted)
            # Beforehand, any number of shifted places is as likely as any other.
            cost = effects.cost + 2 * math.log(math.comb(count, taken))
            found.append(Explanation(effects, shifted, cost))
        best = min(found, key=lambda each: each.cost)
        return Explanation(effects, shifted, best.cost) if hopeful else best

    def parts_in_use(self, explanation: Explanation) -> int:
        freedom = explanation.effects.freedom[~explanation.shifted].sum(axis=0)
        return int(np.count_nonzero(np.bincount(self._parts, freedom) > 0.5))

    def cautious(self, explanation: Explanation) -> Effects:
        """With the factor's and the stretch's variance as large as few places leave likely.

        Each gains one square of the largest part's size, since ground that causes one causes the
        others, and loses one degree of freedom. That widens an interval about as Student's does.
        """
        effects, parts = explanation.effects, self._parts
        main = np.isin(parts, (FACTOR, STRETCH))
        largest = effects.variances[:, main | (parts == REMAINDER)].max(initial=0)
        if not largest:
            return effects

        def update(effects: Effects) -> Floats:
            own = effects.variances.max(axis=0).clip(1e-6 * largest)
            squares = np.sum(effects.amounts**2, axis=0) + min(largest, _USUAL) / own + 1
            freedom = effects.freedom.sum(axis=0) + own / max(largest, _USUAL)
            # Half a step, since a whole one overshoots where the readings say little.
            return np.where(main, own * np.sqrt(squares / freedom), effects.variances)

        start = np.where(main, largest, effects.variances)
        return self._likelihood.settled(self._likelihood.at(effects.noise, start), update)

    def _settled(self, start: Effects, shifted: Flags) -> Effects:
        """By MacKay's steps, which match each part's squares to its degrees of freedom."""
        counted = self._allowed & ~(shifted[:, None] & (self._parts == OFFSET))
        traces = 2 * self._traces(start.noise)[:, None] * (self._parts == OFFSET)
        common = (start.variances * counted * (start.variances > traces)).max(axis=0)

        def update(effects: Effects) -> Floats:
            nonlocal common
            squares = np.sum(effects.amounts**2 * counted, axis=0) @ self._same
            freedom = np.sum(effects.freedom * counted, axis=0) @ self._same
            common = common * np.where(freedom > 1e-6, squares / freedom.clip(1e-6), 0).clip(0, 1e3)
            return self._with(self._allowed * common, shifted, effects.noise)

        return self._likelihood.settled(start, update)

    def _with(self, variances: Floats, shifted: Flags, noise: float) -> Floats:
        """With the offsets of the `shifted` places set free."""
        if OFFSET not in self._parts:
            return variances
        variances, traces = variances.copy(), self._traces(noise)
        free = self._reach**2 + traces / _TRACE
        variances[:, -1] = np.where(shifted, free, np.maximum(variances[:, -1], traces))
        return variances

    def _traces(self, noise: float) -> Floats:
        sizes = self._likelihood.sizes[:, -1]
        usable = self._repeated & (sizes > 0)
        return np.divide(_TRACE * noise, sizes, out=np.zeros(len(sizes)), where=usable)
