"""The Gram matrix of many sensors on the nodes, from sums over the sensors in each cell."""

from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh import Mesh
from solver._mesh.interpolation import CHUNK


def cell_gram(mesh: Mesh, rows: Sparse, weights: Floats) -> Sparse | None:
    """`rows` are an interpolation's. None where a sparse product must do, or does as well."""
    values, nodes = (part.reshape(len(weights), -1) for part in (rows.data, rows.indices))
    if mesh.lattice is not None:
        return _lattice_gram(values, nodes, weights, mesh.lattice)
    cells, size = mesh.cells, len(mesh.points)
    if len(weights) < 2 * len(cells):
        return None
    # A cell is looked up by its first node and the sum of the others; 0 stands for no cell.
    numbers, shape = np.arange(1, len(cells) + 1), (size, size * mesh.dimension)
    table = sparse.csr_array((numbers, (cells[:, 0], sum(cells.T[1:]))), shape)
    found = table[nodes[:, 0], sum(nodes.T[1:])]
    if table.nnz < len(cells) or values[found == 0].any():
        return None
    one, other = np.transpose(list(combinations_with_replacement(range(cells.shape[1]), 2)))
    shares = np.multiply(values.T, weights, order="C")
    sums = [
        np.bincount(found, shares[low] * shares[high], len(cells) + 1)[1:] / (1 + (low == high))
        for low, high in zip(one, other, strict=True)
    ]
    ends = cells.T[one].ravel(), cells.T[other].ravel()
    half = sparse.csr_array((np.concatenate(sums), ends), (size, size))
    return half + half.T


def _lattice_gram(
    values: Floats, nodes: Integers, weights: Floats, lattice: tuple[int, ...]
) -> Sparse:
    """On a lattice a cell's nodes rise by sums of the strides, so a few diagonals hold it all."""
    size, strides = prod(lattice), np.cumprod([1, *lattice[:-1]])
    offsets = np.unique(list(product((0, 1), repeat=len(lattice))) @ strides)
    starts = np.zeros(offsets[-1] + 1, dtype=np.intp)
    starts[offsets] = size * np.arange(len(offsets))
    upper = np.zeros(size * len(offsets))
    for start in range(0, len(values), CHUNK):
        part = slice(start, start + CHUNK)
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
