"""What a unit source at each node does to the weighted readings, kept for a whole search.

The product of two *responses* is that of their weighted readings, so a fit takes only small dense
products. A response is a row of those readings. Where they far outnumber the channels, it is the
channels, followed by the same under the Gram matrix.
"""

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._cores import computed_once
from solver._mesh.interpolation import sparse_rows
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward

# In numbers: all that are kept, and a block that stays in the processor's cache.
_MOST_KEPT, _BLOCK = 8_000_000, 130_000


class Responses:
    def __init__(self, operator: WeightedForward) -> None:
        self._operator, self._forward = operator, operator.forward
        readings, channels = len(operator.weights.values), len(operator.forward.background)
        self.in_readings = readings <= 2 * channels
        self.length = readings if self.in_readings else channels
        self._slots = np.full(len(operator.mesh.points), -1)
        self._rows: Floats = np.zeros((0, readings if self.in_readings else 2 * channels))
        self._used = 0

    def at(self, nodes: Integers, weights: Floats) -> Floats:
        """Of sources that are each a row of `weights` on a row of `nodes`."""
        slots = self._slots.take(nodes)
        if self._used < len(self._slots) and slots.min(initial=0) < 0:
            self._fetch(np.unique(nodes))
            slots = self._slots.take(nodes)
        if slots.size * self._rows.shape[1] > _BLOCK:
            return np.asarray(sparse_rows(weights, slots, len(self._rows)) @ self._rows)
        return np.asarray((weights[:, None] @ self._rows.take(slots, axis=0))[:, 0])

    def of_channels(self, channels: Floats) -> Floats:
        """A row for each column."""
        if self.in_readings:
            return self._operator.weigh(channels).T
        return np.vstack([channels, self._operator.gram(channels)]).T

    def plain(self, responses: Floats) -> Floats:
        """Their weighted readings, or their channels."""
        return responses[..., : self.length]

    def dual(self, responses: Floats) -> Floats:
        """What `plain` is multiplied with in a product."""
        return responses[..., -self.length :]

    def gathered(self, duals: Floats) -> Floats:
        """As columns of gathered readings."""
        return self._operator.gather(duals.T) if self.in_readings else duals.T

    @computed_once
    def squares(self) -> Floats:
        """Of every node's response, from the table. Those are kept too, if all fit."""
        table, (nodes, width) = self._forward.table, (len(self._slots), self._rows.shape[1])
        assert table is not None
        keeps, squares = nodes * width <= _MOST_KEPT, np.empty(nodes)
        whole, step = np.empty((nodes * keeps, width)), max(_BLOCK // (2 * width), 16)
        for start in range(0, nodes, step):
            some = slice(start, start + step)
            rows = self.of_channels(np.ascontiguousarray(table[some].T))
            if keeps:
                whole[some] = rows
                rows = whole[some]
            squares[some] = np.vecdot(self.plain(rows), self.dual(rows))
        if keeps:
            self._rows, self._slots, self._used = whole, np.arange(nodes), nodes
        return squares.clip(0)

    def _fetch(self, nodes: Integers) -> None:
        width, new = self._rows.shape[1], nodes[self._slots[nodes] < 0]
        if self._used + len(new) > (most := min(_MOST_KEPT // width, len(self._slots))):
            self._slots[:], self._used, new = -1, 0, nodes
        if (end := self._used + len(new)) > len(self._rows):
            known = self._rows[: self._used]
            self._rows = np.empty((max(end, min(2 * end, most)), width))
            self._rows[: self._used] = known
        units = sparse_rows(np.ones((len(new), 1)), new, len(self._slots))
        self._rows[self._used : end] = self.of_channels(self._forward.respond_to_points(units))
        self._slots[new], self._used = np.arange(self._used, end), end


def responses_in(misfit: Misfit) -> Responses:
    return misfit.kept("responses", lambda: Responses(misfit.operator))
