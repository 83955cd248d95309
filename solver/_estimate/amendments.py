"""Whether the points that were found ask for a wider area."""

import numpy as np

from solver._estimate.choice import Verdict
from solver._estimate.setup import Setup
from solver._mesh.interpolation import interpolation

# Of the signal. What explains less from far out only patches up the others.
_MAIN_SOURCE = 0.5


def widened(setup: Setup, verdict: Verdict) -> Setup | None:
    """If an open site's main source lies far out in its area, whether or not the points won.

    A few points out there can stand in for one that lies beyond it.
    """
    core, points = setup.site.core, verdict.points
    if core is None or points is None or not (sources := points.point_sources):
        return None
    misfit, places = points.misfit, np.array([each.position for each in sources])
    strengths = np.array([each.strength for each in sources]) * ~core.contains(places)
    moments = strengths / misfit.to_user.total @ interpolation(misfit.forward.mesh, places)
    effect = np.linalg.norm(misfit.operator.weigh(misfit.forward.respond(moments)))
    return setup.wider if effect > _MAIN_SOURCE * points.signal else None
