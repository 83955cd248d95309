"""The posterior at the likeliest smoothness and length."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from solver._contract.result import PriorShape
from solver._forward.operator import Forward
from solver._misfit.misfit import Misfit
from solver._posterior import BasisPosterior, Posterior
from solver._priors.base import Prior
from solver._priors.learnt.constrained import constrained
from solver._priors.learnt.learning import Learner, Trial
from solver._priors.learnt.modes import Modes
from solver._priors.learnt.posterior import LearntPosterior
from solver._priors.quadratic import MOST_NODES_IF_NONNEGATIVE
from solver._rules import Ending, Rule, Search
from solver._rules.self_consistent import equivalent_lambda
from solver._solves.selection import design_for

# Dense algebra on modes costs far more a node.
_MOST_NODES = {1: 4_000, 2: 12_500, 3: 16_000}


class Learnt(Prior):
    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior | None:
        forward = misfit.forward
        modes = partial(
            design_for, misfit, lambda: Modes(forward.mesh, forward.scales.length), Modes
        )
        if self.nonnegative:
            return constrained(self.name, modes, misfit, rule, search)
        design = modes()
        learner = Learner(design, misfit, lambda_=search.start if rule.holds_lambda else None)
        best = learner.learn(search.warm_start, lambda at: search.record(at.path.fit(at.lambda_)))
        ending: Ending | None
        if not rule.maximises_evidence:
            ending = rule.choose(best.path, replace(search, start=best.lambda_))
        elif best.at_bound:
            ending = Ending(best.lambda_, "upper bound" if best.point[0] < 0 else "lower bound")
        else:
            ending = Ending(best.lambda_, "converged" if learner.settled else "unfinished")
        if ending is None:
            return None
        kind: Callable[..., Posterior] = BasisPosterior
        if rule.maximises_evidence:
            kind = partial(LearntPosterior, design=design, likeliest=best.shape)
        return kind(
            misfit=misfit,
            ending=ending,
            mesh_lambda=equivalent_lambda(best.path, ending.lambda_),
            credible=rule.maximises_evidence,
            warm_start=(best.point, best.path.count),
            shape=_reported(best, forward),
            path=best.path,
            left_out=best.shape.variance_beyond(design.basis, best.path.count),
        )

    @property
    def minds_weights(self) -> bool:
        return self.nonnegative

    def most_nodes(self, dimension: int) -> float:
        return (MOST_NODES_IF_NONNEGATIVE if self.nonnegative else _MOST_NODES)[dimension]


def _reported(trial: Trial, forward: Forward) -> PriorShape:
    shape = trial.shape
    return PriorShape(
        smoothness=float(shape.smoothness), length=shape.length * forward.scales.length
    )
