"""What all priors with a quadratic penalty on nodal values share, with or without f ≥ 0."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

import numpy as np

from solver._forward.operator import Forward
from solver._misfit.misfit import Misfit
from solver._posterior import NodalPosterior, NonnegativePosterior, Posterior
from solver._priors.base import Prior
from solver._rules import Rule, Search
from solver._rules.self_consistent import equivalent_lambda
from solver._solves.nonnegative.path import NonnegativePath
from solver._solves.penalty import Penalty
from solver._solves.selection import path_for

# A factorisation for each active set costs far more a node.
MOST_NODES_IF_NONNEGATIVE = {1: 4_000, 2: 17_000, 3: 6_000}


class Quadratic(Prior):
    """Only `penalty` must be written."""

    @abstractmethod
    def penalty(self, forward: Forward) -> Penalty:
        """On this operator's mesh."""

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        penalty = misfit.kept("penalty", lambda: self.penalty(misfit.forward), self)
        search = replace(search, order=penalty.order)
        free = partial(path_for, misfit, penalty, careful=rule.needs_traces)
        path = NonnegativePath(misfit, penalty, search.warm_start) if self.nonnegative else free()
        if not path.top:
            return self.zero(misfit, rule, search)
        if self.nonnegative and search.start is None:
            # Constrained solves are dear, so the search starts where the free one ends.
            first = rule.choose(free(), Search(order=search.order, steps=search.steps))
            if first is None:
                return None
            search = replace(search, start=first.lambda_)
        ending = rule.choose(path, search)
        if ending is None:
            return None
        direct = self.sets_mesh and rule.sets_mesh
        return (NonnegativePosterior if self.nonnegative else NodalPosterior)(
            misfit=misfit,
            ending=ending,
            mesh_lambda=ending.lambda_ if direct else equivalent_lambda(path, ending.lambda_),
            warm_start=path.outline(ending.lambda_) if isinstance(path, NonnegativePath) else None,
            path=path,
            penalty=penalty,
        )

    @property
    def minds_weights(self) -> bool:
        """The problem is convex, so any start leads to its minimum."""
        return self.nonnegative

    def most_nodes(self, dimension: int) -> float:
        return MOST_NODES_IF_NONNEGATIVE[dimension] if self.nonnegative else np.inf
