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
    bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + bits > 63:
        return np.unique(keys, return_inverse=True)
    # With its position in each key's lowest bits, a plain sort does, which is several times faster.
    packed = keys.astype(np.int64) << bits
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed & ((1 << bits) - 1)
    packed >>= bits
    is_new = np.ones(len(keys), dtype=bool)
    np.not_equal(packed[1:], packed[:-1], out=is_new[1:])
    firsts = np.flatnonzero(is_new)
    numbers = np.empty(len(keys), dtype=np.intp)
    numbers[order] = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(keys)))
    return packed[firsts], numbers


def facets_of(cells: Integers) -> Integers:
    """(cells, d + 1, d): each cell's facets, the k-th being opposite its k-th node."""
    corners = cells.shape[1]
    return cells[:, list(combinations(range(corners), corners - 1))[::-1]]


def neighbours_of(cells: Integers) -> Integers:
    """(cells, d + 1): the cell across each facet, or −1 at the boundary."""
    corners = cells.shape[1]
    keys = row_keys(facets_of(cells).reshape(-1, corners - 1))
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    one, other = order[shared], order[shared + 1]
    neighbours = np.full(cells.size, -1, dtype=np.int32)
    neighbours[one], neighbours[other] = other // corners, one // corners
    return neighbours.reshape(cells.shape)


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
