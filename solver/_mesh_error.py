"""The mesh size that the known parts of a problem need, whatever λ asks for.

The paper's h ≈ λ^(1/4) resolves the source's own state under smooth coefficients. A large initial
state, curved boundary values or a thin barrier can need more, and the fit would take the mesh's
error for a source.
"""

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import InputError
from solver._fields.functions import Field, diffusivity_fields
from solver._forward.model import ForwardModel
from solver._inverse.data import Data
from solver._layout import Layout
from solver._mesh import Mesh
from solver._resolution import Resolution
from solver._stage import Stage

_LARGEST_JUMP = 3.0
_LOST = 0.15


def needed_size(layout: Layout, stage: Stage, data: Data, scale: float, tolerance: float) -> float:
    """The size at which the error in the readings, in units of `scale`, is within `tolerance`.

    That error is a third of the change from a mesh twice as coarse, since it goes as h².
    """
    model = stage.model
    diffusivity = diffusivity_fields(layout.settings.equation.diffusivity, model.mesh.dimension)
    uneven = any(axis.constant is None for axis in diffusivity)
    if data.empty or not (uneven or model.background.any()):
        return np.inf
    if uneven and max(_lost_resistance(model.mesh, axis) for axis in set(diffusivity)) > _LOST:
        return model.mesh.size / 2
    try:
        coarse = layout.model(Resolution(2 * model.mesh.size, stage.resolution.step))
    except InputError:
        # Too coarse for a selector to match, or to leave a node inside.
        return np.inf

    def known(each: ForwardModel) -> Floats:
        return each.sampler.spread(each.background) / scale

    def of_uniform_source(each: ForwardModel) -> Floats:
        return each.sampler.spread(each.respond(each.mass.sum(axis=1)))

    def size_of(readings: Floats) -> float:
        model.remove_boundary(readings)
        return float(np.linalg.norm(readings))

    change = size_of(known(model) - known(coarse))
    if uneven:
        fine = of_uniform_source(model)
        difference = size_of(fine - of_uniform_source(coarse))
        change += difference * data.square**0.5 / (size_of(fine) or np.inf)
    if change / 3 <= tolerance:
        return np.inf
    return float(model.mesh.size * max((3 * tolerance / change) ** 0.5, 1 / _LARGEST_JUMP))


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
