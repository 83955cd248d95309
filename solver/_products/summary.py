"""The fit in numbers, and how it was found."""

from importlib.metadata import version
from typing import Any

import numpy as np

from solver._estimate.inversion import Inversion

VERSION = version("headwater")


def summary(inversion: Inversion) -> dict[str, Any]:
    posterior = inversion.posterior
    misfit, forward, fit = posterior.misfit, posterior.misfit.forward, posterior.fit
    finished = posterior.ending.reason == "converged" and fit.exact and inversion.weights_settled
    nodes = len(forward.mesh.points)
    return {
        "noise_level": posterior.noise_level,
        "residual_rms": posterior.residual * misfit.to_user.residual,
        "lambda_": inversion.history[-1].lambda_,
        "rule": inversion.rule.name,
        "penalty": inversion.prior.name,
        "prior": posterior.shape,
        "converged": finished and inversion.abandoned is None,
        "history": inversion.history,
        "source_norm": fit.norm * misfit.to_user.source_norm,
        "source_total": float(posterior.mean(np.ones(nodes))),
        "effective_dof": posterior.freedom + misfit.operator.nuisance.count,
        "sensor_count": misfit.count,
        "version": VERSION,
    }
