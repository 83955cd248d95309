"""A quadratic penalty with few readings: one small eigendecomposition, exact for every λ."""

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.path import Fit, residual_norm
from solver._solves.penalty import Penalty
from solver._solves.reduction import Reduction
from solver._solves.trace import Trace


class DataSpace:
    """The sources that single readings ask for, and their kernel. It serves any measurements."""

    def __init__(self, operator: WeightedForward, penalty: Penalty, reduction: Reduction) -> None:
        self.operator, self.reduction = operator, reduction
        adjoints = operator.forward.pull(reduction.to_channels())
        self.fields = penalty.smooth(adjoints)
        values, self.vectors = np.linalg.eigh(adjoints.T @ (operator.mass @ self.fields))
        # What is below the rounding of the largest is no direction at all, and there are no more
        # directions than spare readings.
        real = values > 1e-15 * values.max(initial=0)
        real[: max(len(real) - operator.weights.network.count + operator.nuisance.count, 0)] = False
        self.values, self.vectors = values[real], self.vectors[:, real]


class DataSpacePath:
    def __init__(self, space: DataSpace, misfit: Misfit) -> None:
        self.misfit, self._space = misfit, space
        self._parts = space.vectors.T @ space.reduction.of_misfit(misfit)
        self.top = float(space.values.max(initial=0))
        trace = Trace(space.values, np.ones(len(space.values)))
        self.freedom, self.log_determinant = trace.freedom, trace.log_determinant

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        space = self._space
        weights = self._parts / (space.values + lambda_)
        source = space.fields @ (space.vectors @ weights)
        explained = (space.values * (space.values + 2 * lambda_)) @ weights**2
        return Fit(
            lambda_=lambda_,
            source=source,
            moments=space.operator.mass @ source,
            residual=residual_norm(self.misfit, explained),
            penalty_norm=float(np.sqrt(space.values @ weights**2)),
        )

    def hat(self, lambda_: float) -> Floats:
        space = self._space
        kept = space.values / (space.values + lambda_)
        return np.asarray((space.vectors * kept) @ space.vectors.T)
