"""Names for the array types in use, and two small sums."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
# SciPy ships no type information.
Sparse: TypeAlias = Any

AXES = ("x", "y", "z")


def column_dots(first: Floats, second: Floats) -> Floats:
    """The dot product of each column of `first` with the same column of `second`."""
    return np.asarray(np.einsum("i...,i...->...", first, second))


def root(square: float | Floats) -> float:
    """The root of a sum of squares that rounding may have taken below zero."""
    return math.sqrt(max(float(square), 0.0))


def evenly(shares: Floats, count: int) -> Integers:
    """So many indices that each stand for as much of the shares' sum."""
    running = np.cumsum(shares)
    return np.asarray(np.searchsorted(running, running[-1] * (np.arange(count) + 0.5) / count))
