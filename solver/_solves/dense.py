"""Large symmetric and triangular matrices, in strips of rows that the cores share.

The strips also leave out the upper triangle, and with it half of the memory.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import ceil

import numpy as np
from scipy.linalg import blas, lapack

from solver._contract.arrays import Floats, column_dots
from solver._cores import computed_once, even_parts, in_parallel

# Products of such strips run at nearly full speed, and a smaller matrix is not worth cutting.
_STRIP, _WHOLE = 170, 480
# In multiplications: less than a thread takes to start.
_SLIGHT = 20_000_000


def _strips(size: int) -> list[slice]:
    return even_parts(size, ceil(size / _STRIP) if size > _WHOLE else 1)


def _each(function: Callable[[slice], None], parts: list[slice], work: int) -> None:
    """The last parts of a triangle are the largest, so they go first."""
    if work > _SLIGHT:
        in_parallel(function, parts[::-1])
    else:
        for part in parts:
            function(part)


def _substituted(lower: Floats, load: Floats, *, transposed: bool = False) -> Floats:
    if load.ndim == 1:
        return np.asarray(blas.dtrsv(lower.T, load, trans=not transposed))
    return np.asarray(blas.dtrsm(1.0, lower.T, load, trans_a=not transposed))


def row_products(rows: Floats) -> Floats:
    """`rows` times their transpose."""
    size, depth = rows.shape
    if size * size * depth < 4 * _SLIGHT:
        return rows @ rows.T
    if size <= 2 * _WHOLE:
        one, other = in_parallel(lambda part: part @ part.T, np.array_split(rows, 2, axis=1))
        return np.asarray(one + other)
    return extended_gram(np.zeros((0, 0)), rows.T)


def extended_gram(
    known: Floats, columns: Floats, weigh: Callable[[Floats], Floats] | None = None
) -> Floats:
    """`columns`ᵀ `weigh(columns)`, of which the first rows and columns are `known`."""
    first, size = len(known), columns.shape[1]
    gram = np.empty((size, size))
    gram[:first, :first] = known

    def fill(part: slice) -> None:
        start, end = first + part.start, first + part.stop
        block = columns[:, start:end]
        weighed = block if weigh is None else weigh(block)
        np.matmul(weighed.T, columns[:, :start], out=gram[start:end, :start])
        gram[start:end, start:end] = weighed.T @ block
        gram[:start, start:end] = gram[start:end, :start].T

    parts = even_parts(size - first, ceil((size - first) / _STRIP / 2) * 2)
    _each(fill, parts, (size - first) * columns.size)
    return gram


class Cholesky:
    """L Lᵀ = I + D `matrix` D, with the diagonal matrix D of `scales`."""

    def __init__(self, matrix: Floats, scales: Floats) -> None:
        self._strips, self._size = _strips(len(matrix)), len(matrix)
        largest = abs(matrix.diagonal() * scales**2).max(initial=0)
        # Where the noise is next to nothing, rounding may outweigh that I.
        for share in (0, 1e-14, 1e-11, 1e-8):
            with suppress(np.linalg.LinAlgError):
                self._factor(matrix, scales, 1 + share * largest)
                break
        else:
            raise np.linalg.LinAlgError("the posterior precision is not positive definite")
        self.log_determinant = 2 * float(
            sum(np.log(each.diagonal()).sum() for each in self._corners)
        )

    def solve(self, load: Floats) -> Floats:
        """For a vector, or for a few columns."""
        values, steps = (
            np.array(load),
            list(zip(self._strips, self._rows, self._corners, strict=True)),
        )
        for strip, rows, corner in steps:
            values[strip] = _substituted(corner, values[strip] - rows @ values[: strip.start])
        for strip, rows, corner in reversed(steps):
            values[strip] = _substituted(corner, values[strip], transposed=True)
            values[: strip.start] -= rows.T @ values[strip]
        return values

    def whiten(self, columns: Floats) -> Floats:
        """L⁻¹ `columns`."""
        inverse, result = self.inverse, np.empty(columns.shape)

        def fill(some: slice) -> None:
            for strip, rows in zip(self._strips, inverse, strict=True):
                # Thinner strips multiply fewer zeros.
                for part in even_parts(len(rows), ceil(2 * len(rows) / _STRIP)):
                    start, end = strip.start + part.start, strip.start + part.stop
                    np.matmul(rows[part, :end], columns[:end, some], out=result[start:end, some])

        work = self._size * columns.size // 2
        _each(fill, even_parts(columns.shape[1], 2 if work > _SLIGHT else 1), work)
        return result

    def inverse_diagonal(self) -> Floats:
        """Of (L Lᵀ)⁻¹."""
        sums = np.zeros(self._size)
        for rows in self.inverse:
            sums[: rows.shape[1]] += column_dots(rows, rows)
        return sums

    @computed_once
    def inverse(self) -> list[Floats]:
        """L⁻¹ in strips of rows, each of which ends at the diagonal."""
        strips = self._strips
        corners = [lapack.dtrtri(each.T)[0].T for each in self._corners]
        below = [
            np.vstack([rows[:, strip] for rows in self._rows[at + 1 :]])
            for at, strip in enumerate(strips[:-1])
        ]

        def invert(at: int) -> Floats:
            end = strips[at].stop
            rows = np.empty((len(corners[at]), end))
            rows[:, strips[at]] = corners[at]
            for left in reversed(range(at)):
                start = strips[left].stop
                rows[:, strips[left]] = (
                    rows[:, start:] @ below[left][: end - start] @ -corners[left]
                )
            return rows

        return in_parallel(invert, reversed(range(len(strips))))[::-1]

    def _factor(self, matrix: Floats, scales: Floats, shift: float) -> None:
        """Into the triangles on the diagonal, and the rows to their left."""
        self._rows = [np.empty((each.stop - each.start, each.start)) for each in self._strips]
        self._corners: list[Floats] = []

        def reduced(at: int, left: int) -> Floats:
            own, other = self._strips[at], self._strips[left]
            block = matrix[own, other] * scales[other]
            block *= scales[own, None]
            if left:
                block -= self._rows[at][:, : other.start] @ self._rows[left].T
            return np.asarray(block)

        def corner(at: int) -> None:
            block = reduced(at, at)
            block.flat[:: len(block) + 1] += shift
            # NumPy's leaves the interpreter to other threads.
            self._corners.append(np.linalg.cholesky(block.T))

        def fill(left: int, at: int) -> None:
            self._rows[at][:, self._strips[left]] = _substituted(
                self._corners[left], reduced(at, left).T
            ).T
            if at == left + 1:
                corner(at)

        corner(0)
        for left in range(len(self._strips) - 1):
            in_parallel(partial(fill, left), range(left + 1, len(self._strips)))
