"""Sources at given places: the readings of their rates at each time, and of their moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from solver._contract.arrays import Floats
from solver._forward.courses import Coursed
from solver._mesh.interpolation import interpolation
from solver._priors.points.target import Target
from solver._priors.release.rates import Normal

_SHARES_OF_THE_WAY = (1, 1 / 2, 1 / 8, 1 / 32, 0)
# Of a cell, to each side: enough to round off the elements' kinks.
_REACH = 1 / 8


@dataclass(frozen=True, eq=False)
class Layout:
    """Sources and sinks, by their `signs`, at `positions`. With a `width` they are patches.

    With `anchors`, the readings are linear in the positions, by the slopes over whole cells there.
    Those within a cell are some percent off, which would pass for information where a history or
    a property can all but make up for a move.
    """

    target: Target
    positions: Floats
    signs: Floats
    width: float = 0.0
    anchors: Floats | None = None

    @property
    def forward(self) -> Coursed:
        forward = self.target.misfit.forward
        assert isinstance(forward, Coursed)
        return forward

    @cached_property
    def columns(self) -> Floats:
        """The channels of each source's rate at each knot."""
        if self.anchors is None:
            units = self._stepped(self.positions)
        else:
            units, slopes = self._expansion
            units = units + np.vecdot(slopes, self.positions - self.anchors)
        return self.forward.of_knots(units * self.signs)

    @cached_property
    def gathered(self) -> Floats:
        return self.target.gram(self.columns)

    @cached_property
    def normal(self) -> Normal:
        target, knots, columns = self.target, len(self.forward.knots), self.columns
        gram = np.empty((columns.shape[1],) * 2)
        for start in range(0, len(gram), knots):
            own = slice(start, start + knots)
            gram[own, start:] = rows = columns[:, own].T @ self.gathered[:, start:]
            gram[start:, own] = rows.T
            gram[own, own] = (rows[:, :knots] + rows[:, :knots].T) / 2
        return Normal(gram, target.gathered @ columns, target.square, target.misfit.spare, knots)

    @cached_property
    def cell_sizes(self) -> Floats:
        mesh = self.target.mesh
        return mesh.sizes(mesh.locate(self._centres).nodes)

    @property
    def spans(self) -> Floats:
        """The deviation of each coordinate of a place that could be anywhere."""
        return np.full(self.positions.size, self.forward.scales.length / 12**0.5)

    def tangents(self, rates: Floats) -> Floats:
        """How the channels change with each coordinate."""
        pairs = zip(rates * self.signs[:, None], self._expansion[1].swapaxes(0, 1), strict=True)
        return np.hstack([self.forward.under(*pair) for pair in pairs])

    def anchored(self) -> "Layout":
        return replace(self, anchors=self._centres)

    def moved(self, moves: Floats) -> "Layout":
        """A source that would leave the area, or its anchor's cell, goes a part of the way."""
        if self.anchors is not None:
            reach, ends = self.cell_sizes[:, None], self.positions + moves - self.anchors
            ends /= (np.abs(ends).max(axis=1, keepdims=True) / reach).clip(1)
            moves = self.anchors + ends - self.positions
        trials = self.positions + np.multiply.outer(_SHARES_OF_THE_WAY, moves)
        inside = self.target.mesh.locate(trials.reshape(-1, moves.shape[1])).inside
        inside = inside.reshape(len(trials), -1).copy()
        inside[-1] = True
        other = replace(self, positions=trials[inside.argmax(axis=0), np.arange(len(moves))])
        if self.anchors is not None:
            vars(other).update(_expansion=self._expansion, cell_sizes=self.cell_sizes)
        return other

    @property
    def _centres(self) -> Floats:
        return self.positions if self.anchors is None else self.anchors

    @cached_property
    def _expansion(self) -> tuple[Floats, Floats]:
        """The step's channels of unit sources at the centres, and (channels, sources, d) slopes."""
        count, dimension = self.positions.shape
        reach = np.repeat(self.cell_sizes, dimension) * (_REACH if self.anchors is None else 1)
        centres = np.repeat(self._centres, dimension, axis=0)
        offsets = np.tile(np.eye(dimension), (count, 1)) * reach[:, None]
        ends = np.vstack([centres + offsets, centres - offsets])
        inside = self.target.mesh.locate(ends).inside
        ends = np.where(inside[:, None], ends, np.vstack([centres, centres]))
        differences = np.diag(1 / (reach * inside.reshape(2, -1).sum(axis=0).clip(1)))
        mix = block_diag(np.eye(count), np.vstack([differences, -differences]))
        channels = self._stepped(np.vstack([self._centres, ends]), mix)
        return channels[:, :count], channels[:, count:].reshape(-1, count, dimension)

    def _stepped(self, places: Floats, mix: Floats | None = None) -> Floats:
        """The step's channels of unit sources there, or of the columns that `mix` makes of them."""
        stepped, mesh = self.forward.stepped, self.forward.mesh
        mix = np.eye(len(places)) if mix is None else mix
        if self.width:
            offsets = mesh.points[:, None] + mesh.origin - places
            squares = np.vecdot(offsets, offsets) / (2 * self.width**2)
            shapes = stepped.shares[:, None] * np.exp(squares.min(axis=0) - squares)
            return stepped.respond(shapes / shapes.sum(axis=0) @ mix)
        moments = interpolation(mesh, places)
        if self.anchors is not None and stepped.table is None:
            # They are asked for once, so fewer solves do than one for each node.
            return stepped.respond(moments.T @ mix)
        return stepped.respond_to_points(moments) @ mix
