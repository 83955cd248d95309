"""One Krylov space for the systems (H + λ) f = b of every λ."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal, lapack

from solver._contract.arrays import Floats, root

Operator = Callable[[Floats], Floats]

# The basis is kept whole. These bound its memory, and the time that orthogonalising takes.
_BASIS_SIZE = 150_000_000
_FEWEST_ALLOWED, _MOST_ALLOWED = 300, 1200
_FIRST_ROOM = 112
_STRIDE = 4


class Lanczos:
    """`operator` must be self-adjoint in the inner product uᵀ `metric`(v)."""

    def __init__(self, operator: Operator, metric: Operator, start: Floats) -> None:
        self._operator, self._metric = operator, metric
        size = len(start)
        self._most = min(size, int(np.clip(_BASIS_SIZE // size, _FEWEST_ALLOWED, _MOST_ALLOWED)))
        self._basis = np.empty((_FIRST_ROOM, size))
        self._diagonal, self._beside = np.zeros(self._most), np.zeros(self._most)
        self.steps = 0
        self.start_norm = self._admit(start)
        self._exhausted = not self.start_norm
        if not self._exhausted:
            self._extend()

    @property
    def basis(self) -> Floats:
        return self._basis[: self.steps]

    def values(self) -> Floats:
        """The eigenvalues of the operator within the space."""
        if not self.steps:
            return np.zeros(1)
        values = eigvalsh_tridiagonal(self._diagonal[: self.steps], self._beside[: self.steps - 1])
        return np.asarray(np.maximum(values, 0))

    def solve(self, lambda_: float, tolerance: float, floor: float = 0.0) -> tuple[Floats, bool]:
        """Coordinates in `basis`, and whether the error is below tolerance · max(norm, floor)."""
        while self.steps:
            coordinates = self._projected(lambda_)
            error = self._beside[self.steps - 1] * abs(coordinates[-1]) / lambda_
            if self._exhausted or error <= tolerance * max(math.hypot(*coordinates), floor):
                return coordinates, True
            if self.steps == self._most:
                return coordinates, False
            self._extend()
        return np.zeros(0), True

    def _projected(self, lambda_: float) -> Floats:
        load = np.zeros(self.steps)
        load[0] = self.start_norm
        # A λ below the rounding of the largest entry could leave the matrix singular.
        diagonal = self._diagonal[: self.steps] + max(lambda_, 1e-16 * self._diagonal.max())
        if self.steps == 1:
            return load / diagonal
        beside = self._beside[: self.steps - 1]
        return np.asarray(lapack.dgtsv(beside, diagonal, beside, load)[3])

    def _extend(self) -> None:
        for step in range(self.steps, min(self.steps + _STRIDE, self._most)):
            vector = self._operator(self._basis[step])
            if step:
                vector -= self._beside[step - 1] * self._basis[step - 1]
            self._diagonal[step] = self._image @ vector
            vector -= self._diagonal[step] * self._basis[step]
            self.steps = step + 1
            # The eigenvalues fall so fast that orthogonality is lost within a few steps.
            for _ in range(3):
                overlaps = self.basis @ self._metric(vector)
                vector -= overlaps @ self.basis
                self._diagonal[step] += overlaps[step]
                self._beside[step] = norm = self._admit(vector)
                if norm > np.linalg.norm(overlaps):
                    break
            self._exhausted = norm <= 1e-17 * self._diagonal.max() or self.steps == len(vector)
            if self._exhausted:
                return

    def _admit(self, vector: Floats) -> float:
        """Store `vector`, normalised, as the next of the basis, and return its norm."""
        if self.steps == len(self._basis):
            room = np.empty((min(2 * self.steps, self._most + 1), len(vector)))
            room[: self.steps] = self._basis
            self._basis = room
        image = self._metric(vector)
        norm = root(vector @ image)
        self._basis[self.steps], self._image = vector / (norm or 1), image / (norm or 1)
        return norm
