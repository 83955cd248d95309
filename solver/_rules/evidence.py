"""The rule `evidence`: the largest marginal likelihood, with the noise level profiled out."""

import numpy as np

from solver._rules.base import Ending, Rule, Search
from solver._rules.line_search import find_root, minimise
from solver._solves.path import Fit, Path, noise_estimate


class Evidence(Rule):
    maximises_evidence = needs_traces = True
    may_oversmooth = False
    if_unfinished = "Add readings"

    def choose(self, path: Path, search: Search) -> Ending:
        if path.log_determinant(path.top) is None:
            return find_root(path, search, lambda fit: _evidence_slope(path, fit))

        def score(fit: Fit) -> float:
            determinant = path.log_determinant(fit.lambda_) or 0
            return float(path.misfit.spare * np.log(fit.objective) + determinant)

        return minimise(path, search, score)


def _evidence_slope(path: Path, fit: Fit) -> float:
    """MacKay's condition for the likelihood's peak, which needs no determinant."""
    freedom = path.freedom(fit.lambda_)
    if not (freedom and fit.penalty_norm):
        return -1.0
    noise = noise_estimate(path.misfit, fit.residual, freedom)
    return float(
        np.log(fit.lambda_ * fit.penalty_norm**2 * path.misfit.count / (freedom * noise**2))
    )
