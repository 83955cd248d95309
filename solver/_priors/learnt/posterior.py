"""The source of the likeliest prior, with the errors of all priors that the readings allow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats
from solver._posterior import BasisPosterior
from solver._posterior.marginal import Marginal
from solver._posterior.parts import WHOLE, Part
from solver._priors.learnt.averaging import Average
from solver._priors.learnt.modes import Modes, Shape
from solver._solves.design import Design

# With more degrees of freedom, the prior's deviation is known to 1/√(2 · 250), or under 5%. To
# average over that would change what a 95% interval holds by a fifth of a percent.
_PINNED = 250


@dataclass(frozen=True, kw_only=True, eq=False)
class LearntPosterior(BasisPosterior):
    """`fit`, `covariance` and `response` are those of the `likeliest` shape."""

    design: Design[Modes]
    likeliest: Shape

    def total(self, part: Part = WHOLE) -> Marginal:
        marginal = super().total(part) if self._average is None else self._average.total(part)
        return marginal if part.area is None else marginal.widened(self._of_left_out(part))

    def pointwise_variance(self) -> Floats:
        """The mean square distance from `fit.source`."""
        if self._average is None:
            return super().pointwise_variance()
        squares = self._average.square_error(self._own_amplitudes)
        return np.asarray(self.misfit.to_user.source**2 * squares)

    def error_moments(self) -> Floats:
        if self._average is None:
            return super().error_moments()
        return self._moments_of(self._average.mixture.square_error(self._own_amplitudes).matrix())

    @property
    def _own_amplitudes(self) -> Floats:
        return self._amplitudes.deviations * self._amplitudes.scaled

    def _of_left_out(self, part: Part) -> float:
        """The deviation that the modes beyond the last give a zone's total.

        They average out over it at least as well as the finest that are used, and only move the
        source between it and the rest.
        """
        misfit, count = self.misfit, self.path.count
        if self._average is None:
            at_a_point = self._minimum / misfit.spare * self.left_out / self.ending.lambda_
        else:
            at_a_point = self._average.left_out
        moments = part.moments(misfit.forward)
        finest = self.design.basis.products(moments, count)[count // 2 :]
        rest = max(1 - moments.sum() / misfit.forward.shares.sum(), 0)
        return float(misfit.to_user.total * np.sqrt(at_a_point * np.mean(finest**2) * rest))

    @cached_property
    def _average(self) -> Average | None:
        if self.freedom > _PINNED:
            return None
        return Average(
            self.design,
            self.misfit,
            self.path.count,
            self.likeliest,
            freedom=self.freedom,
            size=self.fit.norm,
        )
