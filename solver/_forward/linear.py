"""The quickest exact way to solve with a finite element matrix."""

from typing import Protocol

import numpy as np
from scipy.sparse.linalg import splu

from solver._contract.arrays import Floats, Integers, Sparse, column_dots
from solver._contract.errors import SolverError
from solver._forward.lattice import Separable, Transform, transform_for
from solver._forward.substitution import Substitution, can_substitute
from solver._mesh import Mesh

# In 3D the factors of a larger matrix cost more than iterating does.
_LARGEST_FACTORED_IN_3D = 6000
_SMALL, _ENTRIES_IN_A_PLANE = 30_000, 8
_TOLERANCE = 1e-11
_MOST_ITERATIONS = 60


class Inverse(Protocol):
    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        """Solve for a vector, or for each column of a matrix."""


def invert(matrix: Sparse, mesh: Mesh, free: Integers, like: Separable | None) -> Inverse:
    """`matrix` is on the nodes `free`. `like` is given where it is symmetric, and resembles it."""
    transform = None if like is None else transform_for(mesh, free, like)
    if transform is not None:
        if transform.inverts(matrix):
            return transform
        if mesh.dimension == 3 and len(free) > _LARGEST_FACTORED_IN_3D:
            return _Preconditioned(matrix, transform)
    return factorize(matrix, symmetric=like is not None)


def factorize(matrix: Sparse, *, symmetric: bool = True) -> Inverse:
    # A small plane mesh has no dense blocks to speak of, and padding them out only adds fill.
    rows = matrix.shape[0]
    block = 1 if rows < _SMALL and matrix.nnz < _ENTRIES_IN_A_PLANE * rows else None
    try:
        factors = splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0 if symmetric else 0.01,
            relax=block,
            panel_size=block,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SolverError(
            "The equation has no unique state on this mesh. Give every separate piece of the "
            "domain a fixed (dirichlet) or robin side, or add a decay."
        ) from error
    if can_substitute():
        return Substitution(factors, symmetric)
    return lambda load, transposed=False: factors.solve(
        load, trans="T" if transposed and not symmetric else "N"
    )


class _Preconditioned:
    """Conjugate gradients on all columns at once; strong contrasts fall back on factors."""

    def __init__(self, matrix: Sparse, transform: Transform) -> None:
        self._matrix, self._transform = matrix, transform
        self._factors: Inverse | None = None

    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        if self._factors is None:
            solution = self._iterate(load)
            if solution is not None:
                return solution
            self._factors = factorize(self._matrix)
        return self._factors(load)

    def _iterate(self, load: Floats) -> Floats | None:
        tiny = np.finfo(float).tiny
        solution, residual = np.zeros(load.shape), load.copy()
        direction = self._transform(residual)
        energy = column_dots(residual, direction)
        enough = _TOLERANCE**2 * energy
        for _ in range(_MOST_ITERATIONS):
            if np.all(energy <= enough):
                return solution
            image = self._matrix @ direction
            step = energy / (column_dots(direction, image) + tiny)
            solution += step * direction
            residual -= step * image
            smoothed = self._transform(residual)
            previous, energy = energy, column_dots(residual, smoothed)
            direction = smoothed + energy / (previous + tiny) * direction
        return None
