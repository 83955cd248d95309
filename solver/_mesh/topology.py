"""How the simplices of a mesh join up. Each cell lists its nodes in rising order."""

from itertools import combinations

import numpy as np

from solver._contract.arrays import AXES, Flags, Floats, Integers


def row_keys(rows: Integers) -> Integers:
    """One number for each row of non-negative integers, shared only by equal rows."""
    keys = rows[:, 0].astype(np.int64)
    for column in rows.T[1:]:
        span = int(column.max()) + 1
        if (int(keys.max()) + 1) * span >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * span + column
    return keys


def numbered(keys: Integers) -> tuple[Integers, Integers]:
    """The distinct ones of some non-negative `keys`, rising, and which of those each key is."""
    keys, order = sorted_keys(keys)
    is_new = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    numbers = np.empty(len(keys), dtype=np.intp)
    numbers[order] = np.cumsum(is_new, dtype=np.intp) - 1
    return keys.take(np.flatnonzero(is_new)), numbers


def sorted_keys(keys: Integers) -> tuple[Integers, Integers]:
    """Non-negative `keys` in rising order, and where each came from. Equal ones keep theirs."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    # With its position in each key's lowest bits, a plain sort does, which is several times faster.
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed & ((1 << bits) - 1)
    packed >>= bits
    return packed, order


def rising(simplices: Integers) -> Integers:
    """From (corners, n) to sorted (n, corners), by exchanges of rows, which beat n short sorts."""
    rows = list(simplices)
    for one, other in combinations(range(len(rows)), 2):
        pair = rows[one], rows[other]
        rows[one], rows[other] = np.minimum(*pair), np.maximum(*pair)
    return np.column_stack(rows)


def facets_of(cells: Integers) -> Integers:
    """(cells, d + 1, d): each cell's facets, the k-th being opposite its k-th node."""
    corners = cells.shape[1]
    return cells[:, list(combinations(range(corners), corners - 1))[::-1]]


def facet_numbers(cells: Integers) -> Integers:
    """(d + 1, cells): a number for the facet opposite each node, which neighbours share."""
    corners = len(columns := np.ascontiguousarray(cells.T))
    nodes = columns[np.transpose(list(combinations(range(corners), corners - 1))[::-1])]
    return numbered(row_keys(nodes.reshape(corners - 1, -1).T))[1].reshape(corners, -1)


def neighbours_of(cells: Integers) -> Integers:
    """(cells, d + 1): the cell across each facet, or −1 at the boundary."""
    corners = cells.shape[1]
    keys = row_keys(facets_of(cells).reshape(-1, corners - 1))
    keys, order = sorted_keys(keys)
    shared = np.flatnonzero(np.diff(keys) == 0)
    one, other = order[shared], order[shared + 1]
    neighbours = np.full(cells.size, -1, dtype=np.int32)
    neighbours[one], neighbours[other] = other // corners, one // corners
    return neighbours.reshape(cells.shape)


def outer_facets(cells: Integers, neighbours: Integers) -> Integers:
    """(F, d): those with no cell across them."""
    which, opposite = np.divmod(np.flatnonzero(neighbours < 0), cells.shape[1])
    return facets_of(cells[which])[np.arange(len(which)), opposite]


def components(simplices: Integers, node_count: int) -> Integers:
    """For each node, the number of the connected piece that it is in."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first = np.repeat(simplices[:, 0], simplices.shape[1])
    links = coo_array(
        (np.ones(len(first), dtype=bool), (first, simplices.ravel())), shape=(node_count,) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1])


def side_groups(points: Floats, facets: Integers) -> dict[str, Flags]:
    """xmin … zmax: the facets that lie in each side of the bounding box."""
    groups = {}
    for axis, coordinates in zip(AXES, points.T, strict=False):
        low, high = coordinates.min(), coordinates.max()
        slack = 1e-9 * (high - low)
        groups[f"{axis}min"] = np.asarray((coordinates[facets] <= low + slack).all(axis=1))
        groups[f"{axis}max"] = np.asarray((coordinates[facets] >= high - slack).all(axis=1))
    return groups
