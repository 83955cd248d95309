"""What a point source at each node would do to the readings: the diagonal of the Hessian."""

from functools import partial
from math import ceil

import numpy as np

from solver._contract.arrays import Floats, column_dots
from solver._cores import in_parallel
from solver._misfit.operator import WeightedForward
from solver._solves.trace import random_channels

_BLOCK_SIZE = 100_000
# They give each norm to 1/√(2 · 16), or 18%, where what matters is its order of magnitude.
_PROBES = 16
# The share of the nodes at which a lower bound may fall short of what is enough.
_THIN = 0.01


def sensitivity(operator: WeightedForward, enough: float = np.inf) -> Floats:
    """The norm of the weighted readings of a unit point source, after the nuisance patterns.

    It may be a lower bound, if that is above `enough` all but everywhere.
    """
    forward = operator.forward
    if (table := forward.table) is not None:
        blocks = np.array_split(table, ceil(table.size / _BLOCK_SIZE))
        squares = np.concatenate(in_parallel(partial(_of_rows, operator), blocks))
    else:
        squares = _on_the_mean(operator)
        fixed, nodes = forward.system.boundary.fixed, forward.system.support.nodes
        if np.mean(squares[~(fixed if nodes is None else fixed[nodes])] < enough**2) > _THIN:
            pulled = forward.pull(random_channels(operator, _PROBES))
            squares = np.maximum(squares, np.sum(pulled**2, axis=1))
    return np.sqrt(np.where(squares > _rounding(operator), squares, 0))


def _of_rows(operator: WeightedForward, rows: Floats) -> Floats:
    channels = np.ascontiguousarray(rows.T)
    if len(operator.weights.values) > 2 * len(channels):
        return column_dots(channels, operator.gram(channels))
    readings = operator.weigh(channels)
    return column_dots(readings, readings)


def _on_the_mean(operator: WeightedForward) -> Floats:
    """The square of what it does to one pattern of readings, the level: one adjoint solve."""
    if operator.nuisance.count:
        # The patterns take up the level.
        return np.zeros(len(operator.mesh.points))
    gathered = operator.gram(np.ones(len(operator.forward.background)))
    return np.asarray(operator.forward.pull(gathered) ** 2 / max(gathered.sum(), 1e-300))


def _rounding(operator: WeightedForward) -> float:
    """A square up to this is no trace of a source, as in `Misfit.empty`."""
    if not operator.nuisance.count:
        return 1e-60
    uniform = operator.forward.respond(operator.forward.shares)
    whole = operator.nuisance.extend(uniform)
    return max(1e-12 * float(whole @ operator.sampling.gram(whole)), 1e-60)
