"""How far to trust the map."""

import numpy as np

from solver._arrays import Floats
from solver._history import History
from solver._inverse.modal import ModalPath
from solver._refinement import Answer, Refinement
from solver._settings import Regularization

LEARNT = Regularization(rule="evidence", penalty="auto")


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
    layout, mesh, unit = refinement.layout, reference.stage.model.mesh, refinement.units.source
    if not isinstance(path, ModalPath):
        # The readings were exactly those of no source, so the noise level is zero.
        return source * 0, 0.0
    fit = path.fit(lambda_)
    nodal, of_mean = path.variances(lambda_)
    deviation = unit * layout.grid.sample(mesh, np.sqrt(nodal))
    distance = source - unit * layout.grid.sample(mesh, fit.source)
    whole = unit * layout.scales.measure
    return np.hypot(deviation, distance), float(
        np.hypot(whole * of_mean**0.5, total - whole * fit.moments.sum())
    )
