"""The rule `discrepancy`, Morozov's principle: the residual equals the stated noise."""

from solver._rules.base import Ending, Rule, Search
from solver._rules.line_search import find_root
from solver._solves.path import Path


class Discrepancy(Rule):
    if_at_bound = "Check noise_level"

    def choose(self, path: Path, search: Search) -> Ending:
        assert self.options.noise_level is not None
        misfit = path.misfit
        noise = self.options.noise_level / misfit.to_user.residual
        target = noise * (misfit.spare / misfit.count) ** 0.5
        return find_root(path, search, lambda fit: fit.residual / target - 1)
