"""Location of a few points, each near a known cell, by walking from neighbour to neighbour.

The mesh's own search makes some hundred calls on arrays, which is most of what a step of a fit
would cost. This takes a few operations on plain numbers for each cell that it crosses.
"""

from typing import NamedTuple

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._mesh import Location
from solver._mesh.geometry import edges_of, gradients_of
from solver._mesh.support import Support
from solver._mesh.topology import neighbours_of

# A longer walk costs more than the mesh's search does, and may be going round in a circle.
_MOST_CELLS = 60
_ROUNDING, _BLOCK = 1e-12, 512


class _Cell(NamedTuple):
    """`frame` has its first node's place, then the other nodes' gradients, as if in three axes.

    One that `is_cut` lies in the search area only in part.
    """

    frame: list[float]
    nodes: tuple[int, ...]
    neighbours: list[int]
    is_cut: bool


class Walk:
    def __init__(self, support: Support) -> None:
        self._mesh, self._area, self._shares = support.confined, support.area, support.shares
        self._cells = np.sort(self._mesh.cells, axis=1)
        self._neighbours = neighbours_of(self._cells)
        self._beside = np.zeros(len(self._mesh.points), dtype=np.intp)
        self._beside[self._cells] = np.arange(len(self._cells))[:, None]
        self._padding = np.eye(self._mesh.dimension, 3)
        self._frames: dict[int, Floats] = {}
        self._by_number: dict[int, _Cell] = {}
        self._by_nodes: dict[tuple[int, ...], _Cell] = {}

    def __call__(self, points: Floats, starts: Integers) -> Location | None:
        """Equally many points from each cell in `starts`. None unless all are found inside."""
        places, known = ((points - self._mesh.origin) @ self._padding).tolist(), self._by_number
        nodes: list[int] = []
        weights: list[float] = []
        each, corners, any_cut = len(points) // len(starts), starts.shape[1], False
        for index, start in enumerate(starts.tolist()):
            first = self._by_nodes.get(tuple(start)) or self._cell(self._beside.item(start[0]))
            for x, y, z in places[index * each : (index + 1) * each]:
                frame, own, neighbours, is_cut = first
                for _ in range(_MOST_CELLS):
                    x0, y0, z0, x1, y1, z1, x2, y2, z2, x3, y3, z3 = frame
                    dx, dy, dz = x - x0, y - y0, z - z0
                    one, two = x1 * dx + y1 * dy + z1 * dz, x2 * dx + y2 * dy + z2 * dz
                    three = x3 * dx + y3 * dy + z3 * dz
                    shares = (1 - one - two - three, one, two, three)
                    if (least := min(shares)) > -_ROUNDING:
                        break
                    if (across := neighbours[shares.index(least)]) < 0:
                        return None
                    frame, own, neighbours, is_cut = known.get(across) or self._cell(across)
                else:
                    return None
                any_cut |= is_cut
                nodes += own
                weights += shares[:corners]
        if any_cut and self._area is not None and not self._area.contains(points).all():
            return None
        return Location(
            np.array(nodes).reshape(-1, corners),
            np.array(weights).reshape(-1, corners),
            np.array([True] * len(points)),
        )

    def _cell(self, number: int) -> _Cell:
        block, row = divmod(number, _BLOCK)
        if block not in self._frames:
            mesh, cells = self._mesh, self._cells[block * _BLOCK : (block + 1) * _BLOCK]
            frames, axes = np.zeros((len(cells), 4, 3)), mesh.dimension
            gradients = gradients_of(edges_of(mesh.coordinates, cells))
            frames[:, : axes + 1, :axes] = gradients.transpose(2, 0, 1)
            frames[:, 0, :axes] = mesh.points[cells[:, 0]]
            self._frames[block] = frames.reshape(-1, 12)
        nodes, neighbours = tuple(self._cells[number].tolist()), self._neighbours[number].tolist()
        is_cut = self._shares is not None and self._shares.item(number) < 1 - _ROUNDING
        cell = _Cell(self._frames[block][row].tolist(), nodes, neighbours, is_cut)
        self._by_number[number] = self._by_nodes[nodes] = cell
        return cell
