"""The mesh size that the known parts of a problem need, whatever λ asks for.

The paper's h ≈ λ^(1/4) resolves the source's own state under smooth coefficients. A large initial
state, curved boundary values or a thin barrier can need more, and the fit would take the mesh's
error for a source.
"""

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import InputError
from solver._fields.functions import Field, diffusivity_fields
from solver._forward.operator import Forward
from solver._layout import Layout
from solver._mesh import Mesh
from solver._misfit.misfit import Misfit
from solver._resolution import Resolution
from solver._stage import Stage

_LARGEST_JUMP = 3.0
_LOST = 0.15


def needed_size(
    layout: Layout, stage: Stage, misfit: Misfit, scale: float, tolerance: float
) -> float:
    """The size at which the error in the readings, in units of `scale`, is within `tolerance`.

    That error is a third of the change from a mesh twice as coarse, since it goes as h².
    """
    operator = stage.forward
    diffusivity = diffusivity_fields(layout.settings.equation.diffusivity, operator.mesh.dimension)
    uneven = any(axis.constant is None for axis in diffusivity)
    if misfit.empty or not (uneven or operator.background.any()):
        return np.inf
    if uneven and max(_lost_resistance(operator.mesh, axis) for axis in set(diffusivity)) > _LOST:
        return operator.mesh.size / 2
    try:
        coarse = layout.forward(Resolution(2 * operator.mesh.size, stage.resolution.step))
    except InputError:
        # Too coarse for a selector to match, or to leave a node inside.
        return np.inf

    def known(each: Forward) -> Floats:
        return np.asarray(each.sampling.matrix @ each.background * misfit.weights.values / scale)

    def of_uniform_source(each: Forward) -> Floats:
        return np.asarray(
            each.sampling.matrix @ each.respond(each.mass.sum(axis=1)) * misfit.weights.values
        )

    def size_of(readings: Floats) -> float:
        misfit.operator.nuisance.remove(readings)
        return float(np.linalg.norm(readings))

    change = size_of(known(operator) - known(coarse))
    if uneven:
        fine = of_uniform_source(operator)
        difference = size_of(fine - of_uniform_source(coarse))
        change += difference * misfit.square**0.5 / (size_of(fine) or np.inf)
    if change / 3 <= tolerance:
        return np.inf
    return float(operator.mesh.size * max((3 * tolerance / change) ** 0.5, 1 / _LARGEST_JUMP))


def _lost_resistance(mesh: Mesh, diffusivity: Field) -> float:
    """The share of ∫ 1/a that is lost by averaging a over each cell, as linear elements do.

    A barrier thinner than the cells is lost on the coarser mesh too, so no change reveals it.
    """
    random = np.random.default_rng(0)
    cells = mesh.cells[random.integers(len(mesh.cells), size=8000)]
    shares = random.dirichlet(np.ones(mesh.dimension + 1), size=(len(cells), 4))
    places = (shares @ mesh.points[cells]).reshape(-1, mesh.dimension) + mesh.origin
    values = diffusivity(places).reshape(len(cells), -1).clip(1e-100)
    return float(1 - np.mean(1 / values.mean(axis=1)) / np.mean(1 / values))
