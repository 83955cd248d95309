"""A preconditioner for any sensors, domain and coefficients: the factors of a steady likeness."""

from math import atanh, log

import numpy as np

from solver._contract.arrays import Floats, Integers, column_dots
from solver._misfit.misfit import Misfit
from solver._solves.band import narrow_order
from solver._solves.krylov import probes_for
from solver._solves.likeness import Decay, Factors, Likeness, decay_near
from solver._solves.trace import random_channels

_BAND_SIZE = 30_000_000
# A sparse solve takes as long for each node as factoring a band of this width does, by dimension.
_WIDTH_OF_A_SOLVE = {2: 45, 3: 70}
# In sparse solves.
_ASSEMBLY = 10
# Lanczos' steps for a fit and a trace, where λ is as large as the first eigenvalue.
_LANCZOS = 6
# About what a search for λ and a trace take.
_FACTORINGS = 4
# The condition number that lumping the mass leaves, and the most that a likeness may add to it.
_LUMPING, _WIDEST_SPREAD = 1.15, 10.0
# With a smaller spread, a probe scatters about a quarter as much as it does alone.
_CLOSE = 2.0
# The two λ of a difference quotient: far enough apart for rounding, and near enough for curvature.
_NEAREST, _FARTHEST = 1.1, 1.7
_MOST_PROBE_STEPS, _SETTLED = 12, 0.01


def factored_for(misfit: Misfit) -> "FactoredPreconditioner | None":
    """None on a line, and where the band would take too much memory."""
    forward, system = misfit.forward, misfit.forward.system
    # On a line the eigenvalues fall so fast that Lanczos needs few steps.
    if system.mesh.dimension == 1:
        return None
    free = system.free
    order, width = narrow_order(system.mass.tocsr()[free][:, free], system.mesh.points[free])
    solves = 2 * forward.timeline.evolution.expansion.terms + 1
    breadth = 2 * width / _WIDTH_OF_A_SOLVE[system.mesh.dimension]
    price = _ASSEMBLY + breadth * (breadth + misfit.operator.nuisance.count / 2)
    if 2 * width * len(free) > _BAND_SIZE:
        return None
    return FactoredPreconditioner(misfit, order, price / solves)


class FactoredPreconditioner:
    """Factors at one λ serve those near it. New ones must save their `price` in steps."""

    def __init__(self, misfit: Misfit, order: Integers, price: float) -> None:
        self._operator, self._order, self._price = misfit.operator, order, price
        self._forward = forward = misfit.forward
        # The pulled readings already lean towards the first modes, so their quotient tells enough.
        moments = forward.mass @ misfit.pulled
        channels = forward.respond(moments)
        self.top = float(channels @ self._operator.gram(channels) / (misfit.pulled @ moments or 1))
        self._decays: dict[float, Decay] = {}
        self._freedoms: dict[float, float | None] = {}
        self._likeness: Likeness | None = None
        self._factors: Factors | None = None
        self._at = np.inf

    def holds(self, lambda_: float) -> bool:
        """Where it is quicker than Lanczos' method."""
        dimension = self._forward.mesh.dimension
        # Eigenvalues that fall as k^(−4/d) let Lanczos beat Chebyshev's bound, whose power is ½.
        steps = _LANCZOS * (1 + self.top / lambda_) ** (dimension / (2 * dimension + 4))
        return steps > _FACTORINGS * self._price and self._decay(lambda_).spread < _WIDEST_SPREAD

    def solve(self, field: Floats, lambda_: float, excess: float) -> Floats:
        least, apart = _LUMPING * self._decay(lambda_).spread, _apart(lambda_, self._at)
        saved = _steps(least * apart, excess) - _steps(least, excess) if self._factors else np.inf
        if saved > 1 + self._price:
            self._factor(lambda_)
        return self._apply(field)

    def freedom(self, lambda_: float) -> float | None:
        if lambda_ not in self._freedoms:
            self._freedoms[lambda_] = self._freedom(lambda_)
        return self._freedoms[lambda_]

    def log_determinant(self, lambda_: float) -> None:
        return None

    def _freedom(self, lambda_: float) -> float | None:
        """The likeness's own is the slope of its log determinant, and probes tell the difference.

        They are the same probes for both, so that most of their scatter cancels.
        """
        if _apart(lambda_, self._at) > _FARTHEST:
            self._factor(lambda_)
        likeness, first, at = self._likeness, self._factors, self._at
        assert likeness is not None and first is not None
        # The closer the likeness, the less scatter is left.
        count = max(1, probes_for(self._operator) // (2 if likeness.decay.spread < _CLOSE else 1))
        probes = random_channels(self._operator, count)
        sampled, determinant = likeness.explained(first, probes), first.log_determinant
        del first
        self._factor(lambda_ if _apart(lambda_, at) > _NEAREST else at * _NEAREST, likeness)
        assert self._factors is not None
        sampled = (sampled + likeness.explained(self._factors, probes)) / 2
        slope = (self._factors.log_determinant - determinant) / log(self._at / at)
        exact = len(self._order) - slope
        true = self._explained(self._forward.pull(probes), lambda_)
        # Beyond four standard deviations, rounding has spoilt the determinants.
        if true is None or min(exact, sampled) <= 0 or (sampled - exact) ** 2 > 32 * exact / count:
            return None
        return exact * true / sampled

    def _explained(self, residuals: Floats, lambda_: float) -> float | None:
        """Σ bᵀ(H + λ)⁻¹b over the columns, by conjugate gradients, which approach it from below."""
        forward, total, scale = self._forward, 0.0, 0.0
        earlier: list[tuple[Floats, Floats, Floats]] = []
        for _ in range(_MOST_PROBE_STEPS):
            directions = self._apply(residuals)
            # What the next step will win, if the preconditioner errs as it did in the last.
            promised = abs(float(column_dots(forward.mass @ residuals, directions).sum()))
            if earlier and scale * promised <= _SETTLED * total:
                return total + scale * promised
            for old, images, energies in earlier:
                directions -= column_dots(forward.mass @ images, directions) / energies * old
            moments = forward.mass @ directions
            images = self._operator.normal(moments) + lambda_ * directions
            slopes = column_dots(moments, residuals)
            energies = column_dots(moments, images) + 1e-300
            gain = float(np.sum(slopes**2 / energies))
            total, scale = total + gain, gain / (promised or 1)
            residuals = residuals - slopes / energies * images
            earlier.append((directions, images, energies))
        return None

    def _decay(self, lambda_: float) -> Decay:
        """One for each octave."""
        rounded = 2.0 ** round(np.log2(lambda_))
        if rounded not in self._decays:
            self._decays[rounded] = decay_near(self._forward, rounded)
        return self._decays[rounded]

    def _factor(self, lambda_: float, likeness: Likeness | None = None) -> None:
        if likeness is None:
            likeness, decay = self._likeness, self._decay(lambda_)
            if likeness is None or likeness.decay != decay:
                likeness = Likeness(self._operator, self._order, decay)
        # Two bands at once would double the memory.
        self._likeness, self._factors, self._at = likeness, None, np.inf
        self._factors, self._at = likeness.factors(lambda_), lambda_

    def _apply(self, fields: Floats) -> Floats:
        assert self._likeness is not None and self._factors is not None
        return self._likeness.solve(self._factors, fields)


def _apart(first: float, second: float) -> float:
    return max(first / second, second / first)


def _steps(condition: float, excess: float) -> float:
    """Chebyshev's bound on the steps that make a residual smaller by the factor `excess`."""
    return log(2 * excess) / (2 * atanh(condition**-0.5))
