"""What every likelihood offers: a Gaussian one that stands in for it near the current fit.

This is iteratively reweighted least squares. All is in the user's units, with an entry for each
reading; those of missing readings are ignored.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from solver._contract.arrays import Floats, Integers, Sparse


@dataclass(frozen=True, kw_only=True, eq=False)
class Working:
    """`targets` scatter about the state by the noise level over `weights`.

    Each column of `nuisance` is an effect on the readings, such as one logger's offset, whose
    amount is fitted freely. `cost` is what −2 log likelihood has beyond this stand-in's. `growth`
    is the part of the noise that goes with the source's effect, over the noise level, and it has
    been learnt `revisions` times on this mesh.
    """

    targets: Floats
    weights: Floats | float = 1.0
    nuisance: Sparse | None = None
    cost: float = 0.0
    growth: float = 0.0
    revisions: int = 0

    def at(self, rows: Integers) -> "Working":
        """For these readings alone."""
        count, own = len(self.targets), vars(self).items()
        some = {name: each[rows] for name, each in own if np.shape(each)[:1] == (count,)}
        return replace(self, **some)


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
    def misses(self) -> Floats:
        """Residuals, raised by what the fit took up of them. NaN where that was nearly all."""


class Likelihood(Protocol):
    def first(self) -> Working:
        """The stand-in before there is any fit."""

    def revised(self, prediction: Prediction) -> Working | None:
        """The stand-in near this fit, or None if it stays. The loop knows when to stop asking."""
