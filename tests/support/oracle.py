"""The paper's discrete problem the slow way: own assembly, plain time marching, dense algebra."""

from itertools import permutations, product
from math import factorial

import numpy as np

_TETRAHEDRON = (5 - np.sqrt(5)) / 20
_GAUSS = 0.5 - 0.5 / np.sqrt(3)
# Barycentric points of equal weight, exact for quadratics.
RULES = {
    1: np.full((2, 2), _GAUSS) + np.eye(2) * (1 - 2 * _GAUSS),
    2: np.full((3, 3), 1 / 6) + np.eye(3) / 2,
    3: np.full((4, 4), _TETRAHEDRON) + np.eye(4) * (1 - 4 * _TETRAHEDRON),
}


def _one(*_):
    return 1.0


def _zero(*_):
    return 0.0


class Oracle:
    """The unit box, u = 0 around it, cells cut along the diagonal from the origin.

    `a`, `c` and `velocity` are functions of x, y, z, and `g` of t. Nodes are numbered with x
    fastest, so `field.reshape(oracle.shape)` matches a result on a grid of `cells + 1` points.
    """

    def __init__(self, dimension, cells, a=_one, c=_zero, velocity=None):
        self.dimension, self.cells, self.shape = dimension, cells, (cells + 1,) * dimension
        self._strides = (cells + 1) ** np.arange(dimension)
        corners = np.array(list(product(range(cells + 1), repeat=dimension)))[:, ::-1]
        self.nodes = corners / cells
        self.free = ((corners > 0) & (corners < cells)).all(axis=1)
        self.mass, self.stiffness, self.laplacian = np.zeros((3, len(corners), len(corners)))
        for corner in corners[(corners < cells).all(axis=1)]:
            for order in permutations(range(dimension)):
                self._add_cell(self._cell(corner, order), a, c, velocity)

    def _cell(self, corner, order):
        return corner @ self._strides + np.append(0, np.cumsum(self._strides[list(order)]))

    def _add_cell(self, cell, a, c, velocity):
        points, block = self.nodes[cell], np.ix_(cell, cell)
        slopes = np.linalg.inv(np.column_stack([np.ones(len(cell)), points]))[1:]
        weight = self.cells**-self.dimension / factorial(self.dimension) / len(cell)
        for shapes in RULES[self.dimension]:
            place = shapes @ points
            self.mass[block] += weight * np.outer(shapes, shapes)
            self.laplacian[block] += weight * slopes.T @ slopes
            self.stiffness[block] += weight * a(*place) * slopes.T @ slopes
            self.stiffness[block] += weight * c(*place) * np.outer(shapes, shapes)
            if velocity:
                self.stiffness[block] += weight * np.outer(shapes, velocity(*place) @ slopes)

    def interpolation(self, sensors):
        matrix = np.zeros((len(sensors), len(self.nodes)))
        for row, place in zip(matrix, np.reshape(sensors, (len(sensors), -1)), strict=True):
            corner = np.minimum(place * self.cells, self.cells - 1).astype(int)
            inner = place * self.cells - corner
            order = np.argsort(-inner)
            row[self._cell(corner, order)] = -np.diff(np.concatenate([[1], inner[order], [0]]))
        return matrix

    def forward(self, sensors, g=_one, final_time=1.0, step=0.01, times=None):
        """The dense matrix from nodal f to the readings; `step=None` is the steady problem."""
        free, reading = self.free, self.interpolation(sensors)[:, self.free]
        mass, stiffness = self.mass[free][:, free], self.stiffness[free][:, free]
        if step is None:
            return reading @ np.linalg.solve(stiffness, self.mass[free])
        inverse = np.linalg.inv(mass + step * stiffness)
        keep, feed = inverse @ mass, step * inverse @ self.mass[free]
        times = np.full(len(reading), final_time) if times is None else np.asarray(times)
        state, matrix = np.zeros(feed.shape), np.zeros((len(reading), len(self.nodes)))
        for number in range(1, round(final_time / step) + 1):
            state = keep @ state + g(number * step) * feed
            share = np.clip(1 - np.abs(times / step - number), 0, 1)
            matrix[share > 0] += share[share > 0, None] * (reading[share > 0] @ state)
        return matrix

    def solve(self, forward, measurements, lambda_, penalty=None):
        """The nodal minimiser of the mean squared misfit + λ fᵀ penalty f; by default, L²."""
        penalty = self.mass if penalty is None else penalty
        normal = forward.T @ forward / len(forward) + lambda_ * penalty
        return np.linalg.solve(normal, forward.T @ measurements / len(forward))
