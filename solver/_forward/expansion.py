"""Many time steps as one short polynomial in Z = (K + sM)⁻¹M.

Backward Euler turns a load into the state ψ(M⁻¹K) M⁻¹ load, where ψ(μ) solves the scalar problem.
(μ + s) ψ(μ) is a smooth function of z = 1 / (μ + s), so a least-squares polynomial on the
eigenvalues' range reproduces it with one linear solve for each term. The polynomials are made
orthogonal on that range by Arnoldi's process; on an interval they are Chebyshev's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log2

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.stepping import Rates

TOLERANCE = 1e-7
# The most terms to try, and the number of sample points for them.
_ATTEMPTS = ((32, 64), (64, 144), (128, 320), (240, 720))
# Outlines of the spectrum are rounded outwards to this many in an octave, and share polynomials.
_RUNGS, _LOWEST_RUNG = 4, -48
_MOST_REMEMBERED_TERMS = 128
# No other shift mends so large an error.
_HOPELESS = 1e-2

Functions = Callable[[Rates], Rates]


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

    def rung(self, shift: float) -> int | None:
        """The shape of the outline in z, which is the same at any scale. None is an interval."""
        if not self.drift:
            return None
        return max(ceil(_RUNGS * log2(self.drift / (self.slowest + shift)) - 1e-6), _LOWEST_RUNG)

    def moved(self, shift: float, rungs: int) -> float:
        """A shift that is so many rungs larger, and for which the outline needs no rounding."""
        if (rung := self.rung(shift)) is not None and rung > _LOWEST_RUNG:
            shift = self.drift * 2 ** (-rung / _RUNGS) - self.slowest
        return float(max((self.slowest + shift) * 2 ** (rungs / _RUNGS) - self.slowest, 0))


def steady_expansion() -> Expansion:
    """K⁻¹ alone."""
    return Expansion(shift=0.0, recurrence=np.zeros((1, 0)), coefficients=np.ones((1, 1)))


def fit_expansion(
    functions: Functions, spectrum: Spectrum, shift: float, most: int = 240, fewest: int = 1
) -> Expansion:
    """The shortest expansion of `functions` within the tolerance, or else the longest tried."""
    rung = spectrum.rung(shift)
    far = 0 if spectrum.drift else 1 / (spectrum.fastest + shift)
    width = 1 / (spectrum.slowest + shift) - far
    for terms, count in _ATTEMPTS:
        if terms < fewest:
            continue
        make = _remembered if terms <= _MOST_REMEMBERED_TERMS else _polynomials
        points, basis, recurrence = make(rung, terms, count)
        sums = 1 / (far + width * points)
        coefficients, error = _fit(functions(sums - shift) * sums, basis[:most], fewest)
        if error <= TOLERANCE or terms >= most:
            break
    terms = coefficients.shape[1]
    return Expansion(
        shift=shift,
        recurrence=far * np.eye(terms, terms - 1) + width * recurrence[:terms, : terms - 1],
        coefficients=coefficients,
        error=error,
        spectrum=spectrum,
    )


def shortest_expansion(functions: Functions, spectrum: Spectrum, shift: float) -> Expansion:
    """The same at the best shift, which is sought downhill from `shift`."""
    best = fit_expansion(functions, spectrum, spectrum.moved(shift, 0))
    if spectrum.drift and best.error > _HOPELESS:
        return best
    for rungs in (2, -2, 1, -1):
        while best.terms > 1 and (shift := spectrum.moved(best.shift, rungs)):
            # Only a fit of about the same length can be told from this one.
            other = fit_expansion(functions, spectrum, shift, best.terms, best.terms * 3 // 4)
            if (other.terms, other.error) >= (best.terms, 0.9 * best.error):
                break
            best = other
    return best


def laguerre_expansion(
    functions: Functions, step: float, final_time: float, terms: int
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


def _polynomials(rung: int | None, terms: int, count: int) -> tuple[Rates, Floats, Floats]:
    """Points on an outline from 0 to 1, orthonormal polynomials on them, and their recurrence.

    The points are on the upper edge, dense where a polynomial can swing most. A complex value is
    held as two real ones, whose inner products stand for the conjugate points too.
    """
    angles = np.pi * (np.arange(count) + 0.5) / count
    points = np.cos(angles / 2) ** 2
    if rung is not None:
        drift, slopes = 2 ** (rung / _RUNGS), np.tan(angles / 2)
        heights = np.concatenate([drift**0.5 * slopes, slopes])
        points = 1 / (1 + heights**2 / drift + 1j * heights)
    values = np.ones((terms, len(points)), dtype=points.dtype)
    basis, recurrence = values.view(float), np.zeros((terms, terms - 1))
    for term in range(terms - 1):
        vector = (points * values[term]).view(float)
        # On an interval, three terms recur.
        earlier = slice(max(term - 1, 0) if rung is None else 0, term + 1)
        for _ in range(2):
            overlap = basis[earlier] @ vector / len(points)
            vector -= overlap @ basis[earlier]
            recurrence[earlier, term] += overlap
        recurrence[term + 1, term] = (vector @ vector / len(points)) ** 0.5
        basis[term + 1] = vector / recurrence[term + 1, term]
    return points, basis, recurrence


_remembered = lru_cache(maxsize=48)(_polynomials)


def _fit(targets: Rates, basis: Floats, fewest: int) -> tuple[Floats, float]:
    """The coefficients of as few polynomials as meet the tolerance, and the error."""
    size, count = np.abs(targets).max() or 1.0, targets.shape[1]
    coefficients = targets.view(float) @ basis.T / count
    # No error is under its root mean square, which the coefficients that are left out add to.
    tails = np.cumsum(coefficients[:, ::-1] ** 2, axis=1).max(axis=0)
    terms = max(int(np.count_nonzero(tails > (TOLERANCE * size) ** 2)), fewest)
    remainder = targets.view(float) - coefficients[:, :terms] @ basis[:terms]
    while (error := np.abs(remainder.view(targets.dtype)).max() / size) > TOLERANCE:
        if terms == len(basis):
            break
        remainder -= coefficients[:, terms, None] * basis[terms]
        terms += 1
    return coefficients[:, :terms], float(error)
