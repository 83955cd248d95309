"""Solves that need no factors. Each gives None once it is clear that factors would be cheaper."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab

from solver._contract.arrays import Floats, Sparse, column_dots
from solver._cores import in_parallel
from solver._forward.lattice import Transform
from solver._forward.substitution import Substitution

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 60
# Such solutions are only compared with a fit, which the expansion in time leaves far less exact.
_FOR_FEW_LOADS = 1e-9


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
        loaded, solution = np.flatnonzero(columns.any(axis=0)), np.zeros(columns.shape)
        most = max(int(self._left / max(len(loaded), 1)), 1)
        solved = in_parallel(lambda at: self._solve(columns[:, at], transposed, most), loaded)
        for index, (found, iterations) in zip(loaded, solved, strict=True):
            if found is None:
                return None
            solution[:, index], self._left = found, self._left - iterations
        return solution.reshape(load.shape)

    def _solve(self, load: Floats, transposed: bool, most: int) -> tuple[Floats | None, int]:
        matrix, size = self._matrix.T if transposed else self._matrix, np.abs(load).max()
        sweep = partial(self._sweeps, transposed=transposed)
        steps: list[Floats] = []
        # SciPy's test for a breakdown is not relative, and sweeps can grow where flow dominates.
        load = load / size
        with np.errstate(all="ignore"):
            solution, _ = bicgstab(
                matrix,
                load,
                rtol=_FOR_FEW_LOADS,
                M=LinearOperator(matrix.shape, sweep, dtype=float),
                maxiter=most,
                callback=steps.append,
            )
            # The residual that it updates can part from the true one.
            left = np.linalg.norm(matrix @ solution - load) / np.linalg.norm(load)
        return size * solution if left < 10 * _FOR_FEW_LOADS else None, len(steps)
