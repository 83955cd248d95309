"""Points under a trial equation: found quickly, or followed from where they were."""

import numpy as np

from solver._priors.points.fitting import Points, fit_at, refined, with_columns
from solver._priors.points.scan import Scan
from solver._priors.points.target import Target

_STARTS = 2
# Of a cell. Over such a move the tangents hold as well as the elements do.
_SHORT = 1 / 4


def best_single(target: Target) -> Points:
    """None at all only where no source could explain anything."""
    none = fit_at(target, np.zeros((0, target.mesh.dimension)))
    peaks = Scan(target.misfit).peaks(none, _STARTS)
    best = min([none, *(fit_at(target, place[None]) for place in peaks)], key=lambda at: at.square)
    return refined(best)


def followed(earlier: Points, target: Target) -> Points:
    """The last step is along the tangents, so that the elements' kinks leave no jitter in it."""
    points = fit_at(target, earlier.positions)
    if _along_tangents(points)[1] > 1:
        points = refined(points)
    return _along_tangents(points)[0]


def _along_tangents(points: Points) -> tuple[Points, float]:
    """After a short Gauss-Newton step, and the χ² that a longer one would win beyond that."""
    count, target = len(points), points.target
    scales = np.sqrt(np.abs(points.curvature.diagonal())) + 1e-150
    curvature = points.curvature / np.outer(scales, scales) + 1e-9 * np.eye(len(scales))
    slope = points.pull @ points.tangents / scales
    step = np.linalg.solve(curvature, slope)
    moves = (step / scales)[count:].reshape(count, -1)
    longest = float(np.max(np.linalg.norm(moves, axis=1) / points.cell_sizes))
    share = min(1, _SHORT / (longest or 1))
    left = (1 - share) ** 2 * float(step @ slope) * target.misfit.count / points.square

    positions = points.positions + share * moves
    if not (location := target.mesh.locate(positions)).inside.all():
        return points, np.inf
    tangents = points.tangents[:, count:].reshape(-1, *moves.shape)
    changes = np.vecdot(tangents, share * moves) / np.where(points.strengths, points.strengths, 1)
    return with_columns(target, positions, location, points.columns + changes), left
