"""What every likelihood offers: a Gaussian one that stands in for it near the current fit.

This is iteratively reweighted least squares. All is in the user's units, with an entry for each
reading; those of missing readings are ignored.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers, Sparse
from solver._likelihoods.sharing import Series, Sharing

# An error of the fit that grows with the effect: seen under constant weights, or proven by a fit
# with relative ones, which only drifted from the readings.
PeakError = Literal["seen", "proven"] | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Scatter:
    """How the readings themselves scatter, where that is not as their stand-ins do.

    A reading's own noise is the noise level over its entry of `weights`, of which its stand-in
    keeps `shares`. `counts` say how much each tells of the noise level, where a plain one tells 1.
    `aside` are those that are taken for wrong. `constant` is the part that was learnt, over the
    noise level, and `growth` the relative part over that. The weights may allow a larger constant.
    """

    weights: Floats
    shares: Floats
    counts: Floats
    aside: Flags
    censored: Flags
    constant: float = 1.0
    growth: float = 0.0
    peak_error: PeakError = None

    @property
    def plain(self) -> Flags:
        """The readings whose residuals are mostly their own noise."""
        return ~self.aside & ~self.censored & (self.counts > 0.5)


@dataclass(frozen=True, kw_only=True, eq=False)
class Working:
    """`targets` scatter about the state by the noise level over `weights`.

    Each column of `nuisance` is an effect on the readings, such as one logger's offset, whose
    amount is fitted freely. `cost` is what −2 log likelihood has beyond this stand-in's. `growth`
    is the part of the noise that goes with the source's effect, over the noise level.
    """

    targets: Floats
    weights: Floats | float = 1.0
    nuisance: Sparse | None = None
    cost: float = 0.0
    growth: float = 0.0
    scatter: Scatter | None = None
    sharing: Sharing | None = None

    @property
    def shares(self) -> bool:
        """Whether a size has been learnt for errors that each place's readings share."""
        return self.sharing is not None and self.sharing.learnt

    def idle(self, present: Flags) -> int:
        """By how many the readings that tell the noise level fall short of those `present`."""
        return 0 if self.scatter is None else round(float(np.sum(1 - self.scatter.counts[present])))

    def at(self, rows: Integers) -> "Working":
        """For these readings alone."""

        def some(whole: object) -> dict[str, Any]:
            count, own = len(self.targets), vars(whole).items()
            return {name: each[rows] for name, each in own if np.shape(each)[:1] == (count,)}

        scatter = self.scatter and replace(self.scatter, **some(self.scatter))
        sharing = self.sharing and self.sharing.at(rows)
        return replace(self, **some(self), scatter=scatter, sharing=sharing)


class Prediction(Protocol):
    """All that a likelihood learns of a fit."""

    @property
    def fitted(self) -> Floats:
        """The readings without their noise."""

    @property
    def noise_level(self) -> float:
        """The deviation of a reading whose weight is 1."""

    @property
    def working(self) -> Working:
        """The stand-in that gave the fit."""

    @property
    def effect(self) -> Floats:
        """What the source adds to each reading."""

    @property
    def is_spread(self) -> bool:
        """Whether the source has an extent, and so may have detail that the fit leaves out."""

    @property
    def unresolved(self) -> Flags:
        """The readings so near a point source that the mesh blunts them."""

    @property
    def pull(self) -> Floats:
        """How far each reading has moved its own fitted value. NaN where it is not present."""

    @property
    def doubt(self) -> Floats:
        """The variance of what the others predict for each reading, over the noise level's."""

    @property
    def series(self) -> Series:
        """The same place by place. The other answers count what a place shares as fitted."""


class Likelihood(Protocol):
    def first(self) -> Working:
        """The stand-in before there is any fit."""

    def revised(self, prediction: Prediction) -> Working | None:
        """The stand-in near this fit, or None if it stays. The loop knows when to stop asking."""
