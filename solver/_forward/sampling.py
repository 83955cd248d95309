"""From states to readings, in one pass over the sensors.

Between the two stand *channels*: a place's state, for each shape in time. With many sensors read
once, the places are the mesh's nodes, so that nothing after this pass grows with the readings.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from solver._arrays import Floats, Sparse
from solver._forward.timeline import Timeline
from solver._mesh import Mesh
from solver._network import Network

FEW_PLACES = 320
# Small enough for a chunk's temporaries to stay in the processor's cache.
_CHUNK = 32_768


def interpolation(mesh: Mesh, points: Floats) -> Sparse:
    """The matrix that takes nodal values to `points`; a point outside gets a row of zeros."""
    corners = mesh.dimension + 1
    nodes = np.empty((len(points), corners), dtype=np.int32)
    weights = np.empty((len(points), corners))
    for start in range(0, len(points), _CHUNK):
        part = slice(start, start + _CHUNK)
        nodes[part], weights[part], _ = mesh.locate(points[part])
    return _rows(weights, nodes, len(mesh.points))


class Sampler:
    """`places` takes a state to the places (None: the nodes); `matrix`, channels to readings."""

    def __init__(self, mesh: Mesh, network: Network, timeline: Timeline) -> None:
        self._weights = network.weights
        self.rank = timeline.shapes.shape[1]
        self.places: Sparse | None = None
        if self.rank == 1 and len(network.sensors) > FEW_PLACES:
            self.matrix = interpolation(mesh, network.sensors)
            return
        places, which = network.places
        self.places = interpolation(mesh, places)
        times = np.zeros(len(which)) if network.times is None else network.times
        shapes = [np.interp(times, timeline.times, shape) for shape in timeline.shapes.T]
        columns = which[:, None] + len(places) * np.arange(self.rank)
        self.matrix = _rows(np.column_stack(shapes), columns, len(places) * self.rank)

    def spread(self, channels: Floats) -> Floats:
        """Weighted readings, scaled so that their sum of squares is the misfit's mean."""
        return np.asarray(((self.matrix @ channels).T * self._weights).T)

    def gather(self, readings: Floats) -> Floats:
        """The transpose of `spread`."""
        return np.asarray(self.matrix.T @ (readings.T * self._weights).T)

    def gram(self, channels: Floats) -> Floats:
        """`gather` after `spread`, without the readings where that is cheaper."""
        if self._gram is None:
            return self.gather(self.spread(channels))
        return np.asarray(self._gram @ channels)

    @cached_property
    def _gram(self) -> Sparse | None:
        readings, channels = self.matrix.shape
        if self.rank > 1 and readings < channels:
            return None
        total = sparse.csr_array((channels, channels))
        width = self.matrix.indptr[1]
        values, columns = (
            self.matrix.data.reshape(-1, width),
            self.matrix.indices.reshape(-1, width),
        )
        chunk = max(_CHUNK, 4 * channels)
        for start in range(0, readings, chunk):
            part = slice(start, start + chunk)
            block = _rows(values[part] * self._weights[part, None], columns[part], channels)
            total = total + block.T.tocsr() @ block
        return total


def _rows(values: Floats, columns: np.ndarray, width: int) -> Sparse:
    """A sparse matrix with equally many entries in every row."""
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    indices = columns.ravel().astype(np.int32, copy=False)
    return sparse.csr_array((values.ravel(), indices, starts), shape=(len(values), width))
