"""Point sources: their readings, and their best places and strengths from a given start."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from solver._contract.arrays import Floats, Sparse
from solver._mesh.interpolation import interpolation
from solver._misfit.misfit import Misfit
from solver._solves.path import residual_norm

_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Points:
    """`positions` are in the user's coordinates; `columns` are the channels of unit strengths."""

    positions: Floats
    strengths: Floats
    columns: Floats
    residual: float


class PointFitter:
    def __init__(self, misfit: Misfit, nonnegative: bool) -> None:
        self._operator, self._misfit, self._nonnegative = misfit.operator, misfit, nonnegative

    def moments(self, positions: Floats) -> Sparse:
        """A row for each point source of unit strength."""
        return interpolation(self._operator.mesh, positions)

    def at(self, positions: Floats) -> Points:
        """The best strengths at these places."""
        if not len(positions):
            nothing = np.zeros((len(self._misfit.gathered), 0))
            return Points(positions, np.zeros(0), nothing, self._misfit.square**0.5)
        columns = self._operator.forward.respond_to_points(self.moments(positions))
        gram, load = columns.T @ self._operator.gram(columns), self._misfit.gathered @ columns
        values, vectors = np.linalg.eigh(gram)
        roots = np.sqrt(values.clip(1e-14 * abs(values).max() + 1e-300))
        if self._nonnegative:
            strengths = nnls((vectors * roots).T, load @ vectors / roots)[0]
        else:
            strengths = vectors @ (load @ vectors / roots**2)
        explained = strengths @ (2 * load - gram @ strengths)
        return Points(positions, strengths, columns, residual_norm(self._misfit, explained))

    def tangents(self, points: Points) -> Floats:
        """How the channels change with each strength, then with each coordinate, per cell."""
        return self._derivatives(points, points.columns, self._operator.forward.respond_to_points)

    def gradients(self, points: Points, functionals: Floats) -> Floats:
        """The same for functionals, with a row for each."""

        def values(moments: Sparse) -> Floats:
            return np.asarray(moments @ functionals).T

        return self._derivatives(points, values(self.moments(points.positions)), values)

    def pull_of_residual(self, points: Points) -> Floats:
        """The gathered residual."""
        return self._misfit.gathered - self._operator.gram(points.columns @ points.strengths)

    def refine(self, points: Points) -> Points:
        """Levenberg–Marquardt on the places, which move freely within and between cells."""
        damping, count = 1e-3, len(points.positions)
        for _ in range(_MOST_STEPS if count else 0):
            tangents = self.tangents(points)
            curvature = tangents.T @ self._operator.gram(tangents)
            slope = self.pull_of_residual(points) @ tangents
            scales = np.sqrt(curvature.diagonal().clip(0)) + 1e-150
            curvature /= np.outer(scales, scales)
            for _ in range(8):
                step = np.linalg.solve(curvature + damping * np.eye(len(slope)), slope / scales)
                moves = (step / scales)[count:].reshape(count, -1) * self._operator.mesh.size
                lengths = np.linalg.norm(moves, axis=1, keepdims=True)
                moves /= np.maximum(1, lengths / (0.2 * self._operator.forward.scales.length))
                trial = self.at(self._inside(points.positions + moves, points.positions))
                if trial.residual < points.residual:
                    break
                damping *= 10
            else:
                break
            # The gain in χ², where a change of 1 is within chance.
            gain = 2 * self._misfit.count * np.log(points.residual / trial.residual)
            points, damping = trial, max(damping / 10, 1e-9)
            if gain < 0.01 or lengths.max() < 0.003 * self._operator.mesh.size:
                break
        return points

    def _derivatives(
        self, points: Points, by_strength: Floats, linear: Callable[[Sparse], Floats]
    ) -> Floats:
        mesh, dimension = self._operator.mesh, self._operator.mesh.dimension
        centres = np.repeat(points.positions, dimension, axis=0)
        offsets = np.tile(np.eye(dimension), (len(points.positions), 1)) * mesh.size / 4
        ahead, behind = (
            self._inside(centres + offsets, centres),
            self._inside(centres - offsets, centres),
        )
        spans = np.maximum(np.linalg.norm(ahead - behind, axis=1) / mesh.size, 0.25)
        slopes = linear(self.moments(ahead) - self.moments(behind)) / spans
        return np.hstack([by_strength, slopes * np.repeat(points.strengths, dimension)])

    def _inside(self, wanted: Floats, otherwise: Floats) -> Floats:
        return np.where(self._operator.mesh.locate(wanted).inside[:, None], wanted, otherwise)
