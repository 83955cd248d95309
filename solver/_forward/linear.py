"""The quickest exact way to solve with a finite element matrix."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from scipy.sparse.linalg import splu

from solver._contract.arrays import Floats, Integers, Sparse
from solver._contract.errors import SolverError
from solver._forward.iteration import Relaxation, conjugate_gradients
from solver._forward.lattice import Separable, transform_for
from solver._forward.substitution import Substitution, can_substitute
from solver._mesh import Mesh

# In 3D the factors of a larger matrix cost more than iterating does.
_LARGEST_FACTORED_IN_3D = 6000
_SMALL, _ENTRIES_IN_A_PLANE = 30_000, 8
# Substitution holds the factors about three times over while it lays them out.
_MOST_COPIED = 12_000_000
_FEWEST_ITERATIONS = 40
# What factors cost in iterations: as nodes^(3/2) against nodes in a plane, and nodes² in a solid.
_PRICE = {2: (0.4, 0.5), 3: (0.03, 1.0)}


class Inverse(Protocol):
    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        """Solve for a vector, or for each column of a matrix."""


def invert(
    matrix: Sparse, mesh: Mesh, free: Integers, like: Separable | None, *, few_loads: bool = False
) -> Inverse:
    """`matrix` is on the nodes `free`. `like` is given where it is symmetric, and resembles it."""
    factored = partial(factorize, matrix, symmetric=like is not None)
    transform = None if like is None else transform_for(mesh, free, like)
    if transform is not None:
        if transform.inverts(matrix):
            return transform
        if mesh.dimension == 3 and len(free) > _LARGEST_FACTORED_IN_3D:
            return _Iterated(partial(conjugate_gradients, matrix, transform), factored)
    # With diffusion, the iterations go as the nodes along a side: in a plane, as the price does.
    diffuses = like is None or any(like.diffusivity)
    if few_loads and mesh.dimension > (2 if diffuses else 1) and can_substitute():
        factor, power = _PRICE[mesh.dimension]
        if (price := factor * len(free) ** power) > _FEWEST_ITERATIONS:
            return _Iterated(Relaxation(matrix, price), factored)
    return factored()


def factorize(matrix: Sparse, *, symmetric: bool = True) -> Inverse:
    # A small plane mesh has no dense blocks to speak of, and padding any out only adds fill.
    rows = matrix.shape[0]
    panel = 1 if rows < _SMALL and matrix.nnz < _ENTRIES_IN_A_PLANE * rows else 8
    try:
        factors = splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0 if symmetric else 0.01,
            relax=1,
            panel_size=panel,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SolverError(
            "The equation has no unique state on this mesh. Give every separate piece of the "
            "domain a fixed (dirichlet) or robin side, or add a decay."
        ) from error
    if can_substitute() and factors.nnz <= _MOST_COPIED:
        return Substitution(factors.L, factors.U, factors.perm_r, factors.perm_c, symmetric)
    return lambda load, transposed=False: factors.solve(
        load, trans="T" if transposed and not symmetric else "N"
    )


class _Iterated:
    """It takes to factors for good once `iterate` gives up."""

    def __init__(
        self, iterate: Callable[[Floats, bool], Floats | None], factored: Callable[[], Inverse]
    ) -> None:
        self._iterate, self._factored = iterate, factored
        self._factors: Inverse | None = None

    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        if self._factors is None:
            if (solution := self._iterate(load, transposed)) is not None:
                return solution
            self._factors = self._factored()
        return self._factors(load, transposed)
