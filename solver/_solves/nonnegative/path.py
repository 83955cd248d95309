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

# Dense factors are the quicker up to so many nodes in and next to the support: against Lanczos,
# and against a face in the readings' space, which costs more for each of those.
_FEW_NODES, _FEW_WITH_A_TABLE, _NODES_A_READING = 900, 400, 1.5
# Above this share of the top, a fit has only a few broad shapes.
_SMOOTH = 0.01
# A support that has grown from nothing to so many nodes, and could still double, will be wide.
_SPREADING = 200
_FEWEST_ADDED, _MOST_ROUNDS = 100, 40


@dataclass(frozen=True, eq=False)
class Outline:
    """A minimum as a start for another mesh, or other weights."""

    points: Floats
    source: Floats


class NonnegativePath:
    def __init__(self, misfit: Misfit, penalty: Penalty, outline: Outline | None = None) -> None:
        self.misfit, self._outline = misfit, outline
        self._free = KrylovPath(misfit, penalty, careful=False)
        self.top = self._free.top
        if (compression := compression_for(misfit)) is None:
            self._whole, self._few = Whole(misfit, penalty), _FEW_NODES
        else:
            self._whole = InReadings(misfit, penalty, compression)
            self._few = _FEW_WITH_A_TABLE + int(_NODES_A_READING * len(self._whole.target))
        self._is_cold = True
        self._fits: dict[float, Fit] = {}
        self._precise: set[float] = set()
        self._freedoms: dict[float, float] = {}

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        if lambda_ not in self._fits:
            self._fits[lambda_] = self._minimise(lambda_, self._nearest(lambda_), ROUGH)
        if precise and lambda_ not in self._precise:
            self._precise.add(lambda_)
            self._fits[lambda_] = self._minimise(lambda_, self._fits[lambda_].source, PRECISE)
        return self._fits[lambda_]

    def freedom(self, lambda_: float) -> float:
        """That of the unconstrained fit on the support, since small changes leave the support."""
        if lambda_ not in self._freedoms:
            free, freedom = self.fit(lambda_).source > 0, 0.0
            if not self._is_narrow(free):
                freedom = self._whole.freedom(lambda_, free)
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
        return Outline(mesh.points + mesh.origin, self.fit(lambda_).source)

    def _nearest(self, lambda_: float) -> Floats:
        if self._fits:
            at = min(self._fits, key=lambda known: abs(np.log(known) - np.log(lambda_)))
            return self._fits[at].source
        outline, mesh = self._outline, self.misfit.forward.mesh
        if outline is None:
            is_smooth = lambda_ >= _SMOOTH * self.top
            return self._smooth(lambda_) if is_smooth else np.zeros(len(mesh.points))
        nearest = cKDTree(outline.points, balanced_tree=False).query(mesh.points + mesh.origin)[1]
        return np.asarray(outline.source[nearest])

    def _smooth(self, lambda_: float) -> Floats:
        """A start for a wide support. Swaps widen one slowly, but soon narrow a free fit's."""
        return self._free.fit(max(lambda_, _SMOOTH * self.top)).source.clip(0)

    def _minimise(self, lambda_: float, source: Floats, tolerance: float) -> Fit:
        self._is_cold = not source.any()
        return self._fit(lambda_, self._minimum(lambda_, source, tolerance))

    def _minimum(self, lambda_: float, source: Floats, tolerance: float) -> Point:
        if not self._is_narrow(source > 0):
            point = Pivoting(self._whole, lambda_, tolerance, self._is_narrow).minimum(source)
            if not self._is_narrow((source := point.source) > 0):
                return point
        return self._by_working_set(lambda_, source, tolerance)

    def _by_working_set(self, lambda_: float, source: Floats, tolerance: float) -> Point:
        """The set grows by the steepest nodes outside it, for as long as the support is narrow."""
        whole = self._whole
        everywhere, working = Pivoting(whole, lambda_, tolerance), self._around(source > 0)
        for _ in range(_MOST_ROUNDS):
            nodes, exact = np.flatnonzero(working), True
            if len(nodes):
                found = Pivoting(InNodes(whole, nodes), lambda_, PRECISE).minimum(source[nodes])
                source = np.zeros(len(source))
                source[nodes], exact = found.source, found.exact
            point, free = everywhere.at(source, exact), source > 0
            if not exact or everywhere.is_minimum(point, working):
                return point
            slopes = np.where(working, 0, point.slope / whole.shares)
            wanting, size = int(np.sum(slopes < 0)), int(free.sum())
            if self._is_cold and wanting > size > _SPREADING:
                self._is_cold = False
                return self._minimum(lambda_, self._smooth(lambda_), tolerance)
            if not self._is_narrow(free):
                break
            added = min(wanting, max(_FEWEST_ADDED, size // 2))
            working = self._around(free) | (working if len(nodes) < self._few else False)
            working[np.argpartition(slopes, added - 1)[:added]] = True
        return everywhere.minimum(source)

    def _is_narrow(self, support: Flags) -> bool:
        return bool(self._around(support).sum() <= self._few)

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
