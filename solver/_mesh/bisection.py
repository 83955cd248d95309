"""Graded meshes in any dimension, by Rivara's longest-edge bisection.

A cell is only ever cut through its longest edge, which keeps its angles bounded and makes
neighbours cut their shared facet alike. Cells that are left with a node in mid-edge are cut too.
"""

from functools import cache
from itertools import combinations

import numpy as np

from solver._contract.arrays import Flags, Integers
from solver._mesh.ancestry import Ancestry
from solver._mesh.base import Mesh
from solver._mesh.topology import numbered, rising

# The bits of a node's number. Two of them and the three of a pair of corners fit in an int64.
_BITS = 30
# 2⁶⁴ over the golden ratio, whose multiples spread any keys evenly over their top bits.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
# Simplices at a time, so that their edges stay in the processor's cache.
_CHUNK = 4096


def bisected(mesh: Mesh, times: Integers) -> Mesh:
    """Each cell cut in two at least so many `times`. As many cuts as axes halve its size."""
    past, cutter = Ancestry.of(mesh), _Cutter(mesh)
    leaves = past.leaves
    cells = np.ascontiguousarray(past.corners.take(leaves, axis=0).T)
    corners, count = [past.corners], len(past.corners)
    cuts: list[tuple[Integers, Integers, Integers]] = []
    active = np.flatnonzero(times > 0)
    while len(active):
        chosen = cells.take(active, axis=1)
        ends, keys = cutter.longest(chosen)
        middles, touched = cutter.add_middles(keys)
        children = _halves(chosen, ends, middles)
        numbers = np.arange(count, count := count + 2 * len(active))
        cuts.append((leaves[active], ends, numbers[::2]))
        corners.append(children.T)

        is_whole = np.ones(len(leaves), dtype=bool)
        is_whole[active] = False
        whole = np.flatnonzero(is_whole)
        cells = np.concatenate([cells.take(whole, axis=1), children], axis=1)
        leaves = np.concatenate([leaves[whole], numbers])
        times = np.concatenate([times[whole], np.repeat(times[active] - 1, 2)])
        due = times > 0
        near = touched.take(cells).sum(axis=0, dtype=np.int8) >= 2
        near[len(whole) :] = True
        doubtful = np.flatnonzero(near & ~due)
        due[doubtful] = cutter.hanging(cells.take(doubtful, axis=1))
        active = np.flatnonzero(due)

    all_ends, first = np.zeros((2, count), dtype=np.int8), np.full(count, -1)
    all_ends[:, : len(past.first)], first[: len(past.first)] = past.ends, past.first
    for cut, ends, firsts in cuts:
        all_ends[:, cut], first[cut] = ends, firsts
    ever = np.concatenate(corners, out=np.empty((count, len(cells)), dtype=past.corners.dtype))
    facets, parents = _cut_facets(mesh.facets.T, cutter)
    return Mesh(
        origin=mesh.origin,
        points=np.ascontiguousarray(cutter.coordinates.T),
        cells=rising(cells).astype(np.int32, copy=False),
        facets=rising(facets),
        groups={name: members[parents] for name, members in mesh.groups.items()},
        size=mesh.size,
        locate=Ancestry(past.locate_root, past.roots, ever, all_ends, first),
        graded=True,
        frame=mesh.frame,
    )


class _Cutter:
    """The nodes, and which edges have one in their middle. Simplices are (corners, n)."""

    def __init__(self, mesh: Mesh) -> None:
        self.coordinates, self._size, self._frame = mesh.coordinates, mesh.size, mesh.frame
        self._keys, self._middles = np.full(1, -1, dtype=np.int64), np.full(1, -1)
        # Most edges have no middle, which an empty slot here tells far sooner than a search.
        bits = (16 * len(mesh.cells)).bit_length()
        self._taken, self._shift = np.zeros(2**bits, dtype=bool), np.uint64(64 - bits)

    def longest(self, simplices: Integers) -> tuple[Integers, Integers]:
        """The two corners at the ends of each one's longest edge, and its key."""
        pairs = _pairs(len(simplices))
        best = np.empty(simplices.shape[1], dtype=np.int64)
        for start in range(0, len(best), _CHUNK):
            some = simplices[:, start : start + _CHUNK]
            corners = self.coordinates.take(some, axis=1)
            spans = corners.take(pairs[0], axis=1)
            spans -= corners.take(pairs[1], axis=1)
            spans = spans.reshape(len(spans), -1)
            if self._frame is not None:
                spans = self._frame.T @ spans
            squares = np.einsum("an,an->n", spans, spans).reshape(pairs.shape[1], -1)
            # Rounded, so that ties fall the same way in any units.
            lengths = np.rint(1e6 * np.log(squares / self._size**2))
            ranks = _keys(some) << 3 | np.arange(len(lengths))[:, None]
            best[start : start + _CHUNK] = (ranks * (lengths == lengths.max(axis=0))).max(axis=0)
        return pairs.take(best & 7, axis=1), best >> 3

    def add_middles(self, keys: Integers) -> tuple[Integers, Flags]:
        """Returns these edges' middles, and the nodes at the ends of those that had none."""
        nodes = self.coordinates.shape[1]
        high, low = np.divmod(keys, 1 << _BITS)
        distinct, which = numbered(high * nodes + low)
        high, low = np.divmod(distinct, nodes)
        middles = self.middles(keys := high << _BITS | low)
        new = np.flatnonzero(middles < 0)
        keys, ends = keys[new], np.array([high[new], low[new]])
        middles[new] = nodes + np.arange(len(new))
        at = np.searchsorted(self._keys, keys)
        self._keys = np.insert(self._keys, at, keys)
        self._middles = np.insert(self._middles, at, middles[new])
        self._taken[self._slots(keys)] = True
        added = self.coordinates.take(ends, axis=1).sum(axis=1) / 2
        self.coordinates = np.concatenate([self.coordinates, added], axis=1)
        touched = np.zeros(nodes + len(new), dtype=bool)
        touched[ends] = True
        return middles[which], touched

    def hanging(self, simplices: Integers) -> Flags:
        found = np.zeros(simplices.shape[1], dtype=bool)
        for start in range(0, len(found), 4 * _CHUNK):
            keys = _keys(simplices[:, start : start + 4 * _CHUNK])
            likely = np.flatnonzero(self._taken.take(self._slots(keys)))
            found[start + likely[self.middles(keys.take(likely)) >= 0] % keys.shape[1]] = True
        return found

    def middles(self, keys: Integers) -> Integers:
        """−1 for an edge with none."""
        at = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._middles[at], -1)

    def _slots(self, keys: Integers) -> Integers:
        return np.asarray((keys.view(np.uint64) * _SPREAD >> self._shift).view(np.int64))


def _cut_facets(facets: Integers, cutter: _Cutter) -> tuple[Integers, Integers]:
    """The boundary's facets as the cells have cut them, and the old one that each is part of."""
    parents = np.arange(facets.shape[1])
    while len(facets) > 1 and (cut := cutter.hanging(facets)).any():
        ends, keys = cutter.longest(facets[:, cut])
        halves = _halves(facets[:, cut], ends, cutter.middles(keys))
        facets = np.concatenate([facets[:, ~cut], halves], axis=1)
        parents = np.concatenate([parents[~cut], np.repeat(parents[cut], 2)])
    return facets, parents


def _halves(simplices: Integers, ends: Integers, middles: Integers) -> Integers:
    """Of each in turn: the half that keeps the first end, and the half that keeps the other."""
    children, columns = np.repeat(simplices, 2, axis=1), 2 * np.arange(len(middles))
    flat, width = children.reshape(-1), children.shape[1]
    flat[ends[1] * width + columns] = flat[ends[0] * width + columns + 1] = middles
    return children


@cache
def _pairs(corners: int) -> Integers:
    """(2, edges)"""
    return np.array(list(combinations(range(corners), 2))).T.copy()


def _keys(simplices: Integers) -> Integers:
    """(edges, n): one number for each, which rises with its higher node and then its lower."""
    one, other = simplices.take(_pairs(len(simplices)), axis=0)
    keys = np.maximum(one, other).astype(np.int64)
    keys <<= _BITS
    keys |= np.minimum(one, other)
    return np.asarray(keys)
