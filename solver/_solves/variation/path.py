"""The minimum of residual² + λ ∫|∇f|, for every λ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, root
from solver._misfit.misfit import Misfit
from solver._solves.path import Fit, residual_norm
from solver._solves.selection import compression_for
from solver._solves.variation.curvature import Curvature
from solver._solves.variation.newton import Iterate
from solver._solves.variation.sketch import Sketch
from solver._solves.variation.variation import Variation

# |slope| is rounded off below this share of the mean slope, which is far below an edge's. The
# rounding starts at all of it, where the problem is about quadratic, and shrinks at each step.
_SOFTNESS, _HARDENING = 0.01, 0.3
# Of a last step, beside the source's variation. What is left after it is far less.
_ROUGH, _PRECISE = 2e-2, 3e-4
# λ has settled when it would move by less than this, in its logarithm.
_SETTLED = 0.05
# So far above the top the source is uniform, and with so little variation it counts as such. To go
# on would only cost the matrix its digits.
_UNIFORM, _FLAT = 100.0, 1e-5
_MOST_STEPS, _MOST_EXHAUSTED = 100, 3
# Combinations of readings in a sketch. It doubles once the fit follows nearly all of them, since
# the solves would grow long, up to so many columns or numbers.
_SKETCHED, _SKETCHED_FOR_HAT, _FULL = 100, 330, 0.85
_MOST_SKETCHED, _SKETCH_SIZE = 800, 20_000_000
_STEPS_BETWEEN_PROBES = 5

# The next λ, from a fit and its degrees of freedom.
Aim = Callable[[Fit, float], float]


@dataclass(frozen=True, eq=False)
class _Solution:
    iterate: Iterate
    curvature: Curvature
    fit: Fit
    tolerance: float


class VariationPath:
    """Degrees of freedom and hat matrix are the derivative of the fit by the readings.

    λ is converted for the user as a quadratic penalty's is, so `_unit` makes up the difference.
    """

    def __init__(self, misfit: Misfit, *, nonnegative: bool) -> None:
        self.misfit, self._nonnegative = misfit, nonnegative
        forward, units = misfit.forward, misfit.to_user
        length = forward.scales.length
        self._variation = misfit.kept("variation", lambda: Variation(forward.mesh, length))
        self._sketch = self._sketch_of(_SKETCHED)
        self._unit = units.lambda_ / units.residual**2 * units.source
        self._unit *= length ** (forward.mesh.dimension - 1)
        pull = root(misfit.pulled @ (forward.mass @ misfit.pulled))
        self.top = 2 * pull / self._unit
        # No smaller source explains the readings.
        self._size = misfit.square / pull
        self._solutions: dict[float, _Solution] = {}

    @cached_property
    def uniform_residual(self) -> float:
        """Of the best uniform source, which is the fit for any λ that is large enough."""
        misfit = self.misfit
        channels = misfit.forward.respond(misfit.forward.shares)
        load, square = channels @ misfit.gathered, channels @ misfit.operator.gram(channels)
        if square <= 0 or (self._nonnegative and load < 0):
            return root(misfit.square)
        return residual_norm(misfit, float(load**2 / square))

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        return self._solution(lambda_, _PRECISE if precise else _ROUGH).fit

    def curvature(self, lambda_: float) -> Curvature:
        return self._solution(lambda_, _ROUGH).curvature

    def freedom(self, lambda_: float) -> float:
        return min(self.curvature(lambda_).freedom, self.misfit.spare)

    def log_determinant(self, lambda_: float) -> None:
        return None

    def hat(self, lambda_: float) -> Floats | None:
        misfit, curvature = self.misfit, self.curvature(lambda_)
        if (compression := compression_for(misfit)) is None:
            return None
        if not curvature.sketch.whole and curvature.sketch.count < _SKETCHED_FOR_HAT:
            curvature = curvature.with_sketch(self._sketch_of(_SKETCHED_FOR_HAT))
        basis = compression.of_channels(curvature.sketch.channels)
        return np.asarray(basis @ curvature.sketched_hat @ basis.T)

    def settle(self, start: float, aim: Aim) -> Fit:
        """At the λ that `aim` leaves where it is. Moving λ with each step takes few more steps."""
        return self._descend(start, _ROUGH, aim).fit

    def _solution(self, lambda_: float, tolerance: float) -> _Solution:
        known = self._solutions.get(lambda_)
        if known is None or (known.tolerance > tolerance and known.fit.exact):
            return self._descend(lambda_, tolerance, None)
        return known

    def _descend(self, lambda_: float, tolerance: float, aim: Aim | None) -> _Solution:
        iterate, softness = self._start(lambda_)
        # The degrees of freedom over those in the sketch, which takes solves to tell.
        excess, probed, exhausted, exact = 1.0, 0, 0, False
        for count in range(_MOST_STEPS):
            iterate, curvature = self._step(iterate, lambda_, softness)
            fit, wanted = self._fit(lambda_, iterate), lambda_
            still = softness == _SOFTNESS and iterate.change < tolerance
            if aim is not None:
                if still or _is_full(curvature) or count - probed >= _STEPS_BETWEEN_PROBES:
                    excess, probed = curvature.freedom / curvature.sketched_freedom, count
                wanted = aim(fit, min(excess * curvature.sketched_freedom, self.misfit.spare))
            stride = abs(np.log(wanted / lambda_))
            exhausted += curvature.exhausted
            exact = bool(still and stride < _SETTLED and not curvature.exhausted)
            if exact or exhausted == _MOST_EXHAUSTED:
                break
            if stride < 1:
                softness = max(_HARDENING * softness, _SOFTNESS)
            lambda_ = wanted
        solution = _Solution(iterate, curvature, replace(fit, exact=exact), tolerance)
        self._solutions[fit.lambda_] = solution
        return solution

    def _step(self, iterate: Iterate, lambda_: float, softness: float) -> tuple[Iterate, Curvature]:
        weight, scale = min(lambda_, _UNIFORM * self.top) * self._unit / 2, 4 * self._size
        if iterate.change < np.inf:
            # A step that costs less than one reading's noise means nothing.
            scale = iterate.total_variation + iterate.residual**2 / self.misfit.count / weight
            scale += _FLAT * float(np.abs(iterate.source).mean())
        iterate, curvature = iterate.stepped(self._sketch, weight, softness, scale)
        most = min(_MOST_SKETCHED, _SKETCH_SIZE / len(iterate.source))
        while _is_full(curvature) and 2 * self._sketch.count <= most:
            self._sketch = self._sketch_of(2 * self._sketch.count)
            curvature = curvature.with_sketch(self._sketch)
        return iterate, curvature

    def _sketch_of(self, count: int) -> Sketch:
        operator = self.misfit.operator
        return self.misfit.kept(f"sketch of {count}", lambda: Sketch(operator, count))

    def _start(self, lambda_: float) -> tuple[Iterate, float]:
        """With its softness: the further off it is, the more."""
        if not self._solutions:
            level = self._size if self._nonnegative else None
            return Iterate.first(self.misfit, self._variation, level), 1.0
        nearest = min(self._solutions, key=lambda known: abs(np.log(known / lambda_)))
        ratio = max(nearest / lambda_, lambda_ / nearest)
        return self._solutions[nearest].iterate, min(_SOFTNESS * max(ratio / 2, 1), 1.0)

    def _fit(self, lambda_: float, iterate: Iterate) -> Fit:
        return Fit(
            lambda_=lambda_,
            source=iterate.source,
            moments=self.misfit.forward.mass @ iterate.source,
            residual=iterate.residual,
            penalty_norm=root(self._unit * iterate.total_variation),
        )


def _is_full(curvature: Curvature) -> bool:
    sketch = curvature.sketch
    return not sketch.whole and curvature.sketched_freedom > _FULL * sketch.count
