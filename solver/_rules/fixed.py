"""The rule `fixed`: the user's own λ."""

from solver._contract.result import Notice
from solver._rules.base import Ending, Rule, Search
from solver._solves.path import Path

# Next to the largest eigenvalue, a smaller λ is lost in rounding.
_ROUNDING = 1e-16


class Fixed(Rule):
    holds_lambda = sets_mesh = True

    @property
    def start(self) -> float | None:
        return self.options.lambda_

    def choose(self, path: Path, search: Search) -> Ending:
        assert search.start is not None
        if search.start < _ROUNDING * path.top:
            return Ending(_ROUNDING * path.top, "lower bound")
        return Ending(search.start, "converged")

    def warning(self, ending: Ending) -> Notice:
        return Notice(
            "search_at_bound",
            "The given λ is too small to compute with, so the reported one was used; the source "
            "is probably fitted to the noise. Use a larger λ, or let a rule choose it.",
        )
