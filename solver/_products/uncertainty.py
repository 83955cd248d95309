"""How far to trust the map."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from solver._contract.arrays import Floats
from solver._estimate.inversion import Inversion
from solver._mesh.grid import Grid
from solver._posterior import Posterior
from solver._products.maps import source_map

# Linear elements miss the slowest mode's state by about this many (h/width)², unseen by readings.
_MESH_ERROR = 3.0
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
    bias = _MESH_ERROR * (mesh.size / min(length, np.ptp(mesh.points, axis=0).min())) ** 2

    source = reference.misfit.to_user.source * reference.fit.source
    distance = _smoothed(source_map(posterior, grid) - source_map(reference, grid), grid, length)
    deviation = grid.sample(mesh, np.sqrt(reference.pointwise_variance() + (bias * source) ** 2))

    total, mean = (each.mean(_everywhere(each)).item() for each in (posterior, reference))
    variance = max(reference.covariance(_everywhere(reference)).item(), 0)
    return {
        "source_std": np.hypot(deviation, distance),
        "source_total_std": math.hypot(variance**0.5, bias * mean, total - mean),
    }


def _everywhere(posterior: Posterior) -> Floats:
    """The functional of the total."""
    return np.ones((len(posterior.misfit.forward.mesh.points), 1))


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
