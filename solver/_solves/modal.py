"""The penalty `auto` for one shape of prior: its solutions, and their uncertainty."""

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._solves.amplitudes import Posterior, posterior
from solver._solves.design import Design
from solver._solves.modes import Shape
from solver._solves.path import Fit, residual_norm

_LEVERAGE_READINGS = 1500
_BLOCK_SIZE = 2_000_000


class ModalPath:
    """Sources made of the first `count` modes, each penalised by its inverse prior variance."""

    def __init__(self, design: Design, misfit: Misfit, shape: Shape, count: int) -> None:
        self.design, self.misfit, self.shape, self.count = design, misfit, shape, count
        self.log_variances = shape.log_variances(design.modes, count)
        self.top = float(np.exp(self.log_variances) @ abs(design.squares(count))) + 1e-100
        self._latest: tuple[float, Posterior] | None = None

    def posterior(self, lambda_: float) -> Posterior:
        if self._latest is None or self._latest[0] != lambda_:
            ratios = self.log_variances - np.log(max(lambda_, 1e-14 * self.top))
            self._latest = lambda_, posterior(self.design, self.misfit, ratios)
        return self._latest[1]

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        known = self.posterior(lambda_)
        source = self.design.modes.field(known.deviations * known.scaled)
        penalty = float(known.scaled @ known.scaled)
        return Fit(
            lambda_=lambda_,
            source=source,
            moments=self.design.operator.mass @ source,
            residual=residual_norm(self.misfit, self.misfit.square - known.minimum + penalty),
            penalty_norm=(penalty / lambda_) ** 0.5,
        )

    def freedom(self, lambda_: float) -> float:
        return float(self.posterior(lambda_).resolution.sum())

    def log_determinant(self, lambda_: float) -> float:
        return self.posterior(lambda_).log_determinant

    def hat(self, lambda_: float) -> Floats | None:
        if self.design.reduction is None or len(self.design.columns(1)) > _LEVERAGE_READINGS:
            return None
        return self.posterior(lambda_).hat()

    def variances(self, lambda_: float) -> tuple[Floats, float]:
        """The posterior variance at each node, and that of the source's mean."""
        known, modes = self.posterior(lambda_), self.design.modes
        shares = self.design.operator.mass.sum(axis=1)
        nodal, mean = np.empty(len(shares)), np.zeros(self.count)
        height = max(1, _BLOCK_SIZE // self.count)
        for start in range(0, len(shares), height):
            nodes = slice(start, start + height)
            rows = modes.at(slice(self.count), nodes)
            nodal[nodes] = known.variance(rows)
            mean += shares[nodes] @ rows
        # No reading sees the modes that were left out, so they keep their prior variance.
        unseen = self.shape.variance_beyond(modes, self.count) / lambda_
        noise = known.minimum / self.misfit.spare
        return noise * (nodal.clip(0) + unseen), noise * max(known.variance(mean[None])[0], 0)
