"""The source and the final state on the grid."""

from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import SolverError
from solver._estimate.inversion import Inversion
from solver._mesh.grid import Grid
from solver._posterior import Posterior


def maps(inversion: Inversion) -> dict[str, Any]:
    posterior, grid = inversion.posterior, inversion.grid
    state = _state(posterior)
    if not (np.isfinite(posterior.fit.source).all() and np.isfinite(state).all()):
        raise SolverError("The solve gave values that are not finite. Check the coefficients.")
    return {
        "grid": dict(grid.axes),
        "source": source_map(posterior, grid),
        "state": grid.sample(posterior.misfit.forward.mesh, state),
    }


def source_map(posterior: Posterior, grid: Grid) -> Floats:
    misfit = posterior.misfit
    return grid.sample(misfit.forward.mesh, misfit.to_user.source * posterior.fit.source)


def _state(posterior: Posterior) -> Floats:
    misfit, amounts = posterior.misfit, posterior.amounts
    nuisance, unit = misfit.operator.nuisance, misfit.to_user.reading
    if nuisance.count:
        # The boundary varies more than the readings do, which diffusion has smoothed.
        readings = misfit.working.targets[misfit.network.present]
        variation = 2 * float(readings.std()) / unit + posterior.noise
        amounts = nuisance.calm(amounts, posterior.noise / misfit.count**0.5 / (variation or 1))
    moments = unit * posterior.fit.acting_moments
    return misfit.forward.final_state(moments, nuisance.boundary @ (unit * amounts))
