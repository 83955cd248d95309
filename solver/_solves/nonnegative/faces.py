"""Three ways to the minimum on a *face*: the fields that vanish outside some free nodes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solver._contract.arrays import Flags, Floats, Integers, Sparse, root
from solver._misfit.misfit import Misfit
from solver._solves.krylov import KrylovPath, krylov_space
from solver._solves.nonnegative.hessian import Hessian
from solver._solves.penalty import Penalty, Restricted
from solver._solves.reduction import Compression

# A trace serves a face that differs in this share of its nodes. The degrees of freedom are spread
# over the face, so they move by about as much, which is less than the probes' own scatter.
_SAME_FACE = 0.01


class Faces(ABC):
    """Of ½ fᵀ(H + λQ)f − loadᵀf. `shares` are the nodes' shares of the domain."""

    load: Floats
    shares: Floats
    most_steps = 150

    @abstractmethod
    def slope(self, lambda_: float, source: Floats) -> Floats: ...

    @abstractmethod
    def penalty_norm(self, source: Floats) -> float: ...

    @abstractmethod
    def minimum(
        self, lambda_: float, free: Flags, near: Floats, tolerance: float
    ) -> tuple[Floats, bool]:
        """On a face that is not empty, and whether it was reached."""

    @abstractmethod
    def freedom(self, lambda_: float, free: Flags) -> float:
        """The degrees of freedom of that minimum."""


class InNodes(Faces):
    """On a few `nodes` alone, where the matrices are dense."""

    most_steps = 3000

    def __init__(self, whole: "Whole", nodes: Integers) -> None:
        self.load, self.shares = whole.load[nodes], whole.shares[nodes]
        self._hessian = whole.hessian.on(nodes)
        self._penalty: Sparse = whole.penalty.matrix[nodes][:, nodes]
        self._at, self._matrix = np.nan, self._hessian

    def slope(self, lambda_: float, source: Floats) -> Floats:
        return self._system(lambda_) @ source - self.load

    def penalty_norm(self, source: Floats) -> float:
        return root(source @ (self._penalty @ source))

    def minimum(
        self, lambda_: float, free: Flags, near: Floats, tolerance: float
    ) -> tuple[Floats, bool]:
        source = np.zeros(len(free))
        source[free] = lapack.dpotrs(self._factor(lambda_, free), self.load[free], lower=True)[0]
        return source, True

    def freedom(self, lambda_: float, free: Flags) -> float:
        lower = lapack.dpotri(self._factor(lambda_, free), lower=True, overwrite_c=True)[0]
        penalty = self._penalty[free][:, free].tocoo()
        below = np.maximum(penalty.row, penalty.col), np.minimum(penalty.row, penalty.col)
        return float(len(lower) - lambda_ * lower[below] @ penalty.data)

    def _system(self, lambda_: float) -> Floats:
        if lambda_ != self._at:
            self._at, self._matrix = lambda_, np.asarray(self._hessian + lambda_ * self._penalty)
        return self._matrix

    def _factor(self, lambda_: float, free: Flags) -> Floats:
        return _cholesky(self._system(lambda_), free)


class Whole(Faces):
    """On all nodes, by Lanczos."""

    def __init__(self, misfit: Misfit, penalty: Penalty) -> None:
        self.misfit, self.penalty, operator = misfit, penalty, misfit.operator
        self.hessian = misfit.kept("hessian", lambda: Hessian(operator))
        self.load, self.shares = operator.mass @ misfit.pulled, operator.forward.shares
        self._last: tuple[Flags, Restricted] | None = None
        self._traced: tuple[Flags, KrylovPath] | None = None

    def slope(self, lambda_: float, source: Floats) -> Floats:
        return self.hessian.times(source) - self.load + lambda_ * self.penalty.apply(source)

    def penalty_norm(self, source: Floats) -> float:
        return root(source @ self.penalty.apply(source))

    def minimum(
        self, lambda_: float, free: Flags, near: Floats, tolerance: float
    ) -> tuple[Floats, bool]:
        source, penalty = np.where(free, near, 0), self._restricted(free)
        start = -penalty.solve(self.slope(lambda_, source))
        space = krylov_space(self.misfit.operator, penalty, start)
        coordinates, exact = space.solve(lambda_, tolerance, floor=self.penalty_norm(source))
        return source + coordinates @ space.basis, exact

    def freedom(self, lambda_: float, free: Flags) -> float:
        if self._traced is None or (self._traced[0] != free).sum() > _SAME_FACE * free.sum():
            self._traced = free, KrylovPath(self.misfit, self._restricted(free), careful=True)
        return self._traced[1].freedom(lambda_)

    def _restricted(self, free: Flags) -> Restricted:
        if self._last is None or (self._last[0] != free).any():
            self._last = free, Restricted(self.penalty, free)
        return self._last[1]


@dataclass(frozen=True, eq=False)
class _Kernel:
    """The `fields` on a face that single readings ask for, and the readings of those."""

    free: Flags
    fields: Floats
    matrix: Floats

    def factor(self, lambda_: float) -> Floats:
        return _cholesky(self.matrix, shift=lambda_)


class InReadings(Whole):
    """On all nodes, where the map is tabulated: a face's minimum has a weight for each reading."""

    def __init__(self, misfit: Misfit, penalty: Penalty, compression: Compression) -> None:
        super().__init__(misfit, penalty)
        self._compression, self.target = compression, compression.of_misfit(misfit)
        self._latest: _Kernel | None = None

    def minimum(
        self, lambda_: float, free: Flags, near: Floats, tolerance: float
    ) -> tuple[Floats, bool]:
        kernel, source = self._kernel(free), np.zeros(len(free))
        weights = lapack.dpotrs(kernel.factor(lambda_), self.target, lower=True)[0]
        source[free] = kernel.fields @ weights
        return source, True

    def freedom(self, lambda_: float, free: Flags) -> float:
        inverse = lapack.dtrtri(self._kernel(free).factor(lambda_), lower=True)[0]
        return float(len(inverse) - lambda_ * np.sum(inverse**2))

    def _kernel(self, free: Flags) -> _Kernel:
        if self._latest is None or (self._latest.free != free).any():
            self._latest = None
            rows = self.misfit.kept("reduced table", self._table)[free]
            fields = self._restricted(free).inverse(rows)
            self._latest = _Kernel(free, fields, rows.T @ fields)
        return self._latest

    def _table(self) -> Floats:
        forward = self.misfit.forward
        assert forward.table is not None
        return np.asarray(forward.mass @ self._compression.of_channels(forward.table.T).T)


def _cholesky(matrix: Floats, free: Flags | None = None, shift: float = 0.0) -> Floats:
    """The lower factor, on the rows `free`. A λ next to nothing may be outweighed by rounding."""
    for share in (0, 1e-15, 1e-13, 1e-11, 1e-8, 1e-4):
        part = matrix.copy() if free is None else matrix[free].compress(free, axis=1)
        np.fill_diagonal(part, part.diagonal() + (shift + share * abs(part.diagonal()).max()))
        factor, failed = lapack.dpotrf(part.T, lower=True, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the objective is not convex")
