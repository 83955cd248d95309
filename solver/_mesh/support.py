"""The part of a mesh where a source may lie, as a mesh of its own."""

from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from weakref import WeakKeyDictionary

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._mesh.area import Area
from solver._mesh.base import Locate, Location, Mesh

# A share of a cell, and a barycentric weight, that only rounding has made.
_NO_SHARE, _NO_WEIGHT = 1e-9, 1e-6
_KNOWN: "WeakKeyDictionary[Mesh, dict[Area, Support]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Support:
    """The cells that touch `area`, with the `shares` of them that lie in it.

    `nodes` are their nodes' numbers in the whole mesh. `confined` is `mesh`, in which only what
    lies in the area counts as inside. With no area, both are the whole mesh.
    """

    mesh: Mesh
    confined: Mesh
    area: Area | None = None
    nodes: Integers | None = None
    shares: Floats | None = None

    @cached_property
    def measure(self) -> float:
        return float(np.sum(self.mesh.volumes * (1 if self.shares is None else self.shares)))


def support_of(mesh: Mesh, area: Area | None) -> Support:
    if area is None:
        return Support(mesh, mesh)
    known = _KNOWN.setdefault(mesh, {})
    if area not in known:
        shares = area.shares(mesh).sum(axis=1)
        touching = shares > _NO_SHARE
        nodes, cells = np.unique(mesh.cells[touching], return_inverse=True)
        numbers = np.full(len(mesh.points), -1)
        numbers[nodes] = np.arange(len(nodes))
        part = replace(
            mesh,
            points=mesh.points[nodes],
            cells=cells.reshape(-1, mesh.dimension + 1).astype(np.int32),
            facets=mesh.facets[:0],
            groups={},
            locate=partial(_renumbered, numbers, mesh.locate),
            lattice=None,
        )
        confined = replace(part, locate=partial(_within, area, numbers, mesh.locate))
        known[area] = Support(part, confined, area, nodes, shares[touching])
    return known[area]


def _renumbered(numbers: Integers, locate: Locate, points: Floats) -> Location:
    nodes, weights, inside = locate(points)
    nodes = numbers[nodes]
    inside = inside & np.all((nodes >= 0) | (weights < _NO_WEIGHT), axis=1)
    used = (nodes >= 0) & inside[:, None]
    return Location(nodes * used, weights * used, inside)


def _within(area: Area, numbers: Integers, locate: Locate, points: Floats) -> Location:
    """Only in whole cells, since a point source takes its steps by its cell's size."""
    nodes, weights, inside = locate(points)
    nodes = numbers.take(nodes)
    inside = inside & reduce(np.logical_and, (nodes >= 0).T) & area.contains(points)
    return Location(nodes * inside[:, None], weights * inside[:, None], inside)
