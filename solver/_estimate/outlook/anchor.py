"""An unknown boundary's part of the state, which holds only on the mesh that it was fitted on."""

from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.stage import Stage
from solver._forward.projection import Projection
from solver._forward.sensors import distinct
from solver._forward.sources import Sources
from solver._posterior.draws import likeliest

# Four for each of the most patterns that an unknown boundary has.
_SENSORS = 640
# In widths of the sensors. The highest terms of a polynomial grow tenfold within it.
_REACH = 0.5


def past_trend(inversion: Inversion, places: Floats) -> Floats:
    """0 among the sensors, or where no regional trend was fitted; from 1 on, that is a guess."""
    network, boundary = inversion.site.network, inversion.posterior.misfit.forward.system.boundary
    if network is None or not (boundary.unknown.any() and boundary.degrees[1]):
        return np.zeros(len(places))
    return np.asarray(network.distance(places) / np.ptp(network.bounds, axis=1).max() / _REACH)


class Anchor:
    """Adds that part to the state on any other mesh.

    In a steady state it has also made up for its mesh's error at the sensors, and gives back as
    much as a finer mesh changes there. For that, `further` ends with the sensors.
    `guess` tells for each place how far the trend has bent away from a plane on its way there.
    """

    def __init__(self, inversion: Inversion, stage: Stage, further: Floats) -> None:
        posterior, count = inversion.posterior, len(stage.places)
        answer, misfit = likeliest(posterior), posterior.misfit
        self.further, self.guess = further, np.zeros(count)
        self._wanted, self._has_edge = count + len(further), answer.edge is not None
        if not self._has_edge:
            return
        sensors = distinct(misfit.forward.sensors.positions[misfit.network.sample(_SENSORS)])[0]
        self.further = np.vstack([further, sensors])
        own = stage.projection(stage.mesh, answer, further=self.further)
        (effect, rest), known = own.state(answer), own.state(replace(answer, edge=None))[1]
        self._of_edge, self._without = rest - known, effect + known
        patterns = own.of_edge(misfit.operator.nuisance.boundary)[0]
        self._fitting = np.linalg.pinv(patterns[self._wanted :]).T
        is_steady = not inversion.problem.settings.transient
        self._patterns = is_steady * (patterns @ posterior.calming).T

        planes = np.column_stack([np.ones(len(own.places)), own.places - sensors.mean(axis=0)])
        trend = self._of_edge[0]
        plane = planes[:count] @ np.linalg.lstsq(planes[self._wanted :], trend[self._wanted :])[0]
        self.guess = np.abs(trend[:count] - plane) * past_trend(inversion, stage.places).clip(0, 1)

    def state(self, projection: Projection, bare: Sources) -> tuple[Floats, Floats]:
        """The effect and the whole rest, from the answer without its edge."""
        effect, rest = projection.state(bare)
        if self._has_edge:
            change = (effect + rest - self._without)[:, self._wanted :]
            rest = rest + self._of_edge - change @ self._fitting @ self._patterns
        return effect[:, : self._wanted], rest[:, : self._wanted]
