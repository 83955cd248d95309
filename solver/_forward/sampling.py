"""From states to readings, in one pass over the sensors.

Between the two stand *channels*: a place's state, for each shape in time. With many sensors read
once, the places are the mesh's nodes, so that nothing after this pass grows with the readings.
"""

from functools import cached_property
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._forward.timeline import Timeline
from solver._mesh import Mesh
from solver._network import Network

FEW_PLACES = 320
# Small enough for a chunk's temporaries to stay in the processor's cache.
_CHUNK = 16_384


def interpolation(mesh: Mesh, points: Floats) -> Sparse:
    """The matrix that takes nodal values to `points`; a point outside gets a row of zeros."""
    corners = mesh.dimension + 1
    nodes = np.empty((len(points), corners), dtype=np.int32)
    weights = np.empty((len(points), corners))
    for start in range(0, len(points), _CHUNK):
        part = slice(start, start + _CHUNK)
        found = mesh.locate(points[part])
        # Corner by corner, which is several times faster than a transposing copy.
        for corner in range(corners):
            nodes[part, corner] = found.nodes[:, corner]
            weights[part, corner] = found.weights[:, corner]
    return _rows(weights, nodes, len(mesh.points))


class Sampler:
    """`places` takes a state to the places (None: the nodes); `matrix`, channels to readings."""

    def __init__(self, mesh: Mesh, network: Network, timeline: Timeline) -> None:
        self._weights, self._lattice = network.weights, mesh.lattice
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
        readings: Floats = self.matrix @ channels
        np.multiply(readings.T, self._weights, out=readings.T)
        return readings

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
        width = self.matrix.indptr[1]
        values, columns = (
            part.reshape(-1, width) for part in (self.matrix.data, self.matrix.indices)
        )
        if self.places is None and self._lattice is not None:
            return _lattice_gram(values, columns, self._weights, self._lattice)
        total, chunk = sparse.csr_array((channels, channels)), max(_CHUNK, 4 * channels)
        for start in range(0, readings, chunk):
            part = slice(start, start + chunk)
            block = _rows(values[part] * self._weights[part, None], columns[part], channels)
            total = total + block.T.tocsr() @ block
        return total


def _lattice_gram(
    values: Floats, nodes: Integers, weights: Floats, lattice: tuple[int, ...]
) -> Sparse:
    """On a lattice a cell's nodes rise by sums of the strides, so a few diagonals hold it all."""
    size, strides = prod(lattice), np.cumprod([1, *lattice[:-1]])
    offsets = np.unique(list(product((0, 1), repeat=len(lattice))) @ strides)
    starts = np.zeros(offsets[-1] + 1, dtype=np.intp)
    starts[offsets] = size * np.arange(len(offsets))
    upper = np.zeros(size * len(offsets))
    for start in range(0, len(values), _CHUNK):
        part = slice(start, start + _CHUNK)
        shares = np.multiply(values[part].T, weights[part], order="C")
        corners = nodes[part].T.astype(np.intp, order="C")
        for low, high in combinations_with_replacement(range(len(corners)), 2):
            entries = corners[high]
            if low != high:
                entries = entries + starts.take(entries - corners[low])
            np.add.at(upper, entries, shares[low] * shares[high])
    above = upper.reshape(len(offsets), size)
    below = [np.roll(row, -offset) for row, offset in zip(above[1:], offsets[1:], strict=True)]
    return sparse.dia_array((np.vstack([above, *below]), [*offsets, *-offsets[1:]]), (size, size))


def _rows(values: Floats, columns: Integers, width: int) -> Sparse:
    """A sparse matrix with equally many entries in every row."""
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    indices = columns.ravel().astype(np.int32, copy=False)
    return sparse.csr_array((values.ravel(), indices, starts), shape=(len(values), width))
