"""Edgewise subdivision: every edge into k pieces, every simplex into k^d, for any whole k.

A simplex is mapped on to the part 1 ≥ x ≥ y ≥ z ≥ 0 of the unit cube, which the cube's own mesh
cuts into simplices and can locate points in. Neighbours cut their shared facet alike, since each
lists its nodes in rising order. See Edelsbrunner and Grayson, "Edgewise subdivision of a simplex".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._mesh.base import Location, Mesh
from solver._mesh.box import BoxRegion
from solver._mesh.topology import row_keys


class _Pattern(NamedTuple):
    """One simplex cut up. `shares` are the new nodes' barycentric weights, times k."""

    shares: Integers
    cells: Integers
    locate: Callable[[Floats], tuple[Integers, Floats]]


def subdivided(mesh: Mesh, find: Callable[[Floats], tuple[Integers, Floats]], pieces: int) -> Mesh:
    """The finer mesh. `find` gives points' cells and weights in `mesh`."""
    pattern = _pattern(mesh.dimension, pieces)
    rim = _pattern(mesh.dimension - 1, pieces)
    names = _names(mesh.cells, pattern.shares, mesh.dimension + 1)
    rim_names = _names(mesh.facets, rim.shares, mesh.dimension + 1)
    keys = row_keys(np.concatenate([names, rim_names]))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    nodes = numbers[: len(names)].reshape(len(mesh.cells), -1).astype(np.int32)
    rim_nodes = numbers[len(names) :].reshape(len(mesh.facets), -1).astype(np.int32)
    parent, local = np.divmod(first, len(pattern.shares))

    def locate(points: Floats) -> Location:
        cells, weights = find(points)
        corners, weights = pattern.locate(weights)
        inside = cells >= 0
        found = nodes[cells[:, None], corners]
        found[~inside], weights[~inside] = 0, 0
        return Location(found, weights, inside)

    corners = mesh.points[mesh.cells[parent]]
    return Mesh(
        origin=mesh.origin,
        points=np.einsum("nk,nkd->nd", pattern.shares[local] / pieces, corners),
        cells=nodes[:, pattern.cells].reshape(-1, mesh.dimension + 1),
        facets=rim_nodes[:, rim.cells].reshape(-1, mesh.dimension),
        groups={name: np.repeat(mask, len(rim.cells)) for name, mask in mesh.groups.items()},
        size=mesh.size / pieces,
        locate=locate,
    )


def _pattern(dimension: int, pieces: int) -> _Pattern:
    if dimension == 0:
        only = np.zeros((1, 1), dtype=np.intp)
        return _Pattern(only + pieces, only, lambda weights: (only, weights))
    cube = BoxRegion(np.tile([0.0, 1.0], (dimension, 1))).mesh(1 / pieces)
    steps = np.rint(cube.points * pieces).astype(np.intp)
    shares = -np.diff(steps, axis=1, prepend=pieces, append=0)
    kept = shares.min(axis=1) >= 0
    number = np.cumsum(kept) - 1
    locate_in_cube = cube.locate

    def locate(weights: Floats) -> tuple[Integers, Floats]:
        found = locate_in_cube(np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1])
        return number[found.nodes], found.weights

    return _Pattern(shares[kept], number[cube.cells[kept[cube.cells].all(axis=1)]], locate)


def _names(simplices: Integers, shares: Integers, width: int) -> Integers:
    """For each new node of each simplex, a row that is the same from whichever simplex it is seen.

    It lists the old nodes that have a share in the new one, each with that share.
    """
    pieces = int(shares.max())
    coded = simplices[:, None, :].astype(np.int64) * (pieces + 1) + shares
    names = np.zeros((len(simplices), len(shares), width), dtype=np.int64)
    names[:, :, : shares.shape[1]] = np.where(shares > 0, coded, 0)
    names.sort(axis=2)
    return names.reshape(-1, width)
