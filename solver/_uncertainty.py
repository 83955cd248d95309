"""How far to trust the map."""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver._contract.arrays import Floats
from solver._contract.settings import Regularization
from solver._history import History
from solver._layout import Layout
from solver._refinement import Answer, Refinement
from solver._solves.modal import ModalPath

LEARNT = Regularization(rule="evidence", penalty="auto")
# Linear elements miss the slowest mode's state by about this many (h/width)², unseen by readings.
_MESH_ERROR = 3.0
_SMOOTHING = 0.06


def uncertainty(
    refinement: Refinement, answer: Answer, source: Floats, total: float
) -> tuple[Floats, float]:
    """The root mean square error of `source` on the grid, and of its `total`, in the user's units.

    Errors are averaged over the posterior of the learnt prior. The other penalties are no
    credible priors (L² is white noise, whose variance at a point is infinite), so their answers
    are judged by that posterior too: its variance, plus their squared distance from its mean.
    """
    reference: Answer | None = answer
    if answer.options != LEARNT:
        reference = refinement.run(LEARNT, History(refinement.units, None))
    assert reference is not None
    path, lambda_ = reference.outcome.path, reference.outcome.choice.lambda_
    layout, mesh, unit = (
        refinement.layout,
        reference.outcome.path.misfit.operator.mesh,
        refinement.units.source,
    )
    if not isinstance(path, ModalPath):
        # The readings were exactly those of no source, so the noise level is zero.
        return source * 0, 0.0
    fit = path.fit(lambda_)
    nodal, of_mean = path.variances(lambda_)
    width = min(layout.scales.length, np.ptp(mesh.points, axis=0).min())
    bias = _MESH_ERROR * (mesh.size / width) ** 2
    deviation = unit * layout.grid.sample(mesh, np.sqrt(nodal + (bias * fit.source) ** 2))
    distance = _smoothed(source - unit * layout.grid.sample(mesh, fit.source), layout)
    whole, mean = unit * layout.scales.measure, fit.moments.sum()
    total_deviation = whole * np.sqrt(of_mean + (bias * mean) ** 2)
    return np.hypot(deviation, distance), float(np.hypot(total_deviation, total - whole * mean))


def _smoothed(distance: Floats, layout: Layout) -> Floats:
    """The local root mean square, since the distance is mostly ripple that noise has caused.

    Where the distance peaks, the 95% band is still made to reach the posterior mean.
    """
    reach = _SMOOTHING * layout.scales.length
    widths = [min(reach / (axis[1] - axis[0]), 50) for axis in reversed(layout.grid.axes.values())]
    inside = np.isfinite(distance)
    squares = gaussian_filter(np.where(inside, distance**2, 0), widths)
    mean = squares / np.maximum(gaussian_filter(inside.astype(float), widths), 1e-12)
    return np.asarray(np.maximum(np.sqrt(mean), np.abs(distance) / 1.9))
