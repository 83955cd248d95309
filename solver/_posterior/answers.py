"""What a posterior is told of its mesh, and what it tells of its points."""

from dataclasses import dataclass

from solver._contract.arrays import Floats
from solver._posterior.marginal import Marginal


@dataclass(frozen=True, kw_only=True, eq=False)
class MeshError:
    """The exact readings of the source less the computed ones, as measured.

    `size` is their weighted root mean square, `in_time` that of the time step's part if `size` is
    over the `tolerance`. `readings` has a column for each of `Posterior.sources_on`, if asked for,
    and `worst` the largest that counts in each row. The share `finer` was seen on a finer mesh, and
    the rest is extrapolated.
    """

    size: float
    in_time: float
    tolerance: float
    readings: Floats | None
    worst: Floats | None
    finer: float


@dataclass(frozen=True, eq=False)
class Place:
    """A point source's strength, its position's covariance, and positions that fit as well."""

    strength: Marginal
    covariance: Floats
    rivals: Floats
