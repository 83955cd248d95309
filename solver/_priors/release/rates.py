"""Rates over time that are nowhere negative, and how smooth the readings say that they are.

Each source's rates have a Gaussian prior about zero, cut off below. Its variances are in units of
the noise's, which is profiled out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from solver._contract.arrays import Flags, Floats, Integers

# Whether it is smooth, and its length over the record's. Rough ones can step, the short ones die
# away where no reading holds them up, and the longest is a constant.
KINDS = (
    *product([False], [1 / 8, 1, 8, 100, 1e4]),
    *product([True], [1 / 40, 1 / 20, 1 / 10, 1 / 5, 1 / 2, 2]),
)
# The logarithms of a prior's effect on the readings, over the noise's variance: from unseen to
# where double precision ends.
LEVELS = np.arange(-2.0, 24.0)
_NUGGET = 1e-7
# In knots: the end of an episode that was guessed wrong is seldom further off.
_REACH = 2
_BESIDE = np.ones(2 * _REACH + 1, dtype=bool)


class Habit(NamedTuple):
    """One source's prior: an index into `KINDS`, and its variance."""

    kind: int
    variance: float


@dataclass(frozen=True, eq=False)
class Normal:
    """The misfit, square − 2 load·h + h·gram·h, of the rates h of one source after another."""

    gram: Floats
    load: Floats
    square: float
    count: float
    knots: int

    def part(self, source: int) -> slice:
        return slice(source * self.knots, (source + 1) * self.knots)

    def effect(self, source: int, kind: int) -> float:
        """The mean square of a source's readings, under that kind of prior at a variance of 1."""
        own = self.part(source)
        return max(float(np.vdot(_of_kinds(self.knots)[kind], self.gram[own, own])), 1e-100)


@dataclass(frozen=True, eq=False)
class Rates:
    """The likeliest `values`, with a row for each source.

    `minimum` is the residual's `square` plus the penalty, whose matrix is `precision`.
    """

    normal: Normal
    habits: tuple[Habit, ...]
    precision: Floats
    values: Floats
    square: float
    minimum: float

    def occam(self, share: float = 1.0) -> float:
        """What the priors' freedom costs in −2 log evidence, if that share of the readings counts.

        It is that of the Gaussian, which the cut can only lower.
        """
        whole = np.linalg.slogdet(share * self.normal.gram + self.precision)[1]
        return float(whole - np.linalg.slogdet(self.precision)[1])

    @property
    def above(self) -> Flags:
        return self.values.ravel() > 0


def correlations(knots: int, smooth: bool, length: float) -> Floats:
    """Matérn's, with two derivatives or none."""
    times = np.linspace(0, 1, knots)
    apart = np.abs(times[:, None] - times) / length
    if not smooth:
        return np.asarray(np.exp(-apart))
    apart *= 5**0.5
    return np.asarray((1 + apart + apart**2 / 3) * np.exp(-apart) + _NUGGET * np.eye(knots))


@cache
def _of_kinds(knots: int) -> Floats:
    return np.array([correlations(knots, *kind) for kind in KINDS])


@cache
def family(knots: int) -> tuple[Floats, Floats]:
    """For each of `KINDS`, a root of its correlations, and their inverse."""
    roots = np.linalg.cholesky(_of_kinds(knots))
    inverses = np.linalg.inv(roots)
    return roots, inverses.mT @ inverses


def least(matrix: Floats, load: Floats, guess: Flags | None = None) -> Floats:
    """The h ≥ 0 with the least h·matrix·h − 2 load·h. `guess` is where it may be above zero.

    The guess is taken on trust, but for the rates that have proved it wrong and those beside them.
    Those few are left to Lawson and Hanson's method. They only get more, so this ends.
    """
    above = np.ones(len(load), dtype=bool) if guess is None else guess
    doubted = np.zeros(len(load), dtype=bool)
    while True:
        values = _least_among(matrix, load, (above & ~doubted).nonzero()[0], doubted.nonzero()[0])
        wrong = np.where(above, values < 0, load > matrix @ values) & ~doubted
        if not wrong.any():
            return values
        doubted |= np.convolve(wrong, _BESIDE)[_REACH : _REACH + len(load)]


def _least_among(matrix: Floats, load: Floats, free: Integers, bounded: Integers) -> Floats:
    """With the `free` of any sign, and all but these and the `bounded` at zero."""
    values, order, cut = np.zeros(len(load)), np.concatenate([free, bounded]), len(free)
    if not len(order):
        return values
    # By columns, as LAPACK wants it.
    own = matrix.take(order, 0).take(order, 1).T
    root, failed = dpotrf(own, lower=1, clean=len(bounded) > 0)
    root = root_of(own) if failed else root
    parts = dtrtrs(root, load[order], lower=1)[0]
    if len(bounded):
        # The factor's last block is that of the misfit with the free ones at their best.
        last, scales = root[cut:, cut:].T, np.sqrt(own.diagonal()[cut:])
        rates = nnls(last / scales, parts[cut:], maxiter=30 * len(load))[0] / scales
        parts[cut:] = last @ rates
    values[order] = dtrtrs(root, parts, lower=1, trans=1)[0]
    if len(bounded):
        values[bounded] = rates
    return values


def least_within(matrix: Floats, load: Floats, allowed: Flags) -> Floats:
    """The same with h held at zero elsewhere."""
    values = np.zeros(len(load))
    if allowed.any():
        values[allowed] = least(matrix[allowed][:, allowed], load[allowed], allowed[allowed])
    return values


def root_of(matrix: Floats) -> Floats:
    """Cholesky's, of a matrix that rounding may have left short of positive."""
    return np.asarray(np.linalg.cholesky(matrix + np.diag(1e-13 * matrix.diagonal())))


def rates_under(normal: Normal, habits: Sequence[Habit], guess: Flags | None = None) -> Rates:
    precision = _precision(normal, habits)
    values = least(normal.gram + precision, normal.load, guess)
    explained = values @ (2 * normal.load - normal.gram @ values)
    square = float(max(normal.square - float(explained), 1e-14 * normal.square))
    minimum = square + float(values @ precision @ values)
    rows = values.reshape(len(habits), -1)
    return Rates(normal, tuple(habits), precision, rows, square, minimum)


def first_habit(normal: Normal, source: int) -> Habit:
    """Loose enough to follow a signal of thirty times the noise."""
    kind = KINDS.index((True, 1 / 10))
    return Habit(kind, 1e3 * normal.count / normal.effect(source, kind))


def learnt(rates: Rates) -> Rates:
    """With the likeliest habit for each source in turn."""
    for source in range(len(rates.habits)):
        habits = list(rates.habits)
        habits[source] = Landscape(rates, source).likeliest()
        rates = rates_under(rates.normal, habits, rates.above)
    return rates


class Landscape:
    """One source's `variances` by kind and level, and the `costs` of each if it had no cut.

    The other sources make up for what they can, at the times when they release anything.
    """

    def __init__(self, rates: Rates, source: int) -> None:
        normal, own = rates.normal, rates.normal.part(source)
        roots = family(normal.knots)[0]
        others = np.ones(len(normal.load), dtype=bool)
        others[own] = False
        self._rest = rest = _beside_others(rates, own, others & rates.above)
        self._guess = rates.above[own]
        effects = [normal.effect(source, kind) for kind in range(len(KINDS))]
        self.variances: Floats = np.exp(LEVELS) / np.array(effects)[:, None]

        def gains(values: Floats) -> Floats:
            return np.asarray(1 + self.variances[..., None] * values.clip(0)[:, None])

        values, vectors = np.linalg.eigh(roots.mT @ rest.gram @ roots)
        parts = ((rest.load @ roots)[:, None] @ vectors) ** 2
        minima = rest.square - self.variances * np.sum(parts / gains(values), axis=2)
        if others.any():
            values = np.linalg.eigvalsh(roots.mT @ _beside_others(rates, own, others).gram @ roots)
        self._occams, self._least = np.log(gains(values)).sum(axis=2), 1e-14 * normal.square
        self.costs: Floats = normal.count * np.log(minima.clip(self._least)) + self._occams

    def likeliest(self) -> Habit:
        """With the cut, which fits no better, so that most kinds need not be tried."""
        bounds, found = self.costs.min(axis=1), [(np.inf, Habit(0, 1.0))]
        for kind in np.argsort(bounds).tolist():
            if bounds[kind] > min(found)[0] + 1:
                break
            found.append(self._of_kind(kind))
        return min(found)[1]

    def _of_kind(self, kind: int) -> tuple[float, Habit]:
        """Downhill from the Gaussian's best level, and then to the vertex of a parabola."""
        rest, variances, guess = self._rest, self.variances[kind], self._guess

        @cache
        def cost(level: int) -> float:
            nonlocal guess
            if not 0 <= level < len(variances):
                return np.inf
            matrix = rest.gram + family(rest.knots)[1][kind] / variances[level]
            guess = (values := least(matrix, rest.load, guess)) > 0
            minimum = max(rest.square - float(values @ rest.load), self._least)
            return float(rest.count * np.log(minimum) + self._occams[kind, level])

        level = int(np.argmin(self.costs[kind]))
        while (lower := min(level, level - 1, level + 1, key=cost)) != level:
            level = lower
        below, here, above = cost(level - 1), cost(level), cost(level + 1)
        if not 0 < (bend := below - 2 * here + above) < np.inf:
            return here, Habit(kind, variances[level])
        shift = (below - above) / (2 * bend)
        return here - bend * shift**2 / 2, Habit(kind, variances[level] * np.exp(shift))


def _beside_others(rates: Rates, own: slice, others: Flags) -> Normal:
    """The misfit and their penalty, with those rates of the other sources at their best."""
    normal = rates.normal
    shared = np.column_stack([normal.gram[others, own], normal.load[others]])
    taken = shared.T @ beside((normal.gram + rates.precision)[others][:, others], shared)
    gram = normal.gram[own, own] - taken[:-1, :-1]
    gram = positive(gram) if others.any() else gram
    load, square = normal.load[own] - taken[-1, :-1], normal.square - taken[-1, -1]
    return Normal(gram, load, square, normal.count, normal.knots)


def positive(matrix: Floats) -> Floats:
    """Without what rounding or an iterative solve has left below zero."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(vectors * values.clip(0) @ vectors.T)


def beside(matrix: Floats, shared: Floats) -> Floats:
    """matrix⁻¹ shared, for a positive matrix."""
    if not len(matrix):
        return shared
    steadied = matrix + np.diag(1e-12 * matrix.diagonal() + 1e-200)
    return np.asarray(cho_solve(cho_factor(steadied, check_finite=False), shared))


def _precision(normal: Normal, habits: Sequence[Habit]) -> Floats:
    inverses = family(normal.knots)[1]
    precision = np.zeros(normal.gram.shape)
    for part, each in zip(map(normal.part, range(len(habits))), habits, strict=True):
        precision[part, part] = inverses[each.kind] / each.variance
    return precision
