"""What the zones' totals would be, if the source also stepped at their edges.

Zones are drawn where it may, around a block or a field, and a field's prior knows of no such place.
It blurs a step, and so moves a part of the source across the edge. Here each zone has a further,
uniform part. The deviation of those is averaged over: it is zero, or flat up to the source's size.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from solver._contract.arrays import Floats
from solver._posterior import Posterior
from solver._posterior.parts import Part

# That deviation, over the source's root mean square.
_HEIGHTS = np.append(1e-6, np.geomspace(1e-3, 30, 46))
# As likely next to none, as any other.
_PRIOR = np.append(1, softmax(np.log(_HEIGHTS[1:] / (1 + _HEIGHTS[1:] ** 2))))


def step_errors(field: Posterior, parts: Sequence[Part]) -> Floats:
    """The root mean square by which steps would move each total, for a credible `field`."""
    misfit, forward = field.misfit, field.misfit.forward
    moments = np.array([part.moments(forward) for part in parts])
    pulled, blurred = np.empty((2, *moments.shape))
    scores = np.empty(len(parts))
    for index, each in enumerate(moments):
        readings = misfit.operator.weigh(forward.respond(each))
        pulled[index] = forward.pull(misfit.operator.gather(readings))
        blurred[index], scores[index] = field.response(readings), readings @ field.residuals
    # What the field cannot imitate of the steps' readings, in its independent combinations.
    sizes, vectors = np.linalg.eigh(pulled @ (moments.T - forward.mass @ blurred.T))
    scores, moves = scores @ vectors, _moves(moments, blurred, forward.shares) @ vectors

    minimum = field.fit.objective
    ratios = (_HEIGHTS[:, None] * field.fit.norm) ** 2 * misfit.spare / minimum
    variances = ratios / (1 + ratios * sizes.clip(0))
    minima = (minimum - variances @ scores**2).clip(1e-6 * minimum)
    log_evidence = (np.log(variances / ratios).sum(axis=1) - misfit.spare * np.log(minima)) / 2
    weights = softmax(log_evidence + np.log(_PRIOR))
    squares = (variances * scores @ moves.T) ** 2
    squares += minima[:, None] / misfit.spare * variances @ moves.T**2
    return np.asarray(misfit.to_user.total * np.sqrt(weights @ squares))


def missed_step(field: Posterior, part: Part) -> Floats:
    """The moments of what the field cannot imitate of a step that has one such error in it."""
    misfit, forward = field.misfit, field.misfit.forward
    moments = part.moments(forward)
    blurred = field.response(misfit.operator.weigh(forward.respond(moments)))
    move = misfit.to_user.total * _moves(moments[None], blurred[None], forward.shares).item()
    size = step_errors(field, [part])[0] / move if move else 0
    return np.asarray(size * (moments - forward.mass @ blurred))


def _moves(moments: Floats, blurred: Floats, shares: Floats) -> Floats:
    """By how much the field misses each zone's total (rows) for a unit step in each (columns)."""
    sizes, shared = moments.sum(axis=1), np.empty((len(moments),) * 2)
    for row, own in zip(shared, moments, strict=True):
        # Around a node, zones overlap only as far as they must.
        nodes = np.flatnonzero(own)
        row[:] = (moments[:, nodes] + own[nodes] - shares[nodes]).clip(0).sum(axis=1)
    np.fill_diagonal(shared, sizes)
    # The whole has its own interval, so only what moves within it counts.
    of_whole = np.outer(sizes / shares.sum(), sizes - blurred @ shares)
    return np.asarray(shared - moments @ blurred.T - of_whole)
