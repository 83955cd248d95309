"""The penalty `tv`: on ∫|∇f|, which a sharp edge raises no more than a gentle one."""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Notice
from solver._misfit.misfit import Misfit
from solver._posterior import Posterior
from solver._posterior.on_path import PathPosterior
from solver._priors.base import Prior
from solver._rules import Ending, Rule, Search
from solver._rules.balance import balance
from solver._rules.self_consistent import equivalent_lambda
from solver._solves.variation.path import VariationPath

# Each of Newton's steps takes a factorisation, and a hundred solves with it.
_MOST_NODES = {1: 4_000, 2: 12_500, 3: 6_000}


class TotalVariation(Prior):
    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        path = VariationPath(misfit, nonnegative=self.nonnegative)
        if rule.maximises_evidence:
            ending = balance(path, search)
        else:
            if search.start is None:
                # Each λ of a search is dear, so it starts near where it will end.
                search = replace(search, start=balance(path, Search()).lambda_)
            if (chosen := rule.choose(path, search)) is None:
                return None
            ending = chosen
            if ending.reason == "upper bound" and rule.needs_traces:
                # The score is level there, since the source is uniform. That is an answer too.
                ending = replace(ending, reason="converged")
        return VariationPosterior(
            misfit=misfit,
            ending=ending,
            mesh_lambda=equivalent_lambda(path, ending.lambda_),
            path=path,
        )

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        if ending.reason != "upper bound":
            return rule.warning(ending)
        return Notice(
            "search_at_bound",
            f'The rule "{rule.name}" drove λ to the upper bound of its search, so the source is '
            f"uniform. {rule.if_at_bound}, or add readings.",
        )

    def most_nodes(self, dimension: int) -> float:
        return _MOST_NODES[dimension]


@dataclass(frozen=True, kw_only=True, eq=False)
class VariationPosterior(PathPosterior):
    """By Laplace's approximation: the edges stay about where they are."""

    path: VariationPath

    @property
    def is_linear(self) -> bool:
        return False

    def unexplained(self, patterns: Floats) -> Floats:
        gathered = self.misfit.operator.gather(patterns)
        explained = self.path.curvature(self.ending.lambda_).explained(gathered)
        return np.asarray(patterns.T @ patterns - explained)

    def _covariance(self, functionals: Floats) -> Floats:
        curvature = self.path.curvature(self.ending.lambda_)
        variance = self.noise**2 / self.misfit.count
        return variance * curvature.covariance(self.misfit.forward.mass @ functionals)

    def _log_determinant(self) -> float:
        return self.path.curvature(self.ending.lambda_).log_determinant
