"""Graded meshes in any dimension, by Rivara's longest-edge bisection.

A cell is only ever cut through its longest edge, which keeps its angles bounded and makes
neighbours cut their shared facet alike. Cells that are left with a node in mid-edge are cut too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._mesh.base import Location, Mesh

# Odd multipliers that turn a cell's nodes into one number.
_HASH = np.random.default_rng(0).integers(2**62, size=4, dtype=np.int64) | 1
_FEW = 24


@dataclass(frozen=True, eq=False)
class _Ancestry:
    """Every cell that there has been, beginning with the `roots`, which `locate_root` finds.

    A cell was cut between the two of its `corners` in `ends`. Its `first` child keeps the former,
    and the next cell the latter; −1 marks one that is uncut. `leaves` are the mesh's own cells.
    """

    locate_root: Callable[[Floats], Location]
    roots: int
    corners: Integers
    ends: Integers
    first: Integers
    leaves: Integers

    def __call__(self, points: Floats) -> Location:
        nodes, weights, inside = self.locate_root(points)
        order = np.argsort(nodes, axis=1)
        weights = np.take_along_axis(weights, order, axis=1)
        names, numbers = self._root_names
        found = np.searchsorted(names, _names(np.take_along_axis(nodes, order, axis=1)))
        cells = numbers[found.clip(max=len(names) - 1)]
        going = np.flatnonzero(inside & (self.first[cells] >= 0))
        while len(going) > _FEW:
            here = cells[going]
            one, other = self.ends[here].T
            lead = weights[going, one] - weights[going, other]
            second = lead < 0
            kept, lost = np.where(second, other, one), np.where(second, one, other)
            weights[going, lost] *= 2
            weights[going, kept] = np.abs(lead)
            cells[going] = here = self.first[here] + second
            going = going[self.first[here] >= 0]
        for index in going:
            cells[index], weights[index] = self._descend(int(cells[index]), weights[index].tolist())
        return Location(self.corners[cells] * inside[:, None], weights, inside)

    def _descend(self, cell: int, weights: list[float]) -> tuple[int, list[float]]:
        """The same for one point, without the arrays' overhead at each level."""
        while (first := self.first.item(cell)) >= 0:
            one, other = self.ends.item(cell, 0), self.ends.item(cell, 1)
            lead = weights[one] - weights[other]
            kept, lost = (other, one) if lead < 0 else (one, other)
            weights[kept], weights[lost], cell = abs(lead), 2 * weights[lost], first + (lead < 0)
        return cell, weights

    @cached_property
    def _root_names(self) -> tuple[Integers, Integers]:
        names = _names(self.corners[: self.roots])
        order = np.argsort(names)
        return names[order], order


def bisected(mesh: Mesh, times: Integers) -> Mesh:
    """Each cell cut in two at least so many `times`. As many cuts as axes halve its size."""
    past = mesh.locate if isinstance(mesh.locate, _Ancestry) else _unborn(mesh)
    cutter = _Cutter(mesh)
    cells, leaves, times = past.corners[past.leaves], past.leaves, times.copy()
    corners, count = [past.corners], len(past.corners)
    cuts = []
    active = np.flatnonzero(times > 0)
    while len(active):
        ends = cutter.longest(cells[active])
        touched = cutter.add_middles(np.take_along_axis(cells[active], ends, axis=1))
        children = cutter.halves(cells[active], ends)
        numbers = count + np.arange(2 * len(active)).reshape(-1, 2)
        cuts.append((leaves[active], ends, numbers[:, 0]))
        corners.append(children.reshape(numbers.size, -1))
        count += numbers.size

        whole = np.ones(len(cells), dtype=bool)
        whole[active] = False
        cells = np.concatenate([cells[whole], corners[-1]])
        leaves = np.concatenate([leaves[whole], numbers.ravel()])
        times = np.concatenate([times[whole], np.repeat(times[active] - 1, 2)])
        near = touched[cells].sum(axis=1) >= 2
        near[-numbers.size :] = True
        active = np.flatnonzero(near)
        active = active[(times[active] > 0) | cutter.hanging(cells[active])]

    all_ends = np.pad(past.ends, [(0, count - len(past.ends)), (0, 0)])
    first = np.pad(past.first, (0, count - len(past.first)), constant_values=-1)
    for parents, ends, children in cuts:
        all_ends[parents], first[parents] = ends, children
    facets, parents = _cut_facets(mesh.facets, cutter)
    return Mesh(
        origin=mesh.origin,
        points=cutter.points,
        cells=np.sort(cells, axis=1).astype(np.int32),
        facets=np.sort(facets, axis=1),
        groups={name: members[parents] for name, members in mesh.groups.items()},
        size=mesh.size,
        locate=_Ancestry(
            past.locate_root, past.roots, np.concatenate(corners), all_ends, first, leaves
        ),
        graded=True,
        frame=mesh.frame,
    )


class _Cutter:
    """The nodes, and which edges have one in their middle."""

    def __init__(self, mesh: Mesh) -> None:
        self.points, self._size, self._frame = mesh.points, mesh.size, mesh.frame
        self._keys, self._middles = np.full(1, -1, dtype=np.int64), np.full(1, -1)

    def longest(self, simplices: Integers) -> Integers:
        """The two columns at the ends of each one's longest edge."""
        pairs = _pairs(simplices)
        edges = simplices[:, pairs]
        spans = (self.points[edges[..., 0]] - self.points[edges[..., 1]]) / self._size
        if self._frame is not None:
            spans = spans @ self._frame
        # Rounded, so that ties fall the same way in any units.
        lengths = np.log(np.vecdot(spans, spans)).round(6)
        tied = lengths == lengths.max(axis=1, keepdims=True)
        return np.asarray(pairs[np.where(tied, _keys(edges), -1).argmax(axis=1)])

    def add_middles(self, edges: Integers) -> Flags:
        """Returns the nodes at the ends of those that had none."""
        keys, first = np.unique(_keys(edges), return_index=True)
        new = self._middle(keys) < 0
        ends, at = edges[first[new]], np.searchsorted(self._keys, keys[new])
        self._keys = np.insert(self._keys, at, keys[new])
        self._middles = np.insert(self._middles, at, len(self.points) + np.arange(len(ends)))
        self.points = np.concatenate([self.points, self.points[ends].mean(axis=1)])
        touched = np.zeros(len(self.points), dtype=bool)
        touched[ends] = True
        return touched

    def halves(self, simplices: Integers, ends: Integers) -> Integers:
        """(n, 2, corners): the half that keeps the first end, and the half that keeps the other."""
        middles = self._middle(_keys(np.take_along_axis(simplices, ends, axis=1)))
        children, rows = np.repeat(simplices[:, None], 2, axis=1), np.arange(len(simplices))
        children[rows, 0, ends[:, 1]] = children[rows, 1, ends[:, 0]] = middles
        return children

    def hanging(self, simplices: Integers) -> Flags:
        return np.asarray((self._middle(_keys(simplices[:, _pairs(simplices)])) >= 0).any(axis=1))

    def _middle(self, keys: Integers) -> Integers:
        at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._middles[at], -1)


def _cut_facets(facets: Integers, cutter: _Cutter) -> tuple[Integers, Integers]:
    """The boundary's facets as the cells have cut them, and the old one that each is part of."""
    parents = np.arange(len(facets))
    while facets.shape[1] > 1 and (cut := cutter.hanging(facets)).any():
        halves = cutter.halves(facets[cut], cutter.longest(facets[cut]))
        facets = np.concatenate([facets[~cut], halves.reshape(-1, facets.shape[1])])
        parents = np.concatenate([parents[~cut], np.repeat(parents[cut], 2)])
    return facets, parents


def _unborn(mesh: Mesh) -> _Ancestry:
    count = len(mesh.cells)
    ends, first = np.zeros((count, 2), dtype=np.int8), np.full(count, -1)
    return _Ancestry(mesh.locate, count, np.sort(mesh.cells, axis=1), ends, first, np.arange(count))


def _pairs(simplices: Integers) -> Integers:
    return np.array(list(combinations(range(simplices.shape[1]), 2)))


def _keys(edges: Integers) -> Integers:
    one, other = edges[..., 0].astype(np.int64), edges[..., 1].astype(np.int64)
    return np.asarray(np.maximum(one, other) << 32 | np.minimum(one, other))


def _names(cells: Integers) -> Integers:
    return np.asarray(cells.astype(np.int64) @ _HASH[: cells.shape[1]])
