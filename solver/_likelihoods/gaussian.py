"""Independent Gaussian noise of one unknown level, times each reading's `relative_noise`."""

from dataclasses import dataclass

from solver._contract.arrays import Floats
from solver._likelihoods.base import Prediction, Working


@dataclass(frozen=True, eq=False)
class Gaussian:
    measurements: Floats
    relative_noise: Floats | None = None

    def first(self) -> Working:
        weights = 1.0 if self.relative_noise is None else 1 / self.relative_noise
        return Working(targets=self.measurements, weights=weights)

    def revised(self, prediction: Prediction) -> None:
        return None
