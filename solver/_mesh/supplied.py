"""The user's own mesh, refined evenly where a finer one is wanted."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.errors import InputError, refuse
from solver._contract.wording import place, pointer_step
from solver._mesh.base import Mesh
from solver._mesh.geometry import determinants
from solver._mesh.locator import Locator
from solver._mesh.subdivision import subdivided
from solver._mesh.tolerance import check_extent, slanted_edge_tolerance
from solver._mesh.topology import components, facets_of, neighbours_of, row_keys, side_groups

_CELL_NAMES = {1: "intervals", 2: "triangles", 3: "tetrahedra"}
# A cell is degenerate when it is this much thinner than long, or smaller than the domain.
_FLAT = 1e-10


class SuppliedRegion:
    """The union of the given cells. Nodes that no cell uses are dropped."""

    def __init__(self, points: Floats, cells: Integers, groups: Mapping[str, Integers]) -> None:
        _check_indices(points, cells, groups)
        used, renumbered = np.unique(np.sort(cells, axis=1), return_inverse=True)
        self._cells = cells = renumbered.reshape(cells.shape).astype(np.int32)
        points = points[used]
        self.bounds = np.column_stack([points.min(axis=0), points.max(axis=0)])
        check_extent(self.bounds, "/domain/points")
        self._origin = self.bounds.mean(axis=1)
        self._points = points = points - self._origin
        self.measure, size = self._measure_cells()

        self._neighbours = neighbours_of(cells)
        tolerance = slanted_edge_tolerance(self.bounds)
        self._locator = Locator(self._origin, points, cells, self._neighbours, tolerance)
        self._check_overlap()

        facets = facets_of(cells)[self._neighbours < 0]
        outline = _outline(points, cells, facets)
        named = {name: _among(used[facets], members) for name, members in groups.items()}
        self._given = Mesh(
            origin=self._origin,
            points=points,
            cells=cells,
            facets=facets,
            groups={"outline": outline, "holes": ~outline, **named}
            | {
                name: side
                for name, side in side_groups(points, facets).items()
                if name not in named
            },
            size=size,
            locate=self._locator,
        )

    def contains(self, points: Floats) -> Flags:
        return self._locator.find(points)[0] >= 0

    def node_count(self, size: float) -> float:
        pieces, dimension = self._pieces(size), self._given.dimension
        if pieces == 1:
            return float(len(self._points))
        # Each old node, edge, triangle and tetrahedron gains the nodes strictly within it.
        nodes, cells = len(self._points), len(self._cells)
        facets = (cells * (dimension + 1) + len(self._given.facets)) / 2
        counts = {
            1: (nodes, cells),
            2: (nodes, facets, cells),
            3: (nodes, nodes + facets - cells - 1, facets, cells),
        }[dimension]
        return float(sum(count * math.comb(pieces - 1, rank) for rank, count in enumerate(counts)))

    def mesh(self, size: float) -> Mesh:
        pieces = self._pieces(size)
        return self._given if pieces == 1 else subdivided(self._given, self._locator.find, pieces)

    def seam(self) -> Floats | None:
        """A place where cells meet without sharing their nodes, if there is one."""
        cells, opposite = np.nonzero(self._neighbours < 0)
        # Off centre, so as not to land on an edge of the cells on the other side.
        shares = np.sqrt([2.0, 3.0, 5.0])[: self._given.dimension]
        on_facet = shares / shares.sum() @ self._points[self._given.facets]
        beyond = on_facet + 1e-4 * (on_facet - self._points[self._cells[cells, opposite]])
        covered = self._locator.find(self._origin + beyond)[1].min(axis=1) > 1e-9
        return np.asarray(self._origin + on_facet[covered.argmax()]) if covered.any() else None

    def _pieces(self, size: float) -> int:
        return max(1, math.ceil(min(self._given.size / size, 1e18) - 1e-9))

    def _measure_cells(self) -> tuple[float, float]:
        """The total measure, and the largest cell's size: its cube's side, were it from a box."""
        corners, dimension = self._points[self._cells], self._points.shape[1]
        spans = np.abs(determinants((corners[:, 1:] - corners[:, :1]).T))
        longest = np.zeros(len(corners))
        for one, other in combinations(range(dimension + 1), 2):
            edges = corners[:, one] - corners[:, other]
            np.maximum(longest, np.linalg.norm(edges, axis=1), out=longest)
        tiny = longest <= _FLAT * np.ptp(self.bounds, axis=1).max()
        # Far from the origin, nodes that are meant to be in line are off it by their rounding.
        rounding = 4 * np.finfo(float).eps * np.abs(self.bounds).max()
        if (
            flat := tiny | (spans <= (_FLAT * longest + rounding) * longest ** (dimension - 1))
        ).any():
            measure = ("length", "area", "volume")[dimension - 1]
            raise self._fault(int(flat.argmax()), f"is degenerate: it has no {measure}")
        size = max(spans.max() ** (1 / dimension), longest.max() / math.sqrt(dimension))
        return float(spans.sum()) / math.factorial(dimension), float(size)

    def _check_overlap(self) -> None:
        """Two cells that share a facet must lie on opposite sides of it."""
        centres = self._points.take(self._cells.T, axis=0).mean(axis=0)
        for corner, across in enumerate(self._neighbours.T):
            cells = np.flatnonzero(across >= 0)
            folded = self._locator.weights_in(cells, centres[across[cells]].T)[corner] > 0
            # Of three cells on one facet, one is not its neighbour's neighbour.
            folded |= ~(self._neighbours[across[cells]] == cells[:, None]).any(axis=1)
            if folded.any():
                cell = int(cells[folded.argmax()])
                raise self._fault(cell, f"repeats or overlaps another, near cell {across[cell]}")

    def _fault(self, cell: int, fault: str) -> InputError:
        centre = self._origin + self._points[self._cells[cell]].mean(axis=0)
        return refuse(
            f"/domain/cells/{cell}", f"the cell at {place(centre)} {fault}; remove it or mesh again"
        )


def _check_indices(points: Floats, cells: Integers, groups: Mapping[str, Integers]) -> None:
    for name, entries in (("points", points), ("cells", cells)):
        if not len(entries):
            raise refuse(f"/domain/{name}", "is empty; a mesh needs at least one cell")
    dimension = points.shape[1]
    if cells.shape[1] != dimension + 1:
        flat = cells.shape[1] <= dimension
        raise refuse(
            "/domain/cells",
            f"have {cells.shape[1]} nodes each, but {dimension}D points need "
            f"{_CELL_NAMES[dimension]} of {dimension + 1}; "
            + ("for a flat mesh, drop the unused coordinate" if flat else "split the cells"),
        )
    lists = {f"/domain/groups/{pointer_step(name)}": facets for name, facets in groups.items()}
    for pointer, facets in lists.items():
        if len(facets) and facets.shape[1] != dimension:
            raise refuse(pointer, f"must list facets of the boundary, with {dimension} nodes each")
    for pointer, rows in {"/domain/cells": cells, **lists}.items():
        if len(rows) and (beyond := rows.max(axis=1) >= len(points)).any():
            raise refuse(
                f"{pointer}/{beyond.argmax()}",
                f"names node {rows[beyond.argmax()].max()}, but the last is "
                f"{len(points) - 1}; count the nodes from 0",
            )


def _among(facets: Integers, members: Integers) -> Flags:
    """Which facets are members. A group may also hold inner facets, which take no condition."""
    if not len(members):
        return np.zeros(len(facets), dtype=bool)
    keys = row_keys(np.concatenate([facets, np.sort(members, axis=1)]))
    return np.isin(keys[: len(facets)], keys[len(facets) :])


def _outline(points: Floats, cells: Integers, facets: Integers) -> Flags:
    """The facets of each piece's outer boundary: the one that reaches furthest along x."""
    if points.shape[1] == 1:
        return np.ones(len(facets), dtype=bool)
    piece, rim = components(cells, len(points)), components(facets, len(points))
    order = np.argsort(points[:, 0], kind="stable")
    leftmost = order[np.unique(piece[order], return_index=True)[1]]
    return np.isin(rim[facets[:, 0]], rim[leftmost])
