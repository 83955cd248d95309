"""The Gram matrix of many sensors on the nodes, from sums over the sensors in each cell."""

from collections.abc import Callable
from itertools import accumulate, combinations_with_replacement, permutations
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
        return _on_lattice(mesh.lattice, values, nodes, weights)
    cells, size = mesh.cells, len(mesh.points)
    if len(weights) < 2 * len(cells):
        return None
    # A cell is looked up by its first node and the sum of the others; 0 stands for no cell.
    numbers = np.arange(1, len(cells) + 1)
    shape = size, size * mesh.dimension
    table = sparse.csr_array((numbers, (cells[:, 0], sum(cells.T[1:]))), shape)
    found = table[nodes[:, 0], sum(nodes.T[1:])]
    if table.nnz < len(cells) or values[found == 0].any():
        return None
    sums = _sums(values, weights, len(cells) + 1, found.__getitem__)[1:]
    low, high = np.transpose(_pairs(mesh.dimension + 1))
    sums[:, low == high] /= 2
    half = sparse.csr_array(
        (sums.ravel(), (cells[:, low].ravel(), cells[:, high].ravel())), (size, size)
    )
    return half + half.T


def _on_lattice(
    lattice: tuple[int, ...], values: Floats, nodes: Integers, weights: Floats
) -> Sparse:
    """There a cell's nodes rise by the strides in some order, so a few diagonals hold it all."""
    size, strides = prod(lattice), [prod(lattice[:axis]) for axis in range(len(lattice))]
    paths = np.array([[0, *accumulate(order)] for order in permutations(strides)])
    # The middle nodes' distances from the first sum to another number for each order.
    starts = np.zeros(paths.sum(axis=1).max(), dtype=np.intp)
    starts[paths[:, 1:-1].sum(axis=1)] = size * np.arange(len(paths))

    def cells(part: slice) -> Integers:
        first, *middle = nodes[part, :-1].T.astype(np.intp, order="C")
        return np.asarray(first + starts.take(sum(each - first for each in middle)))

    sums = _sums(values, weights, size * len(paths), cells).reshape(len(paths), size, -1)
    pairs = _pairs(len(lattice) + 1)
    offsets = sorted({path[high] - path[low] for path in paths for low, high in pairs})
    above = np.zeros((len(offsets), size))
    for path, own in zip(paths, sums, strict=True):
        for (low, high), column in zip(pairs, own.T, strict=True):
            diagonal = above[offsets.index(path[high] - path[low])]
            diagonal[path[high] :] += column[: size - path[high]]
    below = [np.roll(row, -offset) for row, offset in zip(above[1:], offsets[1:], strict=True)]
    both = [*offsets, *(-offset for offset in offsets[1:])]
    return sparse.dia_array((np.vstack([above, *below]), both), (size, size))


def _pairs(corners: int) -> list[tuple[int, int]]:
    return [(low, high) for low, high in combinations_with_replacement(range(corners), 2)]


def _sums(
    values: Floats, weights: Floats, count: int, cells: Callable[[slice], Integers]
) -> Floats:
    """(cells, pairs of corners). As complex numbers, two are added for about the cost of one."""
    pairs = _pairs(values.shape[1])
    sums = np.zeros((count, (len(pairs) + 1) // 2), dtype=complex)
    room = np.zeros(min(CHUNK, len(values)), dtype=complex)
    for start in range(0, len(values), CHUNK):
        part = slice(start, start + CHUNK)
        shares, which = np.multiply(values[part].T, weights[part], order="C"), cells(part)
        products = room[: len(which)]
        for number, column in enumerate(sums.T):
            halves = products.real, products.imag
            for half, (low, high) in zip(halves, pairs[2 * number :], strict=False):
                np.multiply(shares[low], shares[high], out=half)
            np.add.at(column, which, products)
    return sums.view(float)[:, : len(pairs)]
