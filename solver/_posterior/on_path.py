"""A posterior that is one of a path's solutions."""

from dataclasses import dataclass
from functools import cached_property

from solver._contract.arrays import Floats
from solver._posterior.base import Posterior
from solver._solves.path import Fit, Path


@dataclass(frozen=True, kw_only=True, eq=False)
class PathPosterior(Posterior):
    path: Path

    @cached_property
    def fit(self) -> Fit:
        return self.path.fit(self.ending.lambda_, precise=self.precise)

    @cached_property
    def freedom(self) -> float:
        return self.path.freedom(self.ending.lambda_)

    @cached_property
    def hat(self) -> Floats | None:
        return self.path.hat(self.ending.lambda_)

    def _log_determinant(self) -> float:
        determinant = self.path.log_determinant(self.ending.lambda_)
        assert determinant is not None
        return determinant
