"""The misfit's Hessian by nodal values, for sources that cover few nodes."""

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers
from solver._misfit.operator import WeightedForward

_MOST_KEPT = 2500
_BLOCK_SIZE = 2_000_000
# Of a table, rows are picked out only if they are fewer than this share.
_SPARSE = 0.3


class Hessian:
    """It keeps its entries among the nodes that were asked for. They serve any penalty and λ."""

    def __init__(self, operator: WeightedForward) -> None:
        self._operator, self._mass = operator, operator.mass.tocsr()
        self._nodes: Integers = np.zeros(0, dtype=int)
        self._entries: Floats = np.zeros((0, 0))
        # With a table, the channels of each of those nodes.
        self._channels: Floats | None = None

    def times(self, source: Floats) -> Floats:
        operator, moments = self._operator, self._mass @ source
        forward = operator.forward
        if forward.table is None or np.count_nonzero(moments) > _SPARSE * len(moments):
            return np.asarray(self._mass @ operator.normal(moments))
        channels = forward.respond_to_points(sparse.csr_array(moments[None]))[:, 0]
        return np.asarray(self._mass @ forward.pull(operator.gram(channels)))

    def on(self, nodes: Integers) -> Floats:
        new = np.setdiff1d(nodes, self._nodes, assume_unique=True)
        if len(self._nodes) + len(new) > _MOST_KEPT:
            kept = np.flatnonzero(np.isin(self._nodes, nodes))
            self._nodes, self._entries = self._nodes[kept], self._among(kept)
            self._channels = None if self._channels is None else self._channels[kept]
        if len(new):
            self._nodes = np.append(self._nodes, new)
            old, corner = np.split(self._columns(new), [len(self._entries)])
            self._entries = np.block([[self._entries, old], [old.T, (corner + corner.T) / 2]])
        order = np.argsort(self._nodes)
        return self._among(order[np.searchsorted(self._nodes, nodes, sorter=order)])

    def _among(self, places: Integers) -> Floats:
        return self._entries.take(places, axis=0).take(places, axis=1)

    def _columns(self, new: Integers) -> Floats:
        """In the rows of all kept nodes, of which the new ones are the last."""
        operator, moments = self._operator, self._mass[new]
        if operator.forward.table is not None:
            channels = operator.forward.respond_to_points(moments)
            earlier = [] if self._channels is None else [self._channels]
            self._channels = np.vstack([*earlier, channels.T])
            return self._channels @ operator.gram(channels)
        rows, width = self._mass[self._nodes], max(1, _BLOCK_SIZE // moments.shape[1])
        blocks = (moments[at : at + width].T.toarray("C") for at in range(0, len(new), width))
        return np.hstack([rows @ operator.normal(block) for block in blocks])
