"""Noise with a constant part, and a part that grows with what the source adds.

A reading's deviation is the constant part times √(1 + (growth × effect)²).
"""

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._likelihoods.level import student

# Where the two parts are equal, as shares of the largest effect.
_KNEES = np.geomspace(1, 1e-5, 21)
# Further down a plume's flank, a slight error of the coefficients or the mesh is larger than any
# share of the value. So the weights have their knee no lower, whatever was learnt.
_LOWEST_KNEE = 0.01
# In −2 log likelihood: odds of 20 to 1 against constant noise, and Akaike's price of a parameter
# against the growth that is in use.
_STRONG, _WORTH_A_CHANGE = 6.0, 2.0


def learnt_growth(misses: Floats, effect: Floats, censored: Flags, current: float) -> float:
    """The likeliest. Constant noise, and then the `current` growth, stay unless they lose."""
    if not (largest := float(effect.max())):
        return 0.0

    def costs(growths: Floats) -> Floats:
        spreads = np.hypot(1, np.outer(growths, effect))
        own = 2 * np.log(spreads[:, ~censored]).sum(axis=1)
        return np.asarray(student(misses / spreads, censored)[1] + own)

    growths = np.append([0, current], 1 / (_KNEES * largest))
    constant, kept, *others = costs(growths)
    if constant < min(others) + _STRONG:
        return 0.0
    near = growths[2 + np.argmin(others)] * (_KNEES[0] / _KNEES[1]) ** np.linspace(-0.75, 0.75, 7)
    closer = costs(near)
    return current if kept < closer.min() + _WORTH_A_CHANGE else float(near[closer.argmin()])


def bearable(growth: float, effect: Floats) -> float:
    """The growth that the weights may have."""
    return min(growth, 1 / (_LOWEST_KNEE * float(effect.max()))) if growth else 0.0
