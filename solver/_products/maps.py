"""The source and the final state on the grid."""

from typing import Any

import numpy as np

from solver._contract.errors import SolverError
from solver._estimate.inversion import Inversion


def maps(inversion: Inversion) -> dict[str, Any]:
    posterior, grid = inversion.posterior, inversion.grid
    state = posterior.final_state()
    if not (np.isfinite(posterior.fit.source).all() and np.isfinite(state).all()):
        raise SolverError("The solve gave values that are not finite. Check the coefficients.")
    return {
        "grid": dict(grid.axes),
        "source": posterior.on_grid(grid),
        "state": grid.sample(posterior.misfit.forward.system.mesh, state),
    }
