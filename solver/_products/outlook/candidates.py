"""The places among which further sensors are chosen."""

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.inversion import Inversion
from solver._mesh import Area
from solver._mesh.interpolation import spread_points

# Together no more than an operator tabulates at once.
_EVERYWHERE, _NEARBY = 240, 80
# So many are tried for each that is wanted, since a domain need not fill its box.
_TRIED = 20


def candidates_for(inversion: Inversion, zone: Area | None) -> Floats:
    """The user's, or else some all over the map, and more in the zone or around the points."""
    advice = inversion.problem.settings.next_sensors
    assert advice is not None
    if advice.candidates is not None:
        return np.array(list(dict.fromkeys(advice.candidates)), float)
    bounds = np.array([(axis[0], axis[-1]) for axis in inversion.grid.axes.values()])
    spacing = np.ptp(bounds, axis=1).prod() / _EVERYWHERE
    reach = np.array([-2, 2]) * spacing ** (1 / len(bounds))
    points = inversion.posterior.point_sources or ()
    boxes = [np.add.outer(each.position, reach) for each in points]
    boxes += [zone.within(bounds).bounds] if zone else []
    nearby = [_within(inversion, box, _NEARBY // len(boxes)) for box in boxes]
    return np.vstack([_within(inversion, bounds, _EVERYWHERE), *nearby])


def _within(inversion: Inversion, box: Floats, count: int) -> Floats:
    """On an open site, only where the source was sought: of the rest the readings say nothing."""
    forward = inversion.posterior.misfit.forward
    places = box[:, 0] + np.ptp(box, axis=1) * spread_points(len(box), _TRIED * count)
    usable = forward.system.mesh.locate(places).inside
    if inversion.site.chose_areas and (area := forward.equation.support):
        usable &= area.contains(places)
    return np.asarray(places[usable][:count])
