"""How the simplices of a mesh join up."""

from itertools import combinations

import numpy as np

from solver._arrays import Integers


def label_rows(rows: Integers) -> Integers:
    """A number for each row of node indices, the same for rows with the same nodes."""
    ordered = np.sort(rows, axis=1)
    labels = ordered[:, 0].astype(np.int64)
    span = int(ordered.max(initial=0)) + 1
    for column in ordered.T[1:]:
        if int(labels.max(initial=0)) * span >= 2**62:
            labels = np.unique(labels, return_inverse=True)[1]
        labels = labels * span + column
    return np.unique(labels, return_inverse=True)[1]


def parts(simplices: Integers, corner_count: int) -> Integers:
    """Each simplex's edges (2 corners) or triangles (3), as (simplices, parts, corner_count)."""
    return simplices[:, list(combinations(range(simplices.shape[1]), corner_count))]


def boundary_facets(cells: Integers) -> Integers:
    """The facets that belong to one cell only."""
    dimension = cells.shape[1] - 1
    facets = parts(cells, dimension).reshape(-1, dimension)
    labels = label_rows(facets)
    return np.asarray(facets[np.bincount(labels)[labels] == 1])


def components(simplices: Integers, node_count: int) -> Integers:
    """For each node, the number of the connected piece that it is in."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first = np.repeat(simplices[:, 0], simplices.shape[1])
    links = coo_array(
        (np.ones(len(first), dtype=bool), (first, simplices.ravel())), shape=(node_count,) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1])
