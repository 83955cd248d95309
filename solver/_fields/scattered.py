"""Interpolation between scattered samples."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats

# Samples thinner than this, next to their length, lie on a line or in a plane.
_FLAT = 1e-7
# Rounding puts points on a slanted edge of the samples' hull just outside it.
_NUDGE = 1e-7


def interpolant(points: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """Linear between the (n, d) `points`, and the nearest one's value beyond them.

    Repeated points are averaged. Samples on a line or in a plane do not vary across it.
    """
    points, which = np.unique(points, axis=0, return_inverse=True)
    values = np.bincount(which.ravel(), values) / np.bincount(which.ravel())
    if len(points) == 1:
        return lambda places: np.full(len(places), values[0])

    centre = points.mean(axis=0)
    scale = np.abs(points - centre).max()
    _, spread, directions = np.linalg.svd((points - centre) / scale, full_matrices=False)
    rank = min(int(np.sum(spread > _FLAT * spread[0])), len(points) - 1)
    axes = np.eye(rank) if rank == points.shape[1] else directions[:rank].T

    def project(places: Floats) -> Floats:
        return np.asarray((places - centre) / scale @ axes)

    if rank == 1:
        along = project(points)[:, 0]
        order = np.argsort(along)
        return lambda places: np.interp(project(places)[:, 0], along[order], values[order])
    between = _over_simplices(project(points), values)
    return lambda places: between(project(places))


def _over_simplices(points: Floats, values: Floats) -> Callable[[Floats], Floats]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, KDTree, QhullError

    try:
        simplices = Delaunay(points)
    except QhullError:
        simplices = Delaunay(points, qhull_options="QJ")
    linear, tree = LinearNDInterpolator(simplices, values), KDTree(points)

    def evaluate(places: Floats) -> Floats:
        found: Floats = linear(places)
        beyond = np.flatnonzero(np.isnan(found))
        found[beyond] = linear(places[beyond] * (1 - _NUDGE))
        beyond = beyond[np.isnan(found[beyond])]
        # Clipped, since the tree finds no neighbour at a distance whose square overflows.
        found[beyond] = values[tree.query(places[beyond].clip(-1e100, 1e100))[1]]
        return found

    return evaluate
