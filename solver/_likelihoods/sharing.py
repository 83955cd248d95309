"""Errors that a place's readings share, as Gaussian effects, and what they are learnt from."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Integers, Sparse

# From here on, the 95% range of a place's error reaches a factor of two: it is no small change.
_LARGE = 0.35


@dataclass(frozen=True, kw_only=True, eq=False)
class Sharing:
    """Each place adds a standard normal multiple of each of `columns` to its own readings.

    `places` tells each reading's, and the columns are in noise levels. `learnt` says whether the
    errors have a size that all places have in common, and `size` is that of the model's error, as a
    share of the source's effect. Where the places err alike, `concord` of them count as one, which
    the columns allow for. If offsets are fitted, they are the last column, and those of the
    `shifted` places are all but free.

    For the intervals' sake the columns are larger than is likeliest. So they take up the noise of
    `idle` readings, and `cost` brings −2 log evidence back to that of the likeliest, which is less
    by `gain` than with no such errors.
    """

    places: Integers
    columns: Floats
    learnt: bool = True
    size: float = 0.0
    concord: float = 1.0
    shifted: Flags | None = None
    idle: int = 0
    cost: float = 0.0
    gain: float = 0.0

    @property
    def is_large(self) -> bool:
        """Whether the model does not fit at all."""
        return self.size > _LARGE

    def at(self, rows: Integers) -> "Sharing":
        """For these readings alone."""
        kept, places = np.unique(self.places[rows], return_inverse=True)
        shifted = None if self.shifted is None else self.shifted[kept]
        idle = self.idle * len(rows) // len(self.places)
        return replace(self, places=places, columns=self.columns[rows], shifted=shifted, idle=idle)


@dataclass(frozen=True, eq=False)
class Leeway:
    """How a fit can move its readings: by `columns`, of which it has the `amounts`.

    Beforehand each amount is normal about zero, with its entry of `precisions`; at 0 it is free.
    """

    columns: Floats
    precisions: Floats
    amounts: Floats


class Series(Protocol):
    """A fit, place by place. There is an entry for each reading, in the user's units."""

    @property
    def places(self) -> Integers:
        """Which of the `sites` each reading is at."""

    @property
    def sites(self) -> Floats:
        """A row of coordinates for each place."""

    @property
    def times(self) -> Floats | None:
        """Since the start."""

    @property
    def used(self) -> Flags: ...

    @property
    def modelled(self) -> Floats:
        """The fitted readings, without anything that places share."""

    @property
    def effect(self) -> Floats:
        """What the source adds to them."""

    @property
    def pace(self) -> Floats:
        """The effect's slope against the logarithm of time."""

    @property
    def leeway(self) -> Leeway: ...

    @property
    def log_evidence(self) -> float: ...

    def loosened(self) -> "Series":
        """At a smaller λ, if that makes the readings likelier."""


def by_place(columns: Floats, places: Integers) -> Sparse:
    """With a copy of the columns for each place, which is zero at the others."""
    count, width = columns.shape
    indices = (width * places[:, None] + np.arange(width)).ravel()
    shape = count, width * (int(places.max()) + 1)
    return sparse.csr_array((columns.ravel(), indices, width * np.arange(count + 1)), shape)
