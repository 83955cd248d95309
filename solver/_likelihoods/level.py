"""The noise level that misses imply, where some are only known to lie under a limit.

Each miss weighs as its entry of `counts`.
"""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._likelihoods.censored import hazard

# Student's scale, with four degrees of freedom, of normal noise with a deviation of 1.
STUDENT_SCALE = 0.83
# Once a source has used up a few, fewer readings do not give the level to a factor of two.
FEWEST = 10
# In the level's logarithm: how far below the largest miss it is sought, and how closely.
_RANGE, _HALVINGS = 40.0, 15


def student(misses: Floats, censored: Flags, counts: Floats) -> tuple[Floats, Floats]:
    """For each row of `misses`, the likeliest scale, and −2 log likelihood at that.

    The law has four degrees of freedom, so that no single reading decides. With x = z/√(4 + z²),
    its distribution function is (1 + x)² (2 − x)/4.
    """
    exact, limits = misses[:, ~censored] ** 2, misses[:, censored]
    of_exact, of_limits = counts[~censored], counts[censored]

    def slope(scales: Floats) -> Floats:
        x = limits / np.hypot(2 * scales, limits)
        under = (3 * x * (1 - x) ** 2 / (2 - x)) @ of_limits
        return np.asarray((5 * exact / (4 * scales**2 + exact) - 1) @ of_exact - under)

    scales = _root(slope, misses)
    x = limits / np.hypot(2 * scales, limits)
    cost = (5 * np.log1p(exact / (4 * scales**2)) + 2 * np.log(scales)) @ of_exact
    below = ((1 + x) ** 2 * (2 - x) / 4).clip(1e-300)
    return scales[:, 0], cost - 2 * np.log(below) @ of_limits


def normal(misses: Floats, censored: Flags, counts: Floats) -> float:
    """The likeliest deviation."""
    square, count = counts[~censored] @ misses[~censored] ** 2, counts[~censored].sum()
    if not censored.any():
        return float(np.sqrt(square / count))

    def slope(scales: Floats) -> Floats:
        z = misses[censored] / scales
        return np.asarray(square / scales[:, 0] ** 2 - count - (z * hazard(z)) @ counts[censored])

    return float(_root(slope, misses[None])[0, 0])


def _root(slope: Callable[[Floats], Floats], misses: Floats) -> Floats:
    """By bisection, as a column with an entry for each row of `misses`."""
    low = np.log(4 * np.abs(misses).max(axis=1, keepdims=True).clip(1e-100)) - _RANGE
    for step in _RANGE / 2.0 ** np.arange(1, _HALVINGS + 1):
        low += step * (slope(np.exp(low + step)) > 0)[:, None]
    return np.asarray(np.exp(low + step / 2))
