"""The same sources given a width, as the rival that points must beat.

A stationary field pays for its freedom everywhere, so a few points can beat it on one smooth patch.
"""

from itertools import product, takewhile

import numpy as np
from scipy.optimize import least_squares

from solver._contract.arrays import Floats
from solver._cores import in_parallel
from solver._priors.points.evidence import Evidence
from solver._priors.points.fitting import Points
from solver._priors.points.imitation import with_fewer
from solver._priors.points.target import Target

_MOST_PATCHES, _MOST_STEPS, _MOST_READINGS = 3, 30, 50_000
# A patch whose deviation is under this share of the sensors' spacing is a point to any map.
_NARROWEST = 1 / 3
# Of the logarithm of a width that may lie anywhere within a factor of twenty.
_WIDTH_DEVIATION = 0.9
# In χ²: two deviations.
_BEYOND_CHANCE = 4.0


def cost_of_patches(points: Points, evidence: Evidence) -> float:
    """As `evidence.cost`, for the best few Gaussian patches; infinite if they shrink to points."""
    misfit = evidence.misfit
    # With more places than a table holds, a field wins without this help.
    if not len(points) or misfit.forward.table is None or misfit.count > _MOST_READINGS:
        return np.inf
    whole, best = Target(misfit, nonnegative=points.target.nonnegative), np.inf
    targets = [whole, *[whole.without(points.target.aside)] * bool(points.target.aside)]
    correction = points.target.correction
    unknown = 0.0 if correction is None else float(correction @ correction)
    starts = [points, *with_fewer(points)][::-1][:_MOST_PATCHES]
    starts = list(takewhile(lambda each: each.parameters + len(each) < misfit.spare, starts))
    fits = iter(in_parallel(lambda pair: _fitted(*pair, evidence), product(starts, targets)))
    for start in starts:
        cost, square = min(next(fits) for _ in targets)
        # Laplace's approximation flatters a flat valley, so widths must also earn their place,
        # by more than the mesh's error, which is not taken out of the patches' readings.
        gain = evidence.independent * np.log(points.square / (square + unknown))
        if len(start) < len(points) or gain > _BEYOND_CHANCE:
            best = min(best, cost)
    return best


def _fitted(start: Points, target: Target, evidence: Evidence) -> tuple[float, float]:
    """Their cost, and their residual's square."""
    misfit, (count, dimension) = target.misfit, start.positions.shape
    forward, used = misfit.forward, target.used
    narrowest = np.maximum(_NARROWEST * misfit.network.spacing, start.cell_sizes / 2)
    offsets = forward.mesh.points - (start.positions - forward.mesh.origin)[:, None]
    offsets /= narrowest[:, None, None]
    strongest, size = float(np.abs(start.strengths).max()), target.square**0.5

    def moments(parameters: Floats) -> Floats:
        """(nodes, patches, d + 2): by the strength, the logarithm of the width, and the place."""
        strengths, widths, moves = np.split(parameters.reshape(count, -1, 1), [1, 2], axis=1)
        scaled = (offsets - moves.transpose(0, 2, 1)) / np.exp(widths)
        squares = np.vecdot(scaled, scaled)[..., None]
        shapes = forward.shares[:, None] * np.exp((squares.min(1, keepdims=True) - squares) / 2)
        shapes /= shapes.sum(axis=1, keepdims=True)
        slopes = np.concatenate([squares, scaled / np.exp(widths)], axis=2)
        slopes -= np.sum(shapes * slopes, axis=1, keepdims=True)
        columns = np.concatenate([shapes, strengths * shapes * slopes], axis=2)
        return np.asarray(strongest * columns.swapaxes(0, 1))

    def residuals(parameters: Floats) -> Floats:
        source = moments(parameters)[..., 0] @ parameters[:: dimension + 2]
        return np.asarray(target.residuals(forward.respond(source)) * used / size)

    def tangents(parameters: Floats) -> Floats:
        return forward.respond(moments(parameters).reshape(len(forward.shares), -1))

    first, low, high = np.zeros((3, count, dimension + 2))
    first[:, 0], first[:, 1] = start.strengths / strongest, 1
    high[:] = forward.scales.length / narrowest[:, None] + 2
    low[:], high[:, 0], high[:, 1] = -high, np.inf, np.log(high[:, 1]) + 1
    low[:, 0], low[:, 1] = 0 if target.nonnegative else -np.inf, 0
    fit = least_squares(
        residuals,
        first.ravel(),
        lambda at: -misfit.operator.weigh(tangents(at)) * used[:, None] / size,
        (low.ravel(), high.ravel()),
        ftol=0.1 / misfit.count,
        max_nfev=_MOST_STEPS,
    )
    found = fit.x.reshape(count, -1)
    # The strongest patch must have a width, and not be held at the least that it may have.
    if found[np.abs(found[:, 0]).argmax(), 1] < 0.05:
        return np.inf, target.square
    deviations = np.ones(found.shape) * (forward.scales.length / 12**0.5 / narrowest[:, None])
    deviations[:, 0], deviations[:, 1] = np.abs(found[:, 0]).max(), _WIDTH_DEVIATION
    columns = tangents(fit.x) * deviations.ravel()
    square = max(2 * fit.cost, 1e-15) * target.square
    curvature = columns.T @ target.gram(columns)
    return evidence.cost_of(count, len(target.aside), square, curvature), square
