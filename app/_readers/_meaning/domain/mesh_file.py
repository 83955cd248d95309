"""A Gmsh file's cells → a domain of simplices, and a note of what was changed to get them."""

from collections import defaultdict
from typing import Any

import numpy as np

from app._readers._table.formats.gmsh import Block, MshFile, damaged
from solver._contract.arrays import Floats, Integers
from solver._contract.errors import refuse, too_large
from solver._contract.limits import Limits
from solver._contract.result import Notice
from solver._contract.wording import clip

_POINTER = "/domain"
_DIMENSIONS = {"point": 0, "line": 1, "triangle": 2, "quadrilateral": 2, "tetrahedron": 3}
_CORNERS = {"point": 1, "line": 2, "triangle": 3, "quadrilateral": 4, "tetrahedron": 4}
# Each facet is kept once for every group that it is in.
_MOST_GROUPS_OF_A_FACET = 100


def mesh_domain(mesh: MshFile, limits: Limits) -> tuple[dict[str, Any], list[Notice]]:
    """The domain, as in a request."""
    if not len(mesh.tags) or not (np.abs(mesh.points) < 1e50).all():
        raise damaged()
    # From here on a node is known by its place in the file.
    order = np.argsort(mesh.tags, kind="stable")
    tags = mesh.tags[order]

    def simplices(block: Block) -> Integers:
        corners = block.nodes[:, : _CORNERS[block.shape]]
        found = np.searchsorted(tags, corners).clip(max=len(tags) - 1)
        if (tags[found] != corners).any():
            raise refuse(_POINTER, "a cell of the mesh names a node that is not in the file")
        return (
            _halved(order[found], mesh.points) if block.shape == "quadrilateral" else order[found]
        )

    dimension = max((_DIMENSIONS[block.shape] for block in mesh.blocks), default=0)
    spans = np.ptp(mesh.points, axis=0)
    if dimension == 0 or spans[dimension:].sum() > 1e-9 * spans.max():
        raise refuse(
            _POINTER,
            "the mesh has no cells that fill a volume, the x–y plane or the x axis; "
            "in Gmsh, mesh the interior too and put it in a physical group",
        )
    blocks = [block for block in mesh.blocks if _DIMENSIONS[block.shape] == dimension]
    cells = np.vstack([simplices(block) for block in blocks])
    if len(used := np.unique(cells)) > limits.mesh_nodes:
        detail = f"the mesh has {len(used):,} nodes, over the limit of {limits.mesh_nodes:,}"
        raise too_large(_POINTER, f"{detail}; make it coarser")
    # Format 2 repeats a cell for each group that it is in.
    cells = cells[np.sort(np.unique(np.sort(cells), axis=0, return_index=True)[1])]
    facets = [
        (np.sort(simplices(block)), block.groups)
        for block in mesh.blocks
        if _DIMENSIONS[block.shape] == dimension - 1 and block.groups
    ]
    names = {tag: name for (rank, tag), name in mesh.names.items() if rank == dimension - 1}
    groups = _boundary_groups(cells, facets, names)
    domain = {
        "type": "mesh",
        "points": mesh.points[used, :dimension].tolist(),
        "cells": np.searchsorted(used, cells).tolist(),
        "groups": {name: np.searchsorted(used, on).tolist() for name, on in groups.items() if on},
    }
    changes = _changes(mesh, blocks, [name for name, on in groups.items() if not on], bool(facets))
    return domain, [Notice("mesh_changed", message) for message in changes]


def _halved(corners: Integers, points: Floats) -> Integers:
    """Each quadrilateral as two triangles."""
    a, b, c, d = (points[corners[:, index]] for index in range(4))
    # The diagonal a–c is no use where it runs outside; of two good ones, the shorter is better.
    inner_ac = np.sum(np.cross(b - a, c - a) * np.cross(c - a, d - a), axis=1) > 0
    inner_bd = np.sum(np.cross(c - b, d - b) * np.cross(d - b, a - b), axis=1) > 0
    shorter = np.linalg.norm(c - a, axis=1) <= np.linalg.norm(d - b, axis=1)
    turned = np.where((inner_ac & (shorter | ~inner_bd))[:, None], corners, np.roll(corners, -1, 1))
    return np.vstack([turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]])


def _boundary_groups(
    cells: Integers, facets: list[tuple[Integers, tuple[int, ...]]], names: dict[int, str]
) -> dict[str, list[tuple[int, ...]]]:
    """For each group, those of its facets that lie on the boundary."""
    sides = np.sort(np.vstack([np.delete(cells, corner, 1) for corner in range(cells.shape[1])]))
    distinct, uses = np.unique(sides, axis=0, return_counts=True)
    outer = set(map(tuple, distinct[uses == 1].tolist()))
    members: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for nodes, tags in facets:
        if len(tags) > _MOST_GROUPS_OF_A_FACET:
            raise too_large(_POINTER, f"a part of the mesh is in {len(tags):,} physical groups")
        on_boundary = outer.intersection(map(tuple, nodes.tolist()))
        for tag in tags:
            members[tag] |= on_boundary
    unnamed = {tag: f"group{tag}" for tag in sorted(members.keys() - names.keys())}
    return {name: sorted(members[tag]) for tag, name in (names | unnamed).items()}


def _changes(mesh: MshFile, blocks: list[Block], lost: list[str], has_facets: bool) -> list[str]:
    changes = []
    if count := sum(len(block.nodes) for block in blocks if block.shape == "quadrilateral"):
        changes.append(f"The mesh's {count:,} quadrilaterals were each cut into two triangles.")
    curved = [block for block in blocks if block.nodes.shape[1] > _CORNERS[block.shape]]
    if count := sum(len(block.nodes) for block in curved):
        changes.append(
            f"The mesh's {count:,} cells of higher order were reduced to their corners, so curved "
            "edges are straight."
        )
    if lost:
        shown = ", ".join(f'"{clip(name)}"' for name in lost[:5])
        cause = (
            "not on the mesh's boundary"
            if has_facets
            else "the file puts no element in a group. Gmsh drops them when it saves all elements "
            "in format 2.2; use format 4.1, or set Mesh.SaveAll = 0"
        )
        changes.append(f"No boundary condition can be set on {shown}: {cause}.")
    if mesh.is_one_partition:
        changes.append(
            "Every cell is in one partition, which is taken for the whole domain. If the mesh has "
            "others, set Mesh.PartitionSplitMeshFiles = 0 in Gmsh and save it again."
        )
    return changes
