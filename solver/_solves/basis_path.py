"""A source made of a basis's shapes, whose amplitudes are independent and Gaussian."""

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._solves.amplitudes import Amplitudes, infer_amplitudes
from solver._solves.basis import Basis
from solver._solves.design import Design
from solver._solves.path import Fit, residual_norm

_LEVERAGE_READINGS = 1500


class BasisPath:
    """Of the first shapes: one for each of `log_variances`, which λ scales as a whole."""

    def __init__(self, design: Design[Basis], misfit: Misfit, log_variances: Floats) -> None:
        self.design, self.misfit, self.log_variances = design, misfit, log_variances
        self.count = len(log_variances)
        self.top = float(np.exp(log_variances) @ abs(design.squares(self.count))) + 1e-100
        self._known: dict[float, Amplitudes] = {}

    def amplitudes(self, lambda_: float) -> Amplitudes:
        if (found := self._known.get(lambda_)) is None:
            ratios = self.log_variances - np.log(max(lambda_, 1e-14 * self.top))
            found = infer_amplitudes(self.design, self.misfit, ratios)
            # The first is most often the answer, to which a look at others returns.
            self._known = dict([*list(self._known.items())[:1], (lambda_, found)])
        return found

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        known = self.amplitudes(lambda_)
        source = self.design.basis.field(known.deviations * known.scaled)
        penalty = float(known.scaled @ known.scaled)
        return Fit(
            lambda_=lambda_,
            source=source,
            moments=self.design.operator.mass @ source,
            residual=residual_norm(self.misfit, self.misfit.square - known.minimum + penalty),
            penalty_norm=(penalty / lambda_) ** 0.5,
        )

    def freedom(self, lambda_: float) -> float:
        return float(self.amplitudes(lambda_).averaging_kernel.sum())

    def log_determinant(self, lambda_: float) -> float:
        return self.amplitudes(lambda_).log_determinant

    def hat(self, lambda_: float) -> Floats | None:
        if self.design.reduction is None or self.design.height > _LEVERAGE_READINGS:
            return None
        return self.amplitudes(lambda_).hat()
