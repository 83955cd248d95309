"""From states to readings, in one pass over the sensors.

Between the two stand *channels*: a place's state, for each shape in time. With many sensors read
once, the places are the mesh's nodes, so that nothing after this pass grows with the readings.
"""

import numpy as np

from solver._contract.arrays import Sparse
from solver._forward.sensors import Sensors
from solver._forward.timeline import Timeline
from solver._mesh import Mesh
from solver._mesh.interpolation import interpolation, sparse_rows

FEW_PLACES = 320


class Sampling:
    """`places` takes a state to the places (None: the nodes); `matrix`, channels to readings."""

    def __init__(self, mesh: Mesh, sensors: Sensors, timeline: Timeline) -> None:
        self.rank = timeline.shapes.shape[1]
        self.places: Sparse | None = None
        if self.rank == 1 and len(sensors.positions) > FEW_PLACES:
            self.matrix = interpolation(mesh, sensors.positions)
            return
        places, which = sensors.places
        self.places = interpolation(mesh, places)
        times = np.zeros(len(which)) if sensors.times is None else sensors.times
        columns = which.astype(np.int32)[:, None] + len(places) * np.arange(
            self.rank, dtype=np.int32
        )
        self.matrix = sparse_rows(timeline.shapes_at(times), columns, len(places) * self.rank)
