"""Noise with a constant part, and a part that grows with what the source adds.

A reading's deviation is the constant part times √(1 + (growth × effect)²).
"""

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._likelihoods.level import student
from solver._likelihoods.readings import Readings

# Where the two parts are equal, as shares of the largest effect.
_KNEES = np.geomspace(1, 1e-5, 21)
# Further down a plume's flank, a slight error of the coefficients or the mesh is larger than any
# share of the value. So the weights have their knee no lower, whatever was learnt.
_LOWEST_KNEE = 0.01
# In −2 log likelihood: odds of 20 to 1 against constant noise, and Akaike's price of a parameter
# against the growth that is in use.
_STRONG, _WORTH_A_CHANGE = 6.0, 2.0
_FEWEST_PAIRS = 20
# What a fit leaves of noise is correlated below 0, and smoothing leaves a little signal in it.
_CORRELATED, _BEYOND_CHANCE = 0.25, 3.0


def learnt_growth(
    misses: Floats, effect: Floats, censored: Flags, counts: Floats, current: float
) -> float:
    """The likeliest. Constant noise, and then the `current` growth, stay unless they lose."""
    if not effect.any():
        return 0.0
    growths = np.append([0, current], _growths(effect))
    constant, kept, *others = _costs(misses, np.outer(growths, effect), censored, counts)
    if constant < min(others) + _STRONG:
        return 0.0
    near = growths[2 + np.argmin(others)] * (_KNEES[0] / _KNEES[1]) ** np.linspace(-0.75, 0.75, 7)
    closer = _costs(misses, np.outer(near, effect), censored, counts)
    return current if kept < closer.min() + _WORTH_A_CHANGE else float(near[closer.argmin()])


class Pairs:
    """Each of the `usable` readings with its nearest other one, unless that one's residual is NaN.

    Both have about the same error of the fit, which also grows with the effect, but not the same
    noise.
    """

    def __init__(
        self, readings: Readings, usable: Integers, residuals: Floats, effect: Floats
    ) -> None:
        around, distances = (each[:, 0] for each in readings.around(usable))
        # Replicates are all equally near, and one that strays must not be the partner of them all.
        dated = distances == 0
        if dated.any():
            around = np.where(dated, readings.following[usable], around)
        usable, around, dated = (each[around != usable] for each in (usable, around, dated))
        both = np.array([usable, around], dtype=np.intp)
        pairs, kept = np.unique(np.sort(both, axis=0), axis=1, return_index=True)
        known = np.isfinite(residuals[pairs]).all(axis=0)
        self._dated, pairs = dated[kept][known], pairs[:, known]
        self._twice = 2 * self._dated.sum() - len(np.unique(pairs[:, self._dated]))
        self._residuals, self._effect = residuals[pairs], effect[pairs]

    def dates_deny(self, growth: float) -> bool:
        """Whether most places have several dates, and those plainly differ by a constant noise."""
        differences = np.subtract(*self._residuals[:, self._dated])
        sizes, count = self._effect[:, self._dated].mean(axis=0), len(differences)
        if count < max(_FEWEST_PAIRS, len(self._dated) / 2) or not sizes.any():
            return False
        rises = np.outer(np.append([0, growth], _growths(sizes)), sizes)
        # The squares of two differences that share a reading correlate by a quarter.
        counts = np.full(count, count / (count + self._twice / 2))
        constant, own, *others = _costs(differences, rises, np.zeros(count, bool), counts)
        return bool(
            differences.any() and constant < min(own - _STRONG, min(others) + _WORTH_A_CHANGE)
        )

    def places_miss_alike(self, growth: float) -> bool:
        """Where the relative part would be the larger one.

        A spread source that is fitted with such weights lets go of its peaks. That passes for yet
        more relative noise, and the total falls with each step.
        """
        rises = growth * self._effect
        high = ~self._dated & (rises.mean(axis=0) > 1)
        first, second = (self._residuals / np.hypot(1, rises))[:, high]
        if len(first) < _FEWEST_PAIRS:
            return False
        least = max(_CORRELATED, _BEYOND_CHANCE / len(first) ** 0.5)
        return bool(first @ second > least * np.linalg.norm(first) * np.linalg.norm(second))


def bearable(growth: float, effect: Floats) -> float:
    """The growth that the weights may have."""
    return min(growth, 1 / (_LOWEST_KNEE * float(effect.max()))) if growth else 0.0


def _growths(effect: Floats) -> Floats:
    return np.asarray(1 / (_KNEES * effect.max()))


def _costs(misses: Floats, rises: Floats, censored: Flags, counts: Floats) -> Floats:
    """−2 log likelihood, for each row of the relative part over the constant one."""
    spreads = np.hypot(1, rises)
    own = 2 * np.log(spreads) @ np.where(censored, 0, counts)
    return np.asarray(student(misses / spreads, censored, counts)[1] + own)
