"""A posterior that is one of a path's solutions."""

from dataclasses import dataclass
from functools import cached_property

from solver._contract.arrays import Floats
from solver._posterior.base import Posterior
from solver._rules import LOWEST
from solver._solves.path import Fit, Path

_STRIDE = 4.0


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


def loosened(posterior: Posterior) -> Posterior:
    """At about the likeliest λ that is no larger, where its prior has room for the signal."""
    if not isinstance(posterior, PathPosterior):
        return posterior
    best: Posterior = posterior
    while (lambda_ := best.ending.lambda_ / _STRIDE) > LOWEST * posterior.path.top:
        trial = posterior.at(lambda_)
        if not trial.fit.exact or trial.log_evidence <= best.log_evidence:
            break
        best = trial
    return best
