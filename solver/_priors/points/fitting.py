"""Point sources: their readings, and their best places and strengths from a given start."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from solver._contract.arrays import Floats, Sparse
from solver._mesh import Location
from solver._mesh.interpolation import sparse_rows
from solver._priors.points.target import Target

_MOST_STEPS = 40
_SHARES_OF_THE_WAY = (1, 1 / 2, 1 / 8, 1 / 32, 0)
# In χ², where a change of 1 is within chance.
_NEGLIGIBLE = 0.03


@dataclass(frozen=True, eq=False)
class Points:
    """Sources at `positions`, in the user's coordinates, with the strengths that fit best there.

    `columns` are the channels of unit strengths, and `square` is the residual's. The parameters
    are the strengths, then each source's coordinates.
    """

    target: Target
    positions: Floats
    location: Location
    strengths: Floats
    columns: Floats
    square: float
    # The columns' derivatives by each coordinate, if they are known.
    slopes: Floats | None = None

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def parameters(self) -> int:
        return len(self) + self.positions.size

    @cached_property
    def cell_sizes(self) -> Floats:
        return self.target.mesh.sizes(self.location.nodes)

    @cached_property
    def moments(self) -> Sparse:
        """A row for each source, at unit strength."""
        return _moments(self.target, self.location)

    @cached_property
    def tangents(self) -> Floats:
        """How the channels change with each parameter."""
        if self.slopes is not None:
            by_place = self.slopes * self.strengths[:, None]
            return np.hstack([self.columns, by_place.reshape(len(by_place), -1)])
        return self._derivatives(self.columns, self.target.misfit.forward.respond_to_points)

    @cached_property
    def curvature(self) -> Floats:
        return np.asarray(self.tangents.T @ self.target.gram(self.tangents))

    @cached_property
    def pull(self) -> Floats:
        """The gathered residual."""
        return self.target.gathered - self.target.gram(self.columns @ self.strengths)

    def residuals(self) -> Floats:
        """Weighted, for each reading, those set aside too."""
        return self.target.residuals(self.columns @ self.strengths)

    def gradients(self, functionals: Floats) -> Floats:
        """How functionals change with each parameter, with a row for each."""

        def values(moments: Sparse) -> Floats:
            return np.asarray(moments @ functionals).T

        return self._derivatives(values(self.moments), values)

    def _derivatives(self, by_strength: Floats, linear: Callable[[Sparse], Floats]) -> Floats:
        """By differences over a quarter of a cell, which round off the elements' kinks."""
        if not len(self):
            return by_strength
        dimension = self.positions.shape[1]
        reach = np.repeat(self.cell_sizes, dimension) / 8
        offsets = np.tile(np.eye(dimension), (len(self), 1)) * reach[:, None]
        centres = np.repeat(self.positions, dimension, axis=0)
        found = self.target.mesh.locate(np.vstack([centres + offsets, centres - offsets]))
        own = np.tile(np.repeat(np.arange(len(self)), dimension), 2)
        inside = found.inside[:, None]
        nodes = np.where(inside, found.nodes, self.location.nodes[own])
        weights = np.where(inside, found.weights, self.location.weights[own])
        (ahead, behind), (plus, minus) = np.split(nodes, 2), np.split(weights, 2)
        steps = sparse_rows(
            np.hstack([plus, -minus]), np.hstack([ahead, behind]), len(self.target.mesh.points)
        )
        spans = reach * found.inside.reshape(2, -1).sum(axis=0).clip(1)
        return np.hstack(
            [by_strength, linear(steps) * np.repeat(self.strengths, dimension) / spans]
        )


def fit_at(target: Target, positions: Floats, location: Location | None = None) -> Points:
    """The best strengths at these places."""
    location = target.mesh.locate(positions) if location is None else location
    if not len(positions):
        nothing = np.zeros((len(target.gathered), 0))
        return Points(target, positions, location, np.zeros(0), nothing, target.left(0))
    columns = target.misfit.forward.respond_to_points(_moments(target, location))
    return with_columns(target, positions, location, columns)


def with_columns(target: Target, positions: Floats, location: Location, columns: Floats) -> Points:
    """The best strengths of sources with these channels."""
    gram, load = columns.T @ target.gram(columns), target.gathered @ columns
    # Sources near and far differ by many orders in what they do to the readings.
    scales = np.sqrt(gram.diagonal().clip(1e-24 * gram.diagonal().max())) + 1e-100
    values, vectors = np.linalg.eigh(gram / np.outer(scales, scales))
    roots, parts = np.sqrt(values.clip(1e-13)), (load / scales) @ vectors
    if target.nonnegative:
        strengths = nnls((vectors * roots).T, parts / roots)[0] / scales
    else:
        strengths = vectors @ (parts / roots**2) / scales
    explained = float(strengths @ (2 * load - gram @ strengths))
    return Points(target, positions, location, strengths, columns, target.left(explained))


def refined(points: Points) -> Points:
    """Levenberg–Marquardt on the places, which move freely within and between cells."""
    target, damping, count = points.target, 1e-3, len(points)
    farthest = 0.2 * target.misfit.forward.scales.length
    for _ in range(_MOST_STEPS if count else 0):
        scales = np.sqrt(np.abs(points.curvature.diagonal())) + 1e-150
        curvature = points.curvature / np.outer(scales, scales)
        slope = points.pull @ points.tangents / scales
        unit, identity = points.square / target.misfit.count, np.eye(len(slope))
        if slope @ np.linalg.solve(curvature + 1e-10 * identity, slope) < _NEGLIGIBLE * unit:
            break
        first = damping
        for _ in range(6):
            step = np.linalg.solve(curvature + damping * identity, slope)
            moves = (step / scales)[count:].reshape(count, -1)
            moves /= np.maximum(1, np.hypot.reduce(np.abs(moves), axis=1, keepdims=True) / farthest)
            trial = _moved(points, moves)
            if trial.square < points.square:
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
    trials = points.positions + np.multiply.outer(_SHARES_OF_THE_WAY, moves)
    found = points.target.mesh.locate(trials.reshape(-1, moves.shape[1]))
    inside = found.inside.reshape(len(trials), -1).copy()
    inside[-1] = True
    rows = inside.argmax(axis=0) * len(points) + np.arange(len(points))
    location = Location(*(part[rows] for part in found))
    return fit_at(points.target, trials.reshape(-1, moves.shape[1])[rows], location)


def _moments(target: Target, location: Location) -> Sparse:
    return sparse_rows(location.weights, location.nodes, len(target.mesh.points))
