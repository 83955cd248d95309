"""A design cut down to the few combinations of readings that hold all of the signal."""

import numpy as np
from scipy.linalg import lapack, solve_triangular

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._solves.basis import Basis
from solver._solves.design import Design


class Condensed:
    """At most `most` orthonormal combinations: those that shapes with `deviations` move most.

    The first shape's amplitude has a flat prior, and is eliminated. It is `level` less `mimicry`
    times all other amplitudes, with a variance of `level_variance` times the noise's. `rows` and
    `target` are what it leaves of the design and the readings, `rest` is the square of the readings
    outside `target`, and `squares` holds that of each shape's readings.
    """

    def __init__(
        self, design: Design[Basis], misfit: Misfit, deviations: Floats, most: int
    ) -> None:
        reduce = _in_readings if design.is_wide(len(deviations)) else _in_shapes
        rows, target = reduce(design, design.target(misfit), deviations, most)
        self.squares = abs(design.squares(len(deviations)))
        first = rows[:, 0]
        # Where the nuisance patterns mimic it all, rounding is what is left of the first shape.
        self.level_variance = 1 / max(float(first @ first), 1e-12 * self.squares.max(), 1e-100)
        self.level = self.level_variance * float(first @ target)
        self.mimicry: Floats = self.level_variance * (first @ rows)
        self.rows: Floats = rows - np.outer(first, self.mimicry)
        self.target: Floats = target - self.level * first
        self.mimicry[0] = 0
        self.rest = max(misfit.square - float(target @ target), 0) + 1e-12 * misfit.square
        self.freedom = max(misfit.spare - 1, 1)
        if misfit.spare == 1:
            # Nothing says how much of a single reading is noise.
            self.rest = misfit.square


def _in_readings(
    design: Design[Basis], target: Floats, deviations: Floats, most: int
) -> tuple[Floats, Floats]:
    span = design.span(len(deviations))
    rows, target = span.rows, span.of(target)
    if len(rows) <= most:
        return rows, target
    scaled = rows * deviations
    vectors = np.linalg.eigh(scaled @ scaled.T)[1][:, -most:]
    return vectors.T @ rows, target @ vectors


def _in_shapes(
    design: Design[Basis], target: Floats, deviations: Floats, most: int
) -> tuple[Floats, Floats]:
    """Cholesky's factor with pivots is the design in the span of its weightiest columns."""
    count = len(deviations)
    factor, order, rank, _ = lapack.dpstrf(design.gram(count) * np.outer(deviations, deviations))
    order, upper = order - 1, np.triu(factor[: min(rank, most)])
    load = (deviations * (target @ design.columns(count)))[order[: len(upper)]]
    rows = upper[:, np.argsort(order)] / deviations
    return rows, solve_triangular(upper[:, : len(upper)], load, trans="T")
