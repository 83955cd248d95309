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
from scipy.linalg import block_diag, cho_factor, cho_solve, solve_triangular
from scipy.optimize import nnls

from solver._contract.arrays import Floats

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
        root, own = family(self.knots)[0][kind], self.part(source)
        return max(float(np.sum(root * (self.gram[own, own] @ root))), 1e-100)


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
    def cost(self) -> float:
        return float(self.normal.count * np.log(self.minimum)) + self.occam()


def correlations(knots: int, smooth: bool, length: float) -> Floats:
    """Matérn's, with two derivatives or none."""
    times = np.linspace(0, 1, knots)
    apart = np.abs(times[:, None] - times) / length
    if not smooth:
        return np.asarray(np.exp(-apart))
    apart *= 5**0.5
    return np.asarray((1 + apart + apart**2 / 3) * np.exp(-apart) + _NUGGET * np.eye(knots))


@cache
def family(knots: int) -> tuple[Floats, Floats]:
    """For each of `KINDS`, a root of its correlations, and their inverse."""
    roots = np.linalg.cholesky([correlations(knots, *kind) for kind in KINDS])
    inverses = np.linalg.inv(roots)
    return roots, inverses.mT @ inverses


def least(root: Floats, load: Floats) -> Floats:
    """The h ≥ 0 with the least |rootᵀh|² − 2 load·h, for a lower triangular root."""
    target = solve_triangular(root, load, lower=True, check_finite=False)
    free = solve_triangular(root, target, lower=True, trans="T", check_finite=False)
    if free.min() >= 0:
        return np.asarray(free)
    scales = np.linalg.norm(root, axis=1)
    return np.asarray(nnls(root.T / scales, target, maxiter=30 * len(load))[0] / scales)


def root_of(matrix: Floats) -> Floats:
    """Cholesky's, of a matrix that rounding may have left short of positive."""
    return np.asarray(np.linalg.cholesky(matrix + np.diag(1e-13 * matrix.diagonal())))


def rates_under(normal: Normal, habits: Sequence[Habit]) -> Rates:
    precision = _precision(normal, habits)
    values = least(root_of(normal.gram + precision), normal.load)
    explained = values @ (2 * normal.load - normal.gram @ values)
    square = float(max(normal.square - explained, 1e-14 * normal.square))
    minimum = square + float(values @ precision @ values)
    rows = values.reshape(len(habits), -1)
    return Rates(normal, tuple(habits), precision, rows, square, minimum)


def first_habit(normal: Normal, source: int) -> Habit:
    """Loose enough to follow a signal of thirty times the noise."""
    kind = KINDS.index((True, 1 / 10))
    return Habit(kind, 1e3 * normal.count / normal.effect(source, kind))


def learnt(normal: Normal, habits: Sequence[Habit]) -> Rates:
    """With the likeliest habit for each source in turn. It is continuous in the misfit."""
    habits = list(habits)
    for source in range(len(habits)):
        variances, bounds = landscape(normal, habits, source)
        best: Rates | None = None
        # No cut can fit better than the Gaussian does, so most kinds need not be tried.
        for kind in np.argsort(bounds.min(axis=1)):
            if best is not None and bounds[kind].min() > best.cost + 1:
                break
            trial = _of_kind(normal, habits, source, int(kind), variances[kind], bounds[kind])
            best = trial if best is None or trial.cost < best.cost else best
        assert best is not None
        habits = list(best.habits)
    return rates_under(normal, habits)


def landscape(normal: Normal, habits: Sequence[Habit], source: int) -> tuple[Floats, Floats]:
    """One source's variances by kind and level, and `Rates.cost` for each if there were no cut."""
    own = np.zeros(len(normal.load), dtype=bool)
    own[normal.part(source)] = True
    gram, load, square, paid = normal.gram[own][:, own], normal.load[own], normal.square, 0.0
    roots = family(normal.knots)[0]
    effects = np.array([normal.effect(source, kind) for kind in range(len(KINDS))])
    if others := [*habits[:source], *habits[source + 1 :]]:
        precision, shared = _precision(normal, others), normal.gram[~own][:, own]
        root = root_of(normal.gram[~own][:, ~own] + precision)
        shared, rest = (
            solve_triangular(root, each, lower=True) for each in (shared, normal.load[~own])
        )
        gram, load, square = gram - shared.T @ shared, load - rest @ shared, square - rest @ rest
        paid = 2 * np.log(root.diagonal()).sum() - np.linalg.slogdet(precision)[1]
    values, vectors = np.linalg.eigh(roots.mT @ gram @ roots)
    parts = ((load @ roots)[:, None] @ vectors) ** 2
    variances = np.exp(LEVELS) / effects[:, None]
    gains = 1 + variances[..., None] * values.clip(0)[:, None]
    minima = (square - variances * np.sum(parts / gains, axis=2)).clip(1e-14 * normal.square)
    return variances, normal.count * np.log(minima) + np.log(gains).sum(axis=2) + paid


def beside(matrix: Floats, shared: Floats) -> Floats:
    """matrix⁻¹ shared, for a positive matrix."""
    if not len(matrix):
        return shared
    steadied = matrix + np.diag(1e-12 * matrix.diagonal() + 1e-200)
    return np.asarray(cho_solve(cho_factor(steadied, check_finite=False), shared))


def _of_kind(
    normal: Normal, habits: list[Habit], source: int, kind: int, variances: Floats, bounds: Floats
) -> Rates:
    """Downhill from the Gaussian's best level, and then to the vertex of a parabola."""

    def at(variance: float) -> Rates:
        return rates_under(normal, [*habits[:source], Habit(kind, variance), *habits[source + 1 :]])

    @cache
    def cost(level: int) -> float:
        return at(variances[level]).cost if 0 <= level < len(variances) else np.inf

    level = int(np.argmin(bounds))
    while (lower := min(level, level - 1, level + 1, key=cost)) != level:
        level = lower
    below, here, above = cost(level - 1), cost(level), cost(level + 1)
    bend = below - 2 * here + above
    return at(variances[level] * np.exp((below - above) / (2 * bend) if 0 < bend < np.inf else 0))


def _precision(normal: Normal, habits: Sequence[Habit]) -> Floats:
    inverses = family(normal.knots)[1]
    blocks = [inverses[each.kind] / each.variance for each in habits]
    return np.asarray(blocks[0] if len(blocks) == 1 else block_diag(*blocks))
