"""Fast solves on boxes, by diagonalising one axis at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations
from math import factorial, prod

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solver._contract.arrays import Floats, Integers, Sparse
from solver._mesh import Mesh

# The transforms are dense matrix products, which a sparse factorisation beats on longer axes.
_LONGEST_AXIS = 800


@dataclass(frozen=True, kw_only=True)
class Separable:
    """The constant coefficients of −Σ aᵢ ∂ᵢ² + c."""

    diffusivity: tuple[float, ...]
    decay: float


class Transform:
    """The inverse of a separable operator with lumped mass, on a block of lattice nodes.

    `consistent_rates` are about the eigenvalues that the operator has with the true mass matrix.
    `shares` is each node's lumped mass next to an inner node's.
    """

    def __init__(
        self, vectors: list[Floats], rates: Floats, masses: Floats, shares: Floats
    ) -> None:
        self._forward = [np.ascontiguousarray(each.T) for each in vectors]
        self._backward = vectors
        self._inverse_rates = 1 / rates
        self.consistent_rates, self.shares = rates / masses, shares

    def inverts(self, matrix: Sparse) -> bool:
        """Whether this is `matrix`'s exact inverse, and no mere likeness of it."""
        probe = np.random.default_rng(0).standard_normal(matrix.shape[0])
        return bool(np.abs(self(matrix @ probe) - probe).max() < 1e-9)

    def __call__(self, load: Floats, transposed: bool = False) -> Floats:
        return self.filter(load, self._inverse_rates)

    def filter(self, load: Floats, factors: Floats) -> Floats:
        """Scale each of the load's waves by its factor."""
        stack = np.ascontiguousarray(load.T).reshape(-1, *factors.shape)
        spectrum = _along_axes(self._forward, stack)
        spectrum *= factors
        return _along_axes(self._backward, spectrum).reshape(load.shape[::-1]).T


def transform_for(mesh: Mesh, free: Integers, operator: Separable) -> Transform | None:
    """None unless the free nodes are a whole block of a lattice."""
    if mesh.lattice is None or mesh.dimension == 1 or max(mesh.lattice) > _LONGEST_AXIS:
        return None
    spans = [
        slice(index.min(), index.max() + 1) for index in np.unravel_index(free, mesh.lattice[::-1])
    ]
    if np.prod([span.stop - span.start for span in spans]) != len(free):
        return None

    vectors, rates, cosines, lumps = [], [], [], []
    sides = np.ptp(mesh.points, axis=0)
    for axis, span in zip(reversed(range(mesh.dimension)), spans, strict=True):
        spacing = sides[axis] / (mesh.lattice[axis] - 1)
        shares, values, modes = _waves(mesh.lattice[axis], span.start, span.stop)
        vectors.append(modes / np.sqrt(spacing))
        rates.append(operator.diffusivity[axis] * values / spacing**2)
        cosines.append(1 - values / 2)
        lumps.append(shares)
    total = reduce(np.add.outer, rates) + operator.decay
    # With no fixed side and no decay the constant is free. Robin sides pin it in the true matrix,
    # for which this is then only a preconditioner.
    lowest, second = np.partition(np.append(total, total.max()), 1)[:2]
    if lowest < 1e-9 * second:
        total[total == lowest] = second
    return Transform(vectors, total, _masses(cosines), reduce(np.kron, lumps))


@lru_cache(4)
def _waves(count: int, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
    """The lumped masses, eigenvalues and modes on a part of a row of nodes, one unit apart."""
    shares = np.ones(count)
    shares[[0, -1]] = 0.5
    roots = np.sqrt(shares[start:stop])
    values, modes = eigh_tridiagonal(np.full(len(roots), 2.0), -1 / (roots[1:] * roots[:-1]))
    return shares[start:stop], values, modes / roots[:, None]


def _masses(cosines: Sequence[Floats]) -> Floats:
    """Each wave's true mass over its lumped mass, from the cosines of its phase steps.

    An edge that advances along k axes belongs to k! (d − k + 1)! simplices.
    """
    grids, dimension = np.meshgrid(*cosines, indexing="ij", sparse=True), len(cosines)
    total = sum(
        factorial(count) * factorial(dimension - count + 1) * prod(axes)
        for count in range(dimension + 1)
        for axes in combinations(grids, count)
    )
    return np.asarray(2 * total / factorial(dimension + 2))


def _along_axes(matrices: list[Floats], stack: Floats) -> Floats:
    shape = stack.shape
    stack = stack.reshape(-1, shape[-1]) @ matrices[-1].T
    for axis, matrix in enumerate(matrices[:-1], start=1):
        stack = matrix @ stack.reshape(-1, shape[axis], prod(shape[axis + 1 :]))
    return stack.reshape(shape)
