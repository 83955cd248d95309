"""Many time steps as one short polynomial in Z = (K + sM)⁻¹M.

Backward Euler turns a load into the state ψ(M⁻¹K) M⁻¹ load, where ψ(μ) solves the scalar problem.
(μ + s) ψ(μ) is a smooth function of z = 1 / (μ + s), so a least-squares polynomial on the
eigenvalues' range reproduces it with one linear solve for each term. The polynomials are made
orthogonal on that range by Arnoldi's process; on an interval they are Chebyshev's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.stepping import Rates

TOLERANCE = 1e-7
# The most terms to try, and the number of sample points for them.
_ATTEMPTS = ((24, 64), (80, 240), (240, 720))
_WATCHED = 64


@dataclass(frozen=True, kw_only=True, eq=False)
class Expansion:
    """Polynomials q₀ = 1, z qₖ = Σⱼ recurrence[j, k] qⱼ, and a row of coefficients a function."""

    shift: float
    recurrence: Floats
    coefficients: Floats
    error: float = 0.0
    spectrum: "Spectrum | None" = None

    @property
    def terms(self) -> int:
        return len(self.recurrence)

    def at(self, rates: Floats, coefficients: Floats) -> Floats:
        """ψ(μ) for one row of coefficients."""
        points = 1 / (rates + self.shift)
        terms = [points]
        for term, column in enumerate(self.recurrence.T):
            earlier = sum(column[each] * terms[each] for each in np.flatnonzero(column[: term + 1]))
            terms.append((points * terms[term] - earlier) / column[term + 1])
        return np.asarray(np.tensordot(coefficients, terms, 1))


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """Where the eigenvalues lie: slowest ≤ Re μ ≤ fastest, and Im² μ ≤ drift · (Re μ − slowest)."""

    slowest: float
    fastest: float
    drift: float

    def outline(self, shift: float, count: int) -> Rates:
        """Points on the upper edge, dense where a polynomial in z can swing most."""
        angles = np.pi * (np.arange(count) + 0.5) / count
        near, far = 1 / (self.slowest + shift), 1 / (self.fastest + shift)
        real = 1 / (far + (near - far) * np.cos(angles / 2) ** 2) - shift
        if not self.drift:
            return np.asarray(real)
        heights = (self.slowest + shift) * np.tan(angles / 2)
        real = np.concatenate([real, self.slowest + heights**2 / self.drift])
        return np.asarray(real + 1j * np.sqrt(self.drift * np.maximum(real - self.slowest, 0)))


def steady_expansion() -> Expansion:
    """K⁻¹ alone."""
    return Expansion(shift=0.0, recurrence=np.zeros((1, 0)), coefficients=np.ones((1, 1)))


def fit_expansion(
    functions: Callable[[Rates], Rates], spectrum: Spectrum, shift: float, most: int = 240
) -> Expansion:
    """The shortest expansion of `functions` within the tolerance, or else the longest tried."""
    for terms, count in _ATTEMPTS:
        rates = spectrum.outline(shift, count)
        expansion = _fit(
            functions(rates) * (rates + shift), 1 / (rates + shift), shift, min(terms, most)
        )
        if expansion.error <= TOLERANCE or terms >= most:
            break
    return replace(expansion, spectrum=spectrum)


def laguerre_expansion(
    functions: Callable[[Rates], Rates], step: float, final_time: float, terms: int
) -> Expansion:
    """Weeks' method: powers of w = 1 − 2sZ, which lies in the unit disc wherever the state decays.

    It needs no bounds on the eigenvalues, and follows changes down to a time of about `final_time`
    over `terms`. With no more steps than terms, it is backward Euler exactly.
    """
    steps = round(final_time / step)
    exact = steps <= terms
    terms, shift = (steps, 1 / step) if exact else (terms, terms / (2 * final_time))
    # Taylor's coefficients by Cauchy's integral. The radius trades aliasing against rounding.
    count, radius = 4 * terms, 1e-3 ** (1 / terms)
    points = radius * np.exp(-2j * np.pi * np.arange(count // 2 + 1) / count)
    sums = 2 * shift / (1 - points)
    series = np.fft.irfft(functions(sums - shift) * sums, count)[:, :terms]
    orders = np.arange(terms)
    # A series that is cut off sharply rings.
    taper = 1 if exact else np.exp(-36 * (orders / terms) ** 16)
    return Expansion(
        shift=shift,
        recurrence=(np.eye(terms, terms - 1) - np.eye(terms, terms - 1, -1)) / (2 * shift),
        coefficients=series * taper / radius**orders,
        error=0.0 if exact else np.inf,
    )


def _fit(targets: Rates, points: Rates, shift: float, most: int) -> Expansion:
    # Real parts of the inner products stand for the conjugate points too: all stays real.
    count = len(points)
    basis = np.ones((most, count), dtype=points.dtype)
    recurrence = np.zeros((most, most - 1))
    size = np.abs(targets).max() or 1.0
    # Of many functions only some are watched, until those are met.
    remainder = targets[:: len(targets) // _WATCHED + 1].copy()
    for term in range(most):
        remainder -= np.outer((remainder @ basis[term].conj()).real / count, basis[term])
        if np.abs(remainder).max() <= TOLERANCE * size or term == most - 1:
            coefficients = (targets @ basis[: term + 1].conj().T).real / count
            remainder = targets - coefficients @ basis[: term + 1]
            errors = np.abs(remainder).max(axis=1) / size
            if (error := float(errors.max())) <= TOLERANCE or term == most - 1:
                break
            remainder = remainder[np.argsort(errors)[-_WATCHED:]]
        vector = points * basis[term]
        for _ in range(2):
            overlap = (basis[: term + 1].conj() @ vector).real / count
            vector = vector - overlap @ basis[: term + 1]
            recurrence[: term + 1, term] += overlap
        recurrence[term + 1, term] = np.linalg.norm(vector) / np.sqrt(count)
        basis[term + 1] = vector / recurrence[term + 1, term]
    if not np.iscomplexobj(points):
        recurrence = np.tril(recurrence, 1)
    return Expansion(
        shift=shift,
        recurrence=recurrence[: term + 1, :term],
        coefficients=coefficients,
        error=error,
    )
