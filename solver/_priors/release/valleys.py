"""How far places can stray where the curvature at the best fit does not tell.

A history can make up for a move, and often to one side only, as beside a sensor. So the fit is
followed along each axis of the places' covariance, and normal draws are mapped to what it shows.
"""

from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from solver._contract.arrays import Floats
from solver._priors.release.leaks import Leaks, settled
from solver._priors.release.rates import learnt

# In deviations. The first should cost 4 in χ²; under the second, a deviation is an eighth off.
_FIRST, _BENT = 2.0, 3.2
# In χ²: what lies beyond holds too little to matter.
_FAR = 12.0
_STRIDE, _MOST_STRIDES, _POINTS = 1.7, 16, 2000


def bent(leaks: Leaks, independent: float, rates: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """Draws of the rates (draws, sources, knots) and the moves (draws, sources, d), mended."""
    axes = _axes(leaks, independent)
    normal = moves.reshape(len(moves), -1) @ np.linalg.inv(axes.reshape(len(axes), -1))
    for axis, steps in zip(axes, normal.T, strict=True):
        if not (profile := _profile(leaks, independent, axis)):
            continue
        stations = np.array(sorted(profile))
        rises = np.array([_cost(profile[each], independent) for each in stations])
        fine = np.linspace(stations[0], stations[-1], _POINTS)
        roots = np.interp(fine, stations, np.sqrt(rises - rises.min()))
        shares = cumulative_trapezoid(np.exp(-(roots**2) / 2), initial=0)
        # The draws may be wider than the curvature alone makes them, and keep what they have more.
        own = steps / max(float(steps.std()), 1)
        mapped = np.interp(ndtr(own), shares / shares[-1], fine)
        moves = moves + np.multiply.outer(mapped - own, axis)
        for weights, station in zip(np.eye(len(stations)), stations, strict=True):
            change = np.interp(mapped, stations, weights) - np.interp(own, stations, weights)
            rates = rates + np.multiply.outer(change, profile[station].rates.values)
    return rates.clip(0), moves


def further_on(leaks: Leaks, independent: float) -> Leaks | None:
    """A likelier fit along such a valley, if there is one.

    The search for places holds the habits, and so cannot see that a simpler history fits elsewhere.
    """
    profiles = [_profile(leaks, independent, axis) for axis in _axes(leaks, independent)]
    cost = partial(_cost, independent=independent)
    best = min((each for profile in profiles for each in profile.values()), key=cost, default=leaks)
    return min(best, settled(best), key=cost) if cost(best) < cost(leaks) - 1 else None


def _axes(leaks: Leaks, independent: float) -> Floats:
    """(axes, sources, d), each one deviation long."""
    values, vectors = np.linalg.eigh(leaks.curvature * independent / leaks.rates.minimum)
    axes = (vectors / np.sqrt(values.clip(leaks.layout.spans[0] ** -2))).T
    return np.asarray(axes.reshape(-1, *leaks.layout.positions.shape))


def _cost(leaks: Leaks, independent: float) -> float:
    """−2 log evidence at these places."""
    rates = leaks.rates
    return float(
        independent * np.log(rates.minimum) + rates.occam(independent / rates.normal.count)
    )


def _profile(leaks: Leaks, independent: float, axis: Floats) -> dict[float, Leaks]:
    """The fits at some numbers of steps along the axis; none if the curvature tells enough."""

    def at(steps: float, near: Leaks) -> Leaks:
        moves = leaks.layout.positions + steps * axis - near.layout.positions
        return near.on(near.layout.moved(moves))

    least, found = _cost(leaks, independent), {0.0: leaks}
    firsts = {steps: at(steps, leaks) for steps in (-_FIRST, _FIRST)}
    if all(_cost(each, independent) - least > _BENT for each in firsts.values()):
        return {}
    for steps, each in firsts.items():
        for _ in range(_MOST_STRIDES):
            # It may have met the edge of the area.
            gone = np.sum((each.layout.positions - leaks.layout.positions) * axis) / np.sum(axis**2)
            found[float(gone)] = each = Leaks(each.layout, learnt(each.rates))
            if gone / steps < 0.99 or _cost(each, independent) - least > _FAR:
                break
            steps *= _STRIDE
            each = at(steps, each)
    return found if len(found) > 1 else {}
