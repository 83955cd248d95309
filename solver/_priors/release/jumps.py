"""A history that jumps, and that the readings can hardly tell from a given smooth one.

A Gaussian prior spreads a jump over all the time that the readings blur, and is sure of that ramp.
"""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.courses import mean_weights
from solver._priors.release.rates import least

_MOST_ROUNDS = 20
# Of the peak: a round that moves no rate by more has settled.
_SETTLED = 0.01


def sharpened(rates: Floats, information: Floats) -> Floats:
    """By reweighted least squares. A change c in the rates costs c·information·c in χ².

    Each difference d costs log(1 + (d / even)²), where `even` is that of a ramp over the whole
    record. So a full jump costs 2 log(knots), which is the price of choosing its time.
    """
    if (peak := rates.max()) <= 0:
        return rates
    shape, even = rates / peak, 1 / len(rates)
    # Where nothing is seen, the size stays about that of the given history.
    held = information * peak**2 + even * np.eye(len(rates))
    load, steps = held @ shape, np.zeros(len(rates) + 1)
    for _ in range(_MOST_ROUNDS):
        matrix, steps[1:-1] = held.copy(), 1 / (even**2 + (shape[1:] - shape[:-1]) ** 2)
        entries, stride = matrix.reshape(-1), len(rates) + 1
        entries[::stride] += steps[1:] + steps[:-1]
        entries[1::stride] -= steps[1:-1]
        entries[len(rates) :: stride] -= steps[1:-1]
        before, shape = shape, least(matrix, load, shape > 0)
        if np.abs(shape - before).max() < _SETTLED:
            break
    return np.asarray(peak * shape)


def retimed(sharp: Floats, smooth: Floats, share: float) -> Floats:
    """With the same mass, and its jumps moved by that `share`, from −½ to ½, of their ramps.

    A smooth prior draws a source towards the sensors, where more of the blur can pass for history.
    That delays all of it, so the middle of a ramp need not be the time of the jump.
    """
    steep, gentle = (np.sum(np.diff(each) ** 2) for each in (sharp, smooth))
    if not steep > gentle > 0:
        return sharp
    # A jump that is spread over n intervals keeps 1/n of its square.
    knots, weights = np.arange(len(sharp)), mean_weights(len(sharp))
    moved = np.interp(knots + share * (steep / gentle - 1), knots, sharp)
    return np.asarray(moved * (sharp @ weights) / (moved @ weights)) if moved.any() else sharp
