"""How far places can stray where the curvature at the best fit does not tell.

A history can make up for a move, and often to one side only, as beside a sensor. So the fit is
followed along each axis of the places' covariance, and normal draws are mapped to what it shows.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from solver._contract.arrays import Floats
from solver._priors.release.leaks import Leaks
from solver._priors.release.rates import learnt

# In deviations. The first should cost 4 in χ²; under the second, a deviation is an eighth off.
_FIRST, _BENT = 2.0, 3.2
# In χ²: what lies beyond holds too little to matter.
_FAR = 12.0
_STRIDE, _MOST_STRIDES, _POINTS = 1.7, 9, 400


def bent(leaks: Leaks, independent: float, rates: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """Draws of the rates (draws, sources, knots) and the moves (draws, sources, d), mended."""
    values, vectors = np.linalg.eigh(leaks.curvature * independent / leaks.rates.minimum)
    axes = (vectors / np.sqrt(values.clip(leaks.layout.spans[0] ** -2))).T
    normal = moves.reshape(len(moves), -1) @ np.linalg.inv(axes)
    for axis, steps in zip(axes.reshape(-1, *moves.shape[1:]), normal.T, strict=True):
        if (profile := _profile(leaks, independent, axis)) is None:
            continue
        stations, rises, fitted = profile
        fine = np.linspace(stations[0], stations[-1], _POINTS)
        roots = np.interp(fine, stations, np.sqrt(rises - rises.min()))
        shares = cumulative_trapezoid(np.exp(-(roots**2) / 2), initial=0)
        # The draws may be wider than the curvature alone makes them, and keep what they have more.
        own = steps / max(float(steps.std()), 1)
        mapped = np.interp(ndtr(own), shares / shares[-1], fine)
        moves = moves + np.multiply.outer(mapped - own, axis)
        for weights, each in zip(np.eye(len(stations)), fitted, strict=True):
            change = np.interp(mapped, stations, weights) - np.interp(own, stations, weights)
            rates = rates + np.multiply.outer(change, each)
    return rates.clip(0), moves


def _profile(
    leaks: Leaks, independent: float, axis: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """Steps along it, the rise in −2 log evidence and the rates at each; None if quadratic."""
    share = independent / leaks.rates.normal.count

    def cost(each: Leaks) -> float:
        return float(independent * np.log(each.rates.minimum) + each.rates.occam(share))

    def at(steps: float, near: Leaks) -> Leaks:
        moves = leaks.layout.positions + steps * axis - near.layout.positions
        return near.on(near.layout.moved(moves))

    least, found = cost(leaks), {0.0: leaks}
    firsts = {steps: at(steps, leaks) for steps in (-_FIRST, _FIRST)}
    if all(cost(each) - least > _BENT for each in firsts.values()):
        return None
    for steps, each in firsts.items():
        for _ in range(_MOST_STRIDES):
            found[steps] = each = Leaks(each.layout, learnt(each.rates))
            is_held = not np.allclose(each.layout.positions - leaks.layout.positions, steps * axis)
            if is_held or cost(each) - least > _FAR:
                break
            steps *= _STRIDE
            each = at(steps, each)
    stations = sorted(found)
    rises = np.array([cost(found[each]) - least for each in stations])
    return np.array(stations), rises, np.array([found[each].rates.values for each in stations])
