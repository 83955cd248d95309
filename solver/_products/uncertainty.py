"""How far to trust the map."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from solver._contract.arrays import Floats
from solver._estimate.inversion import Inversion
from solver._mesh.grid import Grid
from solver._posterior.marginal import Marginal
from solver._products.maps import source_map

_SMOOTHING = 0.06


def uncertainty(inversion: Inversion) -> dict[str, Any]:
    """The root mean square error of the source on the grid, and of its total.

    Errors are averaged over the reference posterior. A prior that is not credible (L² is white
    noise, whose variance at a point is infinite) has its answer judged by that posterior too: its
    variance, plus the answer's squared distance from its mean.
    """
    posterior, reference, grid = inversion.posterior, inversion.reference, inversion.grid
    if reference is None:
        return {"source_std": None, "source_total_std": None}
    mesh, length = reference.misfit.forward.mesh, reference.misfit.forward.scales.length
    nodal_bias, total_bias = reference.mesh_bias()
    deviation = None
    if (variance := reference.pointwise_variance()) is not None:
        apart = source_map(posterior, grid) - source_map(reference, grid)
        own = grid.sample(mesh, np.sqrt(variance + nodal_bias**2))
        deviation = np.hypot(own, _smoothed(apart, grid, length))

    total = posterior.mean(np.ones(len(posterior.misfit.forward.mesh.points))).item()
    marginal = reference.total().widened(total_bias)
    interval = interval_around(total, marginal, nonnegative=inversion.prior.nonnegative)
    return {
        "source_std": deviation,
        "source_total_std": marginal.deviation_about(total),
        "source_total_interval": interval,
    }


def interval_around(total: float, marginal: Marginal, *, nonnegative: bool) -> tuple[float, float]:
    """The marginal's 95% interval, drawn out to an answer that another prior may have given."""
    low, high = marginal.interval()
    return min(max(low, 0.0) if nonnegative else low, total), max(high, total)


def _smoothed(distance: Floats, grid: Grid, length: float) -> Floats:
    """The local root mean square, since the distance is mostly ripple that noise has caused.

    Where the distance peaks, the 95% band is still made to reach the posterior mean.
    """
    reach = _SMOOTHING * length
    widths = [min(reach / (axis[1] - axis[0]), 50) for axis in reversed(grid.axes.values())]
    inside = np.isfinite(distance)
    squares = gaussian_filter(np.where(inside, distance**2, 0), widths)
    mean = squares / np.maximum(gaussian_filter(inside.astype(float), widths), 1e-12)
    return np.asarray(np.maximum(np.sqrt(mean), np.abs(distance) / 1.9))
