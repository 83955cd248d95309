"""What every rule is given, and what it answers. All is dimensionless."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from solver._solves.path import Fit

# λ is searched between these multiples of the largest eigenvalue. Above, the source only fades;
# below, double precision ends.
LOWEST, HIGHEST = 1e-13, 10.0


@dataclass(frozen=True, kw_only=True)
class Search:
    """`start` is the fixed λ, the user's first guess, or what a coarser mesh gave.

    `order` is the penalty's number of derivatives. `outgrown` tells whether a λ asks for a finer
    mesh, on which the search would go on anyway.
    """

    start: float | None
    dimension: int
    order: int
    tolerance: float
    iterations: int
    noise: float | None
    record: Callable[[Fit], None]
    outgrown: Callable[[float], bool]


@dataclass(frozen=True)
class Choice:
    """A λ, and how the search for it ended."""

    lambda_: float
    ending: Literal["converged", "outgrown", "unfinished", "upper bound", "lower bound"]
