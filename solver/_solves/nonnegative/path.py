"""The constrained minimum for every λ, each from the nearest that is known."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Flags, Floats
from solver._misfit.misfit import Misfit
from solver._solves.krylov import PRECISE, ROUGH, KrylovPath
from solver._solves.nonnegative.faces import InNodes, InReadings, Whole
from solver._solves.nonnegative.pivoting import Pivoting, Point
from solver._solves.path import Fit, residual_norm
from solver._solves.penalty import Penalty
from solver._solves.selection import compression_for

# The method is Newton's: it converges from nearby, so λ is lowered by this factor at most.
_LONGEST_STRIDE = 10.0
_LOOSE = 2e-2
# Dense factors cost less than sparse solves up to so many nodes in and next to the support: next to
# a few solves, next to a whole run of Lanczos, and for each column that a face in readings has.
_FEW_NODES, _MANY_NODES, _NODES_A_READING = 400, 1200, 1.5
_FEWEST_ADDED, _MOST_ROUNDS = 100, 40


@dataclass(frozen=True, eq=False)
class Outline:
    """A minimum as a start for another mesh, or other weights, with its λ over the path's top."""

    points: Floats
    source: Floats
    depth: float


class NonnegativePath:
    def __init__(self, misfit: Misfit, penalty: Penalty, outline: Outline | None = None) -> None:
        self.misfit, self._outline, self._whole = misfit, outline, Whole(misfit, penalty)
        self._free = KrylovPath(misfit, penalty, careful=False)
        self.top = self._free.top
        self._best, self._few = self._whole, _MANY_NODES
        if (compression := compression_for(misfit)) is not None:
            self._best = InReadings(misfit, penalty, compression)
            self._few = _FEW_NODES + int(_NODES_A_READING * len(compression.of_misfit(misfit)))
        self._fits: dict[float, Fit] = {}
        self._precise: set[float] = set()
        self._freedoms: dict[float, float] = {}

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        if lambda_ not in self._fits:
            source, at = self._nearest(lambda_)
            while (at := at / _LONGEST_STRIDE) > lambda_ * 1.001:
                # Lanczos takes few steps on the way down from the top.
                source = self._minimise(at, source, _LOOSE, self._whole, _FEW_NODES).source
            self._fits[lambda_] = self._minimise(lambda_, source, ROUGH, self._best, self._few)
        if precise and lambda_ not in self._precise:
            self._precise.add(lambda_)
            rough = self._fits[lambda_].source
            self._fits[lambda_] = self._minimise(lambda_, rough, PRECISE, self._best, self._few)
        return self._fits[lambda_]

    def freedom(self, lambda_: float) -> float:
        """That of the unconstrained fit on the support, since small changes leave the support."""
        if lambda_ not in self._freedoms:
            free, freedom = self.fit(lambda_).source > 0, 0.0
            if self._around(free).sum() > self._few:
                freedom = self._best.freedom(lambda_, free)
            elif free.any():
                freedom = InNodes(self._whole, np.flatnonzero(free)).freedom(lambda_, free[free])
            self._freedoms[lambda_] = float(np.clip(freedom, 0, self.misfit.spare))
        return self._freedoms[lambda_]

    def log_determinant(self, lambda_: float) -> None:
        return None

    def hat(self, lambda_: float) -> None:
        return None

    def outline(self, lambda_: float) -> Outline:
        mesh = self.misfit.forward.mesh
        return Outline(mesh.points + mesh.origin, self.fit(lambda_).source, lambda_ / self.top)

    def _nearest(self, lambda_: float) -> tuple[Floats, float]:
        """A source to start from, and its λ."""
        if self._fits:
            at = min(self._fits, key=lambda known: abs(np.log(known) - np.log(lambda_)))
            return self._fits[at].source, at
        if (outline := self._outline) is None:
            return self._free.fit(self.top / 100).source.clip(0), self.top / 10
        mesh = self.misfit.forward.mesh
        nearest = cKDTree(outline.points, balanced_tree=False).query(mesh.points + mesh.origin)[1]
        return outline.source[nearest], outline.depth * self.top

    def _minimise(
        self, lambda_: float, source: Floats, tolerance: float, whole: Whole, few: int
    ) -> Fit:
        """While the support is small, on a working set that grows by the steepest nodes."""
        everywhere, free = Pivoting(whole, lambda_, tolerance), source > 0
        working = self._around(free)
        for _ in range(_MOST_ROUNDS):
            if self._around(free).sum() > few:
                break
            nodes, exact = np.flatnonzero(working), True
            if len(nodes):
                within = Pivoting(InNodes(whole, nodes), lambda_, PRECISE)
                found, source = within.minimum(source[nodes], free[nodes]), np.zeros(len(source))
                source[nodes], exact = found.source, found.exact
            point, free = everywhere.at(source, exact), source > 0
            if not exact or everywhere.is_minimum(point, working):
                return self._fit(lambda_, point)
            slopes = np.where(working, 0, point.slope / whole.shares)
            added = min(np.count_nonzero(slopes < 0), max(_FEWEST_ADDED, free.sum() // 2))
            working = self._around(free) | (working if len(nodes) < few else False)
            working[np.argpartition(slopes, added - 1)[:added]] = True
        return self._fit(lambda_, everywhere.minimum(source, free))

    def _around(self, nodes: Flags) -> Flags:
        return np.asarray(self.misfit.forward.mass @ nodes > 0)

    def _fit(self, lambda_: float, point: Point) -> Fit:
        whole, source = self._whole, point.source
        norm = whole.penalty_norm(source)
        explained = source @ (whole.load - point.slope) + lambda_ * norm**2
        return Fit(
            lambda_=lambda_,
            source=source,
            moments=self.misfit.forward.mass @ source,
            residual=residual_norm(self.misfit, float(explained)),
            penalty_norm=norm,
            support=float(whole.shares[source > 0].sum()),
            exact=point.exact,
        )
