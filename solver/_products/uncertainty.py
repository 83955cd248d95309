"""How far to trust the map."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from solver._contract.arrays import Floats
from solver._estimate.inversion import Inversion
from solver._mesh.grid import Grid
from solver._posterior.parts import WHOLE
from solver._products.seen import blind_error
from solver._products.total import about_total, answer, interval_around, marginals, with_ranges

_SMOOTHING = 0.06


def uncertainty(inversion: Inversion) -> dict[str, Any]:
    """The root mean square error of the source on the grid, and of its total.

    Errors are averaged over the reference posterior. A prior that is not credible (L² is white
    noise, whose variance at a point is infinite) has its answer judged by that posterior too: its
    variance, plus the answer's squared distance from its mean.
    """
    posterior, reference, grid = inversion.posterior, inversion.reference, inversion.grid
    if reference is None:
        warnings = tuple(about_total(inversion, None))
        return {"source_std": None, "source_total_std": None, "warnings": warnings}
    forward = reference.misfit.forward
    [(marginal, total_bias)] = marginals(reference, [WHOLE])
    deviation = reference.deviation_on(grid)
    if (variance := reference.pointwise_variance()) is not None:
        blind = blind_error(reference)
        nodal_bias = reference.misfit.to_user.source * reference.nodal_bias
        apart = posterior.on_grid(grid) - reference.on_grid(grid)
        own = grid.sample(forward.mesh, np.sqrt(variance + blind**2 + nodal_bias**2))
        deviation = np.hypot(own, _smoothed(apart, grid, forward.scales.length))
    if deviation is not None and (ensemble := inversion.ensemble) and not reference.misfit.empty:
        deviation = ensemble.on_map(posterior.on_grid(grid), deviation, grid)

    # The mesh's error has a warning of its own, with another remedy.
    warnings = tuple(about_total(inversion, marginal))
    marginal = with_ranges(inversion, marginal.widened(total_bias))
    return {
        "source_std": deviation,
        "source_total_std": marginal.deviation_about(answer(inversion)),
        "source_total_interval": interval_around(inversion, marginal, answer(inversion)),
        "warnings": warnings,
    }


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
