"""Episodes of a release that noise alone could have made, which the answer leaves out.

A rate cannot fall below zero, so where nothing was released, noise only ever adds mass; and most
where the readings see least.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Integers
from solver._priors.points.evidence import STRONG
from solver._priors.release.rates import Rates, least_within

# Of a source's peak: a rate that dips under this share parts two episodes.
_LULL = 0.1


def pruned(rates: Rates) -> Rates:
    """Each must win by odds of 20 to 1, as a source must. The evidence stays that of all."""
    normal, allowed, values = rates.normal, rates.above, rates.values.ravel()
    matrix, unit = normal.gram + rates.precision, rates.minimum / normal.count
    for episode in sorted(_minor_episodes(rates), key=lambda each: values[each].sum()):
        rest = allowed.copy()
        rest[episode] = False
        trial = least_within(matrix, normal.load, rest)
        survive = trial.reshape(rates.values.shape).any(axis=1).all()
        if survive and (values - trial) @ normal.load < STRONG * unit:
            allowed, values = rest, trial
    square = normal.square - float(values @ (2 * normal.load - normal.gram @ values))
    square = max(square, 1e-14 * normal.square)
    return replace(rates, values=values.reshape(rates.values.shape), square=square)


def _minor_episodes(rates: Rates) -> Iterator[Integers]:
    """The knots of all but the one that holds each source's peak."""
    for source, row in enumerate(rates.values):
        inner = row[1:-1]
        lulls = (inner <= row[:-2]) & (inner < row[2:]) & (inner < _LULL * row.max())
        for knots in np.split(np.arange(len(row)), np.flatnonzero(lulls) + 1):
            if 0 < row[knots].max() < row.max():
                yield knots + source * len(row)
