"""Prints a Gmsh file as JSON: a domain of simplices, and a note of what was changed to get them."""

import sys
from typing import Any, NoReturn

import meshio
import numpy as np
import orjson

# Each kind of cell that can be read, with its dimension and its number of corners.
_SHAPES = {"vertex": (0, 1), "line": (1, 2), "triangle": (2, 3), "quad": (2, 4), "tetra": (3, 4)}


def fail(message: str) -> NoReturn:
    print("\n" + message, file=sys.stderr)
    sys.exit(4)


def simplices(kind: str, nodes: Any, points: Any) -> Any:
    """The cells' corners, with each quadrilateral cut in two."""
    corners = nodes[:, : _SHAPES[kind][1]]
    if kind != "quad":
        return corners
    a, b, c, d = (points[corners[:, index]] for index in range(4))
    # The diagonal a–c is no use where it runs outside; of two good ones, the shorter is better.
    inner_ac = np.sum(np.cross(b - a, c - a) * np.cross(c - a, d - a), axis=1) > 0
    inner_bd = np.sum(np.cross(c - b, d - b) * np.cross(d - b, a - b), axis=1) > 0
    shorter = np.linalg.norm(c - a, axis=1) <= np.linalg.norm(d - b, axis=1)
    turned = np.where((inner_ac & (shorter | ~inner_bd))[:, None], corners, np.roll(corners, -1, 1))
    return np.vstack([turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]])


def members(mesh: Any, name: str, tag: int, index: int) -> Any:
    """Which cells of a block are in a group. Only format 4 lets them be in several."""
    if name in mesh.cell_sets:
        return np.asarray(mesh.cell_sets[name][index], int)
    return np.flatnonzero(mesh.cell_data["gmsh:physical"][index] == tag)


def boundary_groups(mesh: Any, kinds: list[str], cells: Any) -> tuple[dict[str, Any], list[str]]:
    """The named groups of facets on the boundary, and the names of those that lie within."""
    dimension = cells.shape[1] - 1
    sides = np.sort(np.vstack([np.delete(cells, corner, 1) for corner in range(dimension + 1)]))
    distinct, uses = np.unique(sides, axis=0, return_counts=True)
    outer = set(map(tuple, distinct[uses == 1].tolist()))
    blocks = [index for index, kind in enumerate(kinds) if _SHAPES[kind][0] == dimension - 1]
    tags = {
        name: int(tag) for name, (tag, rank) in mesh.field_data.items() if rank == dimension - 1
    }
    if len(physical := mesh.cell_data.get("gmsh:physical", ())) == len(kinds):
        numbers = {int(tag) for index in blocks for tag in np.unique(physical[index])}
        tags |= {f"group{tag}": tag for tag in sorted(numbers - {0, *tags.values()})}
    groups, inner = {}, []
    for name, tag in tags.items():
        facets = set()
        for index in blocks:
            nodes = mesh.cells[index].data[members(mesh, name, tag, index)]
            facets |= set(map(tuple, np.sort(simplices(kinds[index], nodes, mesh.points)).tolist()))
        if facets & outer:
            groups[name] = np.array(sorted(facets & outer))
        else:
            inner.append(name)
    return groups, inner


def main(path: str) -> None:
    mesh = meshio.gmsh.read(path)
    kinds = [block.type.rstrip("0123456789") for block in mesh.cells]
    if foreign := sorted(set(kinds) - set(_SHAPES)):
        fail(f"the mesh has {' and '.join(foreign)} cells; mesh it again with tetrahedra only")
    dimension = max((_SHAPES[kind][0] for kind in kinds), default=0)
    if (
        dimension == 0
        or np.ptp(mesh.points[:, dimension:], axis=0).sum()
        > 1e-9 * np.ptp(mesh.points, axis=0).max()
    ):
        fail(
            "the mesh has no cells that fill a volume, the x–y plane or the x axis; "
            "in Gmsh, mesh the interior too and put it in a physical group"
        )
    blocks = [
        pair for pair in zip(kinds, mesh.cells, strict=True) if _SHAPES[pair[0]][0] == dimension
    ]
    cells = np.vstack([simplices(kind, block.data, mesh.points) for kind, block in blocks])
    if cells.min() < 0:
        fail("a cell of the mesh names a node that is not in the file")
    # Format 2 repeats a cell for each group that it is in.
    cells = cells[np.sort(np.unique(np.sort(cells), axis=0, return_index=True)[1])]
    groups, inner = boundary_groups(mesh, kinds, cells)
    used = np.unique(cells)
    document = {
        "domain": {
            "type": "mesh",
            "points": np.ascontiguousarray(mesh.points[used, :dimension]),
            "cells": np.ascontiguousarray(np.searchsorted(used, cells)),
            "groups": {name: np.searchsorted(used, facets) for name, facets in groups.items()},
        },
        "quadrilaterals": sum(len(block) for kind, block in blocks if kind == "quad"),
        "curved": sum(len(block) for kind, block in blocks if kind != block.type),
        "inner_groups": inner,
    }
    # meshio may have printed something before.
    sys.stdout.flush()
    sys.stdout.buffer.write(b"\n" + orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY))


if __name__ == "__main__":
    main(sys.argv[1])
