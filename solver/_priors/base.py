"""What every prior offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from solver._contract.result import Notice
from solver._misfit.misfit import Misfit
from solver._posterior import Posterior, ZeroPosterior
from solver._rules import Ending, Rule, Search

_FEWEST_PLACES = {1: 5, 2: 20, 3: 40}


@dataclass(frozen=True, kw_only=True)
class Prior(ABC):
    """Only `posterior` must be written. It is told neither the likelihood nor the physics."""

    name: str
    nonnegative: bool = False

    @abstractmethod
    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        """For a misfit that is not empty. None where the rule has no λ to offer."""

    def sketch(self, misfit: Misfit, rule: Rule, earlier: Posterior | None) -> Posterior | None:
        """A quick fit for a trial value of unknown properties, of which a job takes a hundred.

        `earlier` is a fit on the same mesh at other values. The answer keeps its number of sources,
        and changes smoothly with the values, so that differences give slopes.
        """
        return self.posterior(misfit, rule, Search(warm_start=earlier and earlier.warm_start))

    def finds_nothing(self, misfit: Misfit) -> bool:
        return misfit.empty

    def zero(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        """For readings that leave nothing to explain, where no λ is better than another."""
        ending = Ending(search.start or 1.0, "converged" if rule.holds_lambda else "upper bound")
        return ZeroPosterior(misfit=misfit, ending=ending)

    @property
    def sets_mesh(self) -> bool:
        """Whether its λ is the L² penalty's, so that the mesh can follow it during a search."""
        return False

    @property
    def pointlike(self) -> bool:
        """Whether its sources have no extent, so that they can be found far from the sensors."""
        return False

    @property
    def has_few_parameters(self) -> bool:
        """If not, its sources could follow any readings, and `auto` judges unknown properties."""
        return self.pointlike

    @property
    def minds_weights(self) -> bool:
        """Whether it can tell what of a warm start is safe to keep under other weights."""
        return False

    def most_nodes(self, dimension: int) -> float:
        """Of an automatic mesh, where this prior's solves cost more than usual."""
        return np.inf

    def fewest_places(self, dimension: int) -> int:
        """With readings at fewer places, the user is warned."""
        return _FEWEST_PLACES[dimension]

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        """For a search that has not converged."""
        return rule.warning(ending)
