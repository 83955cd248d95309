"""The Gram matrix of long records, which has one full block for each place."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Sparse

# Of readings: their shapes stay in the processor's cache.
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class PlaceGram:
    """`blocks` is (places, shapes, shapes). Dense products beat sparse ones about tenfold."""

    blocks: Floats

    def __matmul__(self, channels: Floats) -> Floats:
        places, rank, _ = self.blocks.shape
        parts = np.ascontiguousarray(channels).reshape(rank, places, -1).swapaxes(0, 1)
        image = np.empty((rank, places, parts.shape[2]))
        np.matmul(self.blocks, parts, out=image.swapaxes(0, 1))
        return image.reshape(channels.shape)


def place_gram(rows: Sparse, weights: Floats, places: int, rank: int) -> PlaceGram | None:
    """None unless each row holds all the shapes of one place in order, and nothing else."""
    if rows.shape[1] != places * rank or np.any(np.diff(rows.indptr) != rank):
        return None
    columns = rows.indices.reshape(-1, rank)
    which = columns[:, 0]
    if np.any(columns - which[:, None] != places * np.arange(rank, dtype=columns.dtype)):
        return None
    values, order = rows.data.reshape(-1, rank), np.argsort(which, kind="stable")
    lengths = np.bincount(which, minlength=places)
    starts, blocks = np.cumsum(lengths) - lengths, np.zeros((places, rank, rank))
    # Records of one length make one stack of products.
    for length in np.unique(lengths[lengths > 0]):
        alike = np.flatnonzero(lengths == length)
        for chosen in np.array_split(alike, min(len(alike), len(alike) * length // _CHUNK + 1)):
            readings = order[starts[chosen, None] + np.arange(length)]
            records = values.take(readings, axis=0)
            blocks[chosen] = records.swapaxes(1, 2) @ (records * weights[readings, None] ** 2)
    return PlaceGram(blocks)
