"""Point sources: their readings, and their best places and strengths from a given start."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.lapack import dgesv, dposv
from scipy.optimize import nnls

from solver._contract.arrays import Floats, Integers, Sparse
from solver._cores import computed_once
from solver._mesh import Location
from solver._mesh.interpolation import sparse_rows
from solver._priors.points.target import Target

_MOST_STEPS = 40
_SHARES_OF_THE_WAY = (1, 1 / 2, 1 / 8, 1 / 32, 0)
_SIGNS = np.array([[1.0], [-1.0]])
# In χ², where a change of 1 is within chance.
_NEGLIGIBLE = 0.03


@dataclass(frozen=True, eq=False)
class Points:
    """Sources at `positions`, in the user's coordinates, with the strengths that fit best there.

    `responses` are to unit strengths, and `square` is the residual's. The parameters are the
    strengths, then each source's coordinates.
    """

    target: Target
    positions: Floats
    location: Location
    strengths: Floats
    responses: Floats
    square: float
    # The `columns` and their derivatives by each coordinate, where they are not the elements' own.
    channels: Floats | None = None
    slopes: Floats | None = None

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def parameters(self) -> int:
        return len(self) + self.positions.size

    @computed_once
    def cell_sizes(self) -> Floats:
        return self.target.mesh.sizes(self.location.nodes)

    @computed_once
    def moments(self) -> Sparse:
        """A row for each source, at unit strength."""
        return sparse_rows(self.location.weights, self.location.nodes, len(self.target.mesh.points))

    @computed_once
    def columns(self) -> Floats:
        """The channels of unit strengths."""
        if self.channels is not None:
            return self.channels
        if not self.target.responses.in_readings:
            return self.target.responses.plain(self.responses).T
        return self.target.misfit.forward.respond_to_points(self.moments)

    @computed_once
    def tangents(self) -> Floats:
        """How the channels change with each parameter."""
        if not len(self):
            return self.columns
        if self.slopes is not None:
            by_place = self.slopes * self.strengths[:, None]
            return np.hstack([self.columns, by_place.reshape(len(by_place), -1)])
        forward = self.target.misfit.forward
        return np.hstack([self.columns, forward.respond_to_points(self._moments_by_place)])

    @computed_once
    def changes(self) -> Floats:
        """The same as responses."""
        if not len(self):
            return self.responses
        if self.slopes is not None:
            return self.target.responses.of_channels(self.tangents)
        return np.concatenate([self.responses, self.target.responses.at(*self._differences)])

    @computed_once
    def curvature(self) -> Floats:
        return self._normal[0]

    @property
    def slope(self) -> Floats:
        """The residual's product with each of the `changes`."""
        return np.asarray(self._normal[1] - self.curvature[:, : len(self)] @ self.strengths)

    def residuals(self) -> Floats:
        """Weighted, for each reading, those set aside too."""
        if self.target.responses.in_readings:
            return self.target.residuals_of(self.strengths @ self.responses)
        return self.target.residuals(self.columns @ self.strengths)

    def gradients(self, functionals: Floats) -> Floats:
        """How functionals change with each parameter, with a row for each."""
        return np.vstack([self.moments @ functionals, self._moments_by_place @ functionals]).T

    def against(self, target: Target) -> "Points":
        """At the same places, for other readings under the same weights."""
        if self.channels is not None:
            return fit_at(target, self.positions, self.location)
        return _fitted(target, self.positions, self.location, self.responses)

    @computed_once
    def _normal(self) -> tuple[Floats, Floats]:
        return self.target.normal(self.changes)

    @property
    def _moments_by_place(self) -> Sparse:
        nodes, weights = self._differences
        return sparse_rows(weights, nodes, len(self.target.mesh.points))

    @computed_once
    def _differences(self) -> tuple[Integers, Floats]:
        """Nodes and weights for each coordinate. A quarter of a cell rounds off the kinks."""
        count, dimension = self.positions.shape
        reach, shape = self.cell_sizes[:, None, None, None] / 8, (count, dimension, 2, -1)
        ends = (self.positions[:, None, None] + reach * _both_ways(dimension)).reshape(
            -1, dimension
        )
        found = self.target.walk(ends, self.location.nodes)
        nodes, weights, inside = found or self.target.mesh.locate(ends)
        nodes, weights, spans = nodes.reshape(shape), weights.reshape(shape), 2 * reach
        if found is None:
            inside = inside.reshape(shape)
            nodes = np.where(inside, nodes, self.location.nodes[:, None, None])
            weights = np.where(inside, weights, self.location.weights[:, None, None])
            spans = reach * inside.sum(axis=2, keepdims=True).clip(1)
        weights = weights * (self.strengths[:, None, None, None] / spans * _SIGNS)
        return nodes.reshape(count * dimension, -1), weights.reshape(count * dimension, -1)


def fit_at(target: Target, positions: Floats, location: Location | None = None) -> Points:
    """The best strengths at these places."""
    location = target.mesh.locate(positions) if location is None else location
    return _fitted(target, positions, location, target.responses.at(*location[:2]))


def with_columns(target: Target, positions: Floats, location: Location, columns: Floats) -> Points:
    """The best strengths of sources with these channels."""
    return _fitted(target, positions, location, target.responses.of_channels(columns), columns)


def refined(points: Points) -> Points:
    """Levenberg–Marquardt on the places, which move freely within and between cells."""
    target, damping, count = points.target, 1e-3, len(points)
    farthest, identity = 0.2 * target.misfit.forward.scales.length, np.eye(points.parameters)
    for _ in range(_MOST_STEPS if count else 0):
        scales = np.sqrt(np.abs(points.curvature.diagonal())) + 1e-150
        curvature, slope = points.curvature / (scales[:, None] * scales), points.slope / scales
        unit, first = points.square / target.misfit.count, damping
        if slope @ dgesv(curvature + 1e-10 * identity, slope)[2] < _NEGLIGIBLE * unit:
            break
        for _ in range(6):
            step = dgesv(curvature + damping * identity, slope)[2]
            moves = (step / scales)[count:].reshape(count, -1)
            if max(lengths := [math.hypot(*each) / farthest for each in moves.tolist()]) > 1:
                moves /= np.maximum(1, lengths)[:, None]
            if (trial := _moved(points, moves)).square < points.square:
                break
            damping = max(10 * damping, 1e-4)
        else:
            break
        gain, points = (points.square - trial.square) / unit, trial
        # In a long valley a damped step gains little too, so it must have met a bend or a kink.
        if gain < _NEGLIGIBLE and (damping > first or damping < 1e-6):
            break
        damping = max(damping / 10, 1e-10)
    return points


def _moved(points: Points, moves: Floats) -> Points:
    """A source that would leave the domain goes a part of the way."""
    target, ends = points.target, points.positions + moves
    if location := target.walk(ends, points.location.nodes):
        return fit_at(target, ends, location)
    trials = points.positions + np.multiply.outer(_SHARES_OF_THE_WAY, moves)
    found = target.mesh.locate(trials.reshape(-1, moves.shape[1]))
    inside = found.inside.reshape(len(trials), -1).copy()
    inside[-1] = True
    rows = inside.argmax(axis=0) * len(points) + np.arange(len(points))
    location = Location(*(part[rows] for part in found))
    return fit_at(target, trials.reshape(-1, moves.shape[1])[rows], location)


def _fitted(
    target: Target,
    positions: Floats,
    location: Location,
    responses: Floats,
    channels: Floats | None = None,
) -> Points:
    gram, load = target.normal(responses)
    strengths = _strengths(gram, load, target.nonnegative) if len(load) else load
    square = target.left(float(strengths @ (2 * load - gram @ strengths)))
    return Points(target, positions, location, strengths, responses, square, channels)


def _strengths(gram: Floats, load: Floats, nonnegative: bool) -> Floats:
    """By Cholesky's factor, unless a source is all but unseen, or mimicked by the others."""
    root, strengths, failed = dposv(gram, load)
    own, pivots = gram.diagonal().tolist(), root.diagonal().tolist()
    apart = [pivot * pivot > 1e-8 * whole for pivot, whole in zip(pivots, own, strict=True)]
    if not failed and min(own) > 1e-24 * max(own) + 1e-150 and all(apart):
        if nonnegative and min(strengths.tolist()) < 0:
            root = np.triu(root)
            strengths = nnls(root / pivots, root @ strengths)[0] / pivots
        return np.asarray(strengths)
    # Sources near and far differ by many orders in what they do to the readings.
    scales = np.sqrt(gram.diagonal().clip(1e-24 * max(own))) + 1e-100
    values, vectors = np.linalg.eigh(gram / np.outer(scales, scales))
    roots, parts = np.sqrt(values.clip(1e-13)), (load / scales) @ vectors
    if nonnegative:
        return np.asarray(nnls((vectors * roots).T, parts / roots)[0] / scales)
    return np.asarray(vectors @ (parts / roots**2) / scales)


@cache
def _both_ways(dimension: int) -> Floats:
    """(d, 2, d): a unit step along each axis, and against it."""
    return np.asarray(np.eye(dimension)[:, None] * _SIGNS)
