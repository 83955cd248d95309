"""The mesh size that the known parts of a problem need, whatever λ asks for.

The paper's h ≈ λ^(1/4) resolves the source's own state under smooth coefficients. A large initial
state, curved boundary values or a thin barrier can need more, and the fit would take the mesh's
error for a source.
"""

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import InputError
from solver._estimate.resolution import Resolution
from solver._estimate.setup import Setup
from solver._fields.functions import Field
from solver._forward.operator import Forward
from solver._mesh import Mesh
from solver._posterior import Posterior

_LARGEST_JUMP = 3.0
_LOST = 0.15


def needed_size(setup: Setup, resolution: Resolution, posterior: Posterior) -> float:
    """The size at which the mesh's error in the readings stays below the fit's own, λ^(1/2) ‖f‖.

    The mesh's error is a third of the change from a mesh twice as coarse, since it goes as h².
    """
    if posterior.ending.reason == "outgrown":
        return np.inf
    misfit, forward = posterior.misfit, posterior.misfit.forward
    mesh, diffusivity = forward.mesh, forward.equation.diffusivity
    tolerance = posterior.mesh_lambda**0.5 * posterior.fit.norm / 3 or np.inf
    uneven = any(axis.constant is None for axis in diffusivity)
    if misfit.empty or not (uneven or forward.background.any()):
        return np.inf
    if uneven and max(_lost_resistance(mesh, axis) for axis in set(diffusivity)) > _LOST:
        return mesh.size / 2
    try:
        coarse = setup.forward(Resolution(2 * mesh.size, resolution.step))
    except InputError:
        # Too coarse for a selector to match, or to leave a node inside.
        return np.inf

    def weighted(each: Forward, channels: Floats) -> Floats:
        return np.asarray(each.sampling.matrix @ channels * misfit.weights.values)

    def known(each: Forward) -> Floats:
        return weighted(each, each.background) / misfit.to_user.reading

    def of_uniform_source(each: Forward) -> Floats:
        return weighted(each, each.respond(each.mass.sum(axis=1)))

    def norm(readings: Floats) -> float:
        misfit.operator.nuisance.remove(readings)
        return float(np.linalg.norm(readings))

    change = norm(known(forward) - known(coarse))
    if uneven:
        fine = of_uniform_source(forward)
        difference = norm(fine - of_uniform_source(coarse))
        change += difference * misfit.square**0.5 / (norm(fine) or np.inf)
    if change / 3 <= tolerance:
        return np.inf
    return float(mesh.size * max((3 * tolerance / change) ** 0.5, 1 / _LARGEST_JUMP))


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
