"""Where in the mesh the error of a posterior's readings arises."""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.indicators import cell_errors
from solver._mesh.interpolation import interpolation
from solver._posterior import Posterior

_SAMPLE = 20_000
_ALL_ALIKE = 0.3


def error_shares(posterior: Posterior) -> Floats:
    """Each cell's share of the error."""
    misfit, forward = posterior.misfit, posterior.misfit.forward
    sample = misfit.network.sample(_SAMPLE)
    # The readings count as far as they are off, or else show the source; and all a little, since
    # an error can vanish by chance.
    weights, error = misfit.weights.values[sample], posterior.mesh_error
    off = np.abs(misfit.values[sample])
    if error is not None and error.worst is not None:
        off = error.worst[sample]
    loads = [weights * each / (np.linalg.norm(each) or 1) for each in (off, weights)]
    loads[1] *= _ALL_ALIKE
    places = interpolation(forward.system.mesh, forward.sensors.positions[sample])
    moments = misfit.to_user.reading * posterior.sources_on(forward) * posterior.relevance
    moments = moments[:, np.flatnonzero(posterior.relevance)]
    return cell_errors(
        forward, moments, posterior.boundary_values, places.T @ np.column_stack(loads)
    )
