"""What every rule is given, and what it answers. A search is dimensionless."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from solver._contract.result import Notice
from solver._contract.settings import Regularization
from solver._solves.path import Fit, Path

# λ is searched between these multiples of the largest eigenvalue. Above, the source only fades;
# below, double precision ends.
LOWEST, HIGHEST = 1e-13, 10.0


@dataclass(frozen=True, kw_only=True)
class Search:
    """What a search for λ is given.

    `start` is the user's λ, or the last search's; `warm_start` is the prior's own, from the last
    mesh. `order` is the penalty's number of derivatives. `record` adds a step to the history, and
    `steps` counts them. `outgrown` tells whether a λ asks for a finer mesh, on which the search
    would go on anyway.
    """

    start: float | None = None
    warm_start: Any = None
    order: int = 0
    record: Callable[[Fit], None] = lambda fit: None
    steps: Callable[[], int] = lambda: 0
    outgrown: Callable[[float], bool] = lambda lambda_: False


@dataclass(frozen=True)
class Ending:
    """The λ at which a search ended, and why."""

    lambda_: float
    reason: Literal["converged", "outgrown", "unfinished", "upper bound", "lower bound"]


class Rule(ABC):
    """A way to choose λ. Others ask what it does, through these attributes, and never its name."""

    # λ is the user's own, and nothing may move it.
    holds_lambda = False
    # Its λ is the one that a prior finds while it learns its own parameters.
    maximises_evidence = False
    # It chooses by traces, which must then be better than the noise estimate needs them.
    needs_traces = False
    # Under the L² penalty its λ is on the paper's scale, where h ≈ λ^(1/4).
    sets_mesh = False
    # It can settle on a λ that takes signal for noise.
    may_oversmooth = True
    # What the user is told if `choose` has no λ to offer, and what helps at other endings.
    fallback_warning: Notice | None = None
    if_unfinished = "Raise max_iterations or tolerance"
    if_at_bound = "Try another rule"

    def __init__(self, options: Regularization) -> None:
        self.options, self.name = options, options.rule

    @property
    def start(self) -> float | None:
        """The λ to begin with, in the user's units."""
        return None

    @abstractmethod
    def choose(self, path: Path, search: Search) -> Ending | None:
        """None where it has no λ to offer."""

    def is_spent(self, steps: int) -> bool:
        """Whether the user allows no more steps than these, on all meshes together."""
        return False

    def warning(self, ending: Ending) -> Notice:
        """For a search that has not converged."""
        if ending.reason == "unfinished":
            return Notice(
                "not_converged",
                "λ was still changing when the search ended; the source is the last step's. "
                f"{self.if_unfinished}.",
            )
        effect = "is all but zero"
        if ending.reason == "lower bound":
            effect = "is fitted to the noise, unless the readings far outnumber its freedom"
        return Notice(
            "search_at_bound",
            f'The rule "{self.name}" drove λ to the {ending.reason} of its search, so the source '
            f"{effect}. {self.if_at_bound}, or add readings.",
        )
