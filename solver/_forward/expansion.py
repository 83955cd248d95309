"""Many time steps as one short polynomial in Z = (K + sM)⁻¹M.

Backward Euler turns a load into the state ψ(M⁻¹K) M⁻¹ load, where ψ(μ) solves the scalar problem.
(μ + s) ψ(μ) is a smooth function of z = 1 / (μ + s), so a least-squares polynomial on the
eigenvalues' range reproduces it with one linear solve for each term. Each polynomial is made
orthogonal on that range to the few before it; on an interval they are Chebyshev's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log2

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from solver._contract.arrays import Floats
from solver._forward.stepping import Rates

TOLERANCE = 1e-7
# The most terms to try, and the number of sample points for them.
_ATTEMPTS = ((32, 64), (64, 144), (128, 320), (240, 720))
# Outlines of the spectrum are rounded outwards to this many in an octave, and share polynomials.
_RUNGS, _LOWEST_RUNG = 4, -48
# Under a flow, longer fits are too large to remember many, and too dear to try at other shifts.
_LONG = 128
# Of the polynomials on their outline: the factor by which they may magnify rounding.
_WORST_CONDITION = 300

Functions = Callable[[Rates], Rates]


@dataclass(frozen=True, kw_only=True, eq=False)
class Expansion:
    """Polynomials q₀ = 1, z qₖ = Σⱼ recurrence[j, k] qⱼ, and a row of coefficients a function.

    `components` are the same functions' coefficients in orthonormal polynomials.
    """

    shift: float
    recurrence: Floats
    coefficients: Floats
    components: Floats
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
    one = np.ones((1, 1))
    return Expansion(shift=0.0, recurrence=np.zeros((1, 0)), coefficients=one, components=one)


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
        basis = (_remembered if terms <= _LONG or rung is None else _latest)(rung, terms, count)
        sums = 1 / (far + width * basis.points)
        components, error = _fit(functions(sums - shift) * sums, basis.orthonormal[:most], fewest)
        if error <= TOLERANCE or terms >= most:
            break
    terms = components.shape[1]
    return Expansion(
        shift=shift,
        recurrence=far * np.eye(terms, terms - 1) + width * basis.recurrence[:terms, : terms - 1],
        coefficients=components @ basis.mixing[:terms, :terms],
        components=components,
        error=error,
        spectrum=spectrum,
    )


def shortest_expansion(functions: Functions, spectrum: Spectrum, shift: float) -> Expansion:
    """The same at the best shift, which is sought downhill from `shift`."""
    best = fit_expansion(functions, spectrum, spectrum.moved(shift, 0))
    if spectrum.drift and best.terms > _LONG:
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
    series = series * taper / radius**orders
    return Expansion(
        shift=shift,
        recurrence=(np.eye(terms, terms - 1) - np.eye(terms, terms - 1, -1)) / (2 * shift),
        coefficients=series,
        components=series,
        error=0.0 if exact else np.inf,
    )


class _Basis:
    """Polynomials on `points` of an outline from 0 to 1. `mixing` makes them `orthonormal` there.

    The points are on the upper edge, dense where a polynomial can swing most. A complex value is
    held as two real ones, whose inner products stand for the conjugate points too.
    """

    def __init__(self, rung: int | None, terms: int, count: int) -> None:
        angles = np.pi * (np.arange(count) + 0.5) / count
        self.points, band = np.cos(angles / 2) ** 2, 2
        if rung is not None:
            drift, slopes = 2 ** (rung / _RUNGS), np.tan(angles / 2)
            heights = np.concatenate([drift**0.5 * slopes, slopes])
            self.points, band = 1 / (1 + heights**2 / drift + 1j * heights), 2 + terms // 16
        while True:
            values, self.recurrence = _polynomials(self.points, terms, band)
            lower, failed = dpotrf(values @ values.T / len(self.points), lower=True)
            self.mixing = dtrtri(lower, lower=True)[0]
            if band >= terms or (not failed and np.linalg.norm(self.mixing) < _WORST_CONDITION):
                break
            band *= 2
        self.orthonormal = self.mixing @ values


_remembered, _latest = lru_cache(maxsize=48)(_Basis), lru_cache(maxsize=2)(_Basis)


def _polynomials(points: Rates, terms: int, band: int) -> tuple[Floats, Floats]:
    """Arnoldi's process with a short memory, since every state must repeat its recurrence."""
    values = np.ones((terms, len(points)), dtype=points.dtype)
    basis, recurrence = values.view(float), np.zeros((terms, terms - 1))
    for term in range(terms - 1):
        vector = (points * values[term]).view(float)
        earlier = slice(max(term + 1 - band, 0), term + 1)
        recurrence[earlier, term] = overlap = basis[earlier] @ vector / len(points)
        vector -= overlap @ basis[earlier]
        recurrence[term + 1, term] = size = (vector @ vector / len(points)) ** 0.5
        basis[term + 1] = vector / size
    return basis, recurrence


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
        more = min(terms + 1 + terms // 48, len(basis))
        remainder -= coefficients[:, terms:more] @ basis[terms:more]
        terms = more
    return coefficients[:, :terms], float(error)
