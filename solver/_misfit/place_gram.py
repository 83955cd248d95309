"""The Gram matrix of long records, which has one full block for each place."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Sparse


@dataclass(frozen=True, eq=False)
class PlaceGram:
    """`blocks` is (places, shapes, shapes). Dense products beat sparse ones about tenfold."""

    blocks: Floats

    def __matmul__(self, channels: Floats) -> Floats:
        places, rank, _ = self.blocks.shape
        parts = np.ascontiguousarray(channels).reshape(rank, places, -1).swapaxes(0, 1)
        return np.asarray((self.blocks @ parts).swapaxes(0, 1).reshape(channels.shape))


def place_gram(rows: Sparse, weights: Floats, places: int, rank: int) -> PlaceGram | None:
    """None unless each row holds all the shapes of one place, and nothing else."""
    if rows.shape[1] != places * rank or np.any(np.diff(rows.indptr) != rank):
        return None
    shapes, which = np.divmod(rows.indices.reshape(-1, rank), places)
    if np.any(which != which[:, :1]):
        return None
    values = np.zeros(shapes.shape)
    np.put_along_axis(values, shapes, rows.data.reshape(-1, rank) * weights[:, None], axis=1)
    ends = np.cumsum(np.bincount(which[:, 0], minlength=places))
    records = np.split(values[np.argsort(which[:, 0], kind="stable")], ends[:-1])
    return PlaceGram(np.array([each.T @ each for each in records]))
