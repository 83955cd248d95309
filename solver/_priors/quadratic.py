"""What all priors with a quadratic penalty on nodal values share, with or without f ≥ 0."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from solver._forward.operator import Forward
from solver._misfit.misfit import Misfit
from solver._posterior import NodalPosterior, NonnegativePosterior, Posterior
from solver._priors.base import Prior
from solver._rules import Rule, Search
from solver._rules.self_consistent import equivalent_lambda
from solver._solves.nonnegative import NonnegativePath
from solver._solves.penalty import Penalty
from solver._solves.selection import path_for

# A factorisation for each active set costs far more a node.
_MOST_NODES_IF_NONNEGATIVE = {1: 4_000, 2: 17_000, 3: 6_000}


class Quadratic(Prior):
    """Only `penalty` must be written."""

    @abstractmethod
    def penalty(self, forward: Forward) -> Penalty:
        """On this operator's mesh."""

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        penalty = misfit.kept("penalty", lambda: self.penalty(misfit.forward), self)
        search = replace(search, order=penalty.order)
        path = path_for(misfit, penalty, careful=rule.needs_traces)
        if not path.top:
            return self.zero(misfit, rule, search)
        if self.nonnegative:
            if search.start is None:
                # Constrained solves are dear, so the search starts where the free one ends.
                free = rule.choose(path, Search(order=search.order, steps=search.steps))
                if free is None:
                    return None
                search = replace(search, start=free.lambda_)
            path = NonnegativePath(penalty, path)
        ending = rule.choose(path, search)
        if ending is None:
            return None
        direct = self.sets_mesh and rule.sets_mesh
        return (NonnegativePosterior if self.nonnegative else NodalPosterior)(
            misfit=misfit,
            ending=ending,
            mesh_lambda=ending.lambda_ if direct else equivalent_lambda(path, ending.lambda_),
            path=path,
            penalty=penalty,
        )

    def most_nodes(self, dimension: int) -> float:
        return _MOST_NODES_IF_NONNEGATIVE[dimension] if self.nonnegative else np.inf
