"""From a reading's own noise to the target and the weight that stand in for it."""

from dataclasses import replace

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._likelihoods import level, relative, robust
from solver._likelihoods.base import Prediction, Scatter, Working
from solver._likelihoods.censored import NonDetects, damped
from solver._likelihoods.held_out import HeldOut

# A limit of detection is by custom three deviations of a blank.
_DEVIATIONS_OF_A_LIMIT = 3.0
# A stand-in that counts less is idle. One that plays a blank keeps this share of its weight.
_IDLE, _AS_BLANK = 0.1, 0.01
# A new stand-in is worth a solve if it could move the fit by so many deviations, or change the
# variance of the noise or of the fit by this share.
_MOVED, _CHANGED = 0.5, 0.1


def stand_in(
    view: HeldOut, prediction: Prediction, growth: float, aside: Flags, edge: float, *, anew: bool
) -> Working:
    """`aside` are the readings past the heavy tail's `edge`. `anew` keeps nothing of the last."""
    readings, censored = view.readings, view.censored & ~aside
    blanks = _blanks(view, prediction, aside)
    noise_level = view.noise_level(growth, aside, blanks)
    allowed, real = view.spreads(growth)
    weights, gaps = readings.given / allowed, readings.values - view.expected
    own, doubt = (noise_level / weights) ** 2, view.doubt * prediction.noise_level**2
    targets, variances = readings.values.copy(), own.copy()
    # What the weights allow beyond the real noise tells nothing of its level.
    counts = (real**2 + view.ratios) / (1 + view.ratios)

    squares = gaps**2 / (own + doubt)
    squares[aside] = robust.tail_cost(np.sqrt(squares[aside]), edge)
    costs = squares + np.log(2 * np.pi * (own + doubt)) * ~view.censored
    variances[aside], counts[aside] = np.maximum(gaps**2, own)[aside], 1.0
    if censored.any():
        limits = NonDetects(
            limits=readings.values[censored],
            expected=view.expected[censored],
            doubt=doubt[censored],
            noise=(real**2 * own)[censored],
            excess=((1 - real**2) * own)[censored],
        )
        new = limits.stand_in()
        if not anew:
            last = (prediction.noise_level / _weights(prediction.working)[censored]) ** 2
            old = prediction.working.targets[censored], last
            new = damped(new, old, limits.doubt, readings.positions[censored])
        targets[censored], variances[censored] = new
        counts[censored], costs[censored] = limits.counts(*new), limits.costs()
        idle = np.flatnonzero(censored & (counts < _IDLE))
        idle = idle[np.argsort(counts[idle], kind="stable")][: len(blanks)]
        variances[idle], counts[idle] = own[idle] / _AS_BLANK**2, 1.0
        targets[idle] = view.expected[idle] + blanks[: len(idle)] / (_AS_BLANK * weights[idle])

    costs -= np.log(2 * np.pi * (variances + doubt))
    costs -= (targets - view.expected) ** 2 / (variances + doubt)
    borne, shares = relative.bearable(growth, view.effect), np.sqrt(own / variances)
    shares[~view.present] = 1
    scatter = Scatter(
        weights=weights,
        shares=shares,
        counts=counts,
        aside=aside,
        censored=view.censored,
        constant=borne / growth if growth else 1.0,
        growth=growth,
    )
    working = Working(targets=targets, weights=weights * shares, growth=borne, scatter=scatter)
    of_level = working.idle(view.present) * np.log(2 * np.pi * noise_level**2)
    return replace(working, cost=float(costs[view.present].sum() + of_level))


def matters(view: HeldOut, prediction: Prediction, revised: Working) -> bool:
    """Whether it differs enough from the stand-in that gave the fit."""
    present, precisions, slopes, levels = view.present, [], [], []
    for each in (prediction.working, revised):
        squares = _weights(each)[present] ** 2
        misses = (each.targets - view.fitted)[present] / (prediction.noise_level or 1)
        precisions.append(squares)
        slopes.append(squares * misses)
        levels.append(squares @ misses**2 / max(len(misses) - each.idle(present), 1))
    (before, after), steps = precisions, np.abs(slopes[1] - slopes[0])
    variances = view.doubt[present] / (1 + view.doubt[present] * before)
    # Two bounds on the move: the fit follows each target in full, or all pull the same way.
    move = min(np.sqrt(np.sum(steps**2 / after)), steps @ np.sqrt(variances))
    return bool(
        move > _MOVED
        or abs(levels[1] - levels[0]) > _CHANGED * levels[0]
        or abs((after - before) @ variances) > _CHANGED * before @ variances
    )


def _blanks(view: HeldOut, prediction: Prediction, aside: Flags) -> Floats:
    """The misses that the limits imply, to make up for too few detections.

    A source fits a few of those exactly, and non-detects are then likeliest with no noise at all.
    Idle ones hand these misses on to the fit, in turns above and below it.
    """
    readings, censored = view.readings, view.censored & ~aside
    missing = level.FEWEST - np.count_nonzero(view.present & ~view.censored & ~aside)
    if missing <= 0 or not censored.any():
        return np.zeros(0)
    margins = readings.given * (readings.values - view.fitted + prediction.effect)
    signs = (-1.0) ** np.arange(min(missing, np.count_nonzero(censored)))
    return np.asarray(signs * np.abs(margins[censored]).min() / _DEVIATIONS_OF_A_LIMIT)


def _weights(working: Working) -> Floats:
    return np.broadcast_to(working.weights, working.targets.shape)
