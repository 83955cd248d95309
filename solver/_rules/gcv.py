"""The rule `gcv`, generalised cross-validation: the least residual / (1 − dof / n)."""

import numpy as np

from solver._rules.base import Ending, Rule, Search
from solver._rules.line_search import minimise
from solver._solves.path import Fit, Path, prediction_error


class CrossValidation(Rule):
    needs_traces = True
    may_oversmooth = False

    def choose(self, path: Path, search: Search) -> Ending:
        def score(fit: Fit) -> float:
            freedom = path.freedom(fit.lambda_)
            # With less than one reading to spare, the quotient is rounding over rounding.
            if path.misfit.spare - freedom < 1:
                return np.inf
            return prediction_error(path.misfit, fit.residual, freedom)

        return minimise(path, search, score)
