"""Point location in a mesh that was made by bisection, by following its cuts."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._cores import computed_once
from solver._mesh.base import Locate, Location, Mesh

# Odd multipliers that turn a cell's nodes into one number.
_HASH = np.random.default_rng(0).integers(2**62, size=4, dtype=np.int64) | 1
# So many points take a step one by one in the time that the calls on arrays take.
_FEW = 32


@dataclass(frozen=True, eq=False)
class Ancestry:
    """Every cell that there has been, beginning with the `roots`, which `locate_root` finds.

    A cell was cut between the two of its `corners` in its column of `ends`. Its `first` child keeps
    the former, and the next cell the latter; −1 marks one that is uncut.
    """

    locate_root: Locate
    roots: int
    corners: Integers
    ends: Integers
    first: Integers

    @classmethod
    def of(cls, mesh: Mesh) -> "Ancestry":
        if isinstance(mesh.locate, Ancestry):
            return mesh.locate
        count = len(mesh.cells)
        ends, first = np.zeros((2, count), dtype=np.int8), np.full(count, -1)
        return cls(mesh.locate, count, np.sort(mesh.cells, axis=1), ends, first)

    @property
    def leaves(self) -> Integers:
        """The mesh's own cells, in its order."""
        return np.flatnonzero(self.first < 0)

    def __call__(self, points: Floats) -> Location:
        nodes, weights, inside = self.locate_root(points)
        if (nodes[:, 1:] < nodes[:, :-1]).any():
            order = np.argsort(nodes, axis=1)
            nodes = np.take_along_axis(nodes, order, axis=1)
            weights = np.take_along_axis(weights, order, axis=1)
        names, numbers = self._root_names
        cells = numbers.take(names.searchsorted(_names(nodes)), mode="clip")
        weights = np.array(weights, order="C")
        self._descend(cells, weights, (inside & (self.first[cells] >= 0)).nonzero()[0])
        nodes = self.corners.take(cells, axis=0)
        return Location(nodes if inside.all() else nodes * inside[:, None], weights, inside)

    def _descend(self, cells: Integers, weights: Floats, going: Integers) -> None:
        """In place. A cut doubles the lesser weight of its ends, and takes it from the greater."""
        flat, corners = weights.reshape(-1), weights.shape[1]
        here, rows = cells[going], going * corners
        first = self.first[here]
        while len(going) > _FEW:
            at = self.ends.take(here, axis=1) + rows
            pair = flat[at]
            one, other = pair[0], pair[1]
            second = one < other
            lead, doubled = np.abs(one - other), 2 * np.minimum(one, other)
            swap = (at[1] - at[0]) * second
            flat[at[0] + swap], flat[at[1] - swap] = lead, doubled
            here = first + second
            first = self.first[here]
            if len(left := (first >= 0).nonzero()[0]) < len(going):
                cells[going] = here
                going, here, rows, first = going[left], here[left], rows[left], first[left]
        # A view's items are plain numbers, which are several times faster than an array's.
        firsts, ones, others = self.first.data, self.ends[0].data, self.ends[1].data
        for index, cell in zip(going.tolist(), here.tolist(), strict=True):
            own = weights[index].tolist()
            while (child := firsts[cell]) >= 0:
                kept, lost, cell = ones[cell], others[cell], child
                if own[kept] < own[lost]:
                    kept, lost, cell = lost, kept, child + 1
                own[kept] -= own[lost]
                own[lost] *= 2
            cells[index], weights[index] = cell, own

    @computed_once
    def _root_names(self) -> tuple[Integers, Integers]:
        names = _names(self.corners[: self.roots])
        order = np.argsort(names)
        return names[order], order


def _names(cells: Integers) -> Integers:
    return np.asarray(cells @ _HASH[: cells.shape[1]])
