"""Solves that need no factors. Each gives None once it is clear that factors would be cheaper."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab

from solver._contract.arrays import Floats, Sparse, column_dots
from solver._forward.lattice import Transform
from solver._forward.substitution import Substitution

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 60


def conjugate_gradients(
    matrix: Sparse, transform: Transform, load: Floats, transposed: bool
) -> Floats | None:
    """On all columns at once. Strong contrasts make the transform a poor likeness."""
    tiny = np.finfo(float).tiny
    solution, residual = np.zeros(load.shape), load.copy()
    direction = transform(residual)
    energy = column_dots(residual, direction)
    enough = _TOLERANCE**2 * energy
    for _ in range(_MOST_ITERATIONS):
        if np.all(energy <= enough):
            return solution
        image = matrix @ direction
        step = energy / (column_dots(direction, image) + tiny)
        solution += step * direction
        residual -= step * image
        smoothed = transform(residual)
        previous, energy = energy, column_dots(residual, smoothed)
        direction = smoothed + energy / (previous + tiny) * direction
    return None


class Relaxation:
    """BiCGStab with symmetric Gauss-Seidel sweeps, for so many `iterations` over all its loads."""

    def __init__(self, matrix: Sparse, iterations: float) -> None:
        self._matrix, self._left = matrix.tocsr(), iterations
        lower = sparse.tril(matrix) @ sparse.diags_array(1 / matrix.diagonal())
        order = np.arange(matrix.shape[0])
        self._sweeps = Substitution(lower.tocsc(), sparse.triu(matrix, format="csc"), order, order)

    def __call__(self, load: Floats, transposed: bool) -> Floats | None:
        columns = load.reshape(len(load), -1)
        solution = np.zeros(columns.shape)
        for index in np.flatnonzero(columns.any(axis=0)):
            found = self._solve(columns[:, index], transposed, columns.shape[1] - int(index))
            if found is None:
                return None
            solution[:, index] = found
        return solution.reshape(load.shape)

    def _solve(self, load: Floats, transposed: bool, loads_left: int) -> Floats | None:
        def sweep(residual: Floats) -> Floats:
            # Two of these make an iteration.
            self._left -= 0.5
            return self._sweeps(residual, transposed)

        matrix, size = self._matrix.T if transposed else self._matrix, np.abs(load).max()
        sweeps = LinearOperator(matrix.shape, sweep, dtype=float)
        # SciPy's test for a breakdown is not relative, and sweeps can grow where flow dominates.
        load, most = load / size, max(int(self._left / loads_left), 1)
        with np.errstate(all="ignore"):
            solution, _ = bicgstab(matrix, load, rtol=_TOLERANCE, M=sweeps, maxiter=most)
            # The residual that it updates can part from the true one.
            is_met = np.linalg.norm(matrix @ solution - load) < 100 * _TOLERANCE * np.linalg.norm(
                load
            )
        return np.asarray(size * solution) if is_met else None
