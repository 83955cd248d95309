"""The constraint f ≥ 0 is on nodal values, so its prior is the likelier of two Sobolev ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import PriorShape
from solver._likelihoods import Working
from solver._misfit.misfit import Misfit
from solver._posterior import Posterior
from solver._priors.learnt.learning import Learner
from solver._priors.learnt.modes import Modes
from solver._priors.sobolev import Sobolev
from solver._rules import Rule, Search
from solver._solves.design import Design
from solver._solves.nonnegative.path import Outline

# Of the length's logarithm. The evidence knows a scale to √(2 / dof) at best, and λ, which is
# chosen anew, makes up for most of a change in the length.
_STEADY = 0.1


@dataclass(frozen=True, eq=False)
class _Lesson:
    """What was learnt for `working`, on a mesh of this `size`; `starts` are by order.

    `lambda_` is the likeliest without the constraint. It is `settled` if a finer mesh left it so.
    """

    working: Working
    size: float
    starts: dict[int, tuple[Floats, int]]
    order: int
    length: float
    lambda_: float
    settled: bool


@dataclass(frozen=True, eq=False)
class _Start:
    """`ratio` is that of the constrained λ to the lesson's."""

    lesson: _Lesson
    ratio: float
    outline: Outline | None


def constrained(
    name: str, design: Callable[[], Design[Modes]], misfit: Misfit, rule: Rule, search: Search
) -> Posterior | None:
    start: _Start | None = search.warm_start
    # What was learnt under other weights can be a peak that the search never leaves.
    lesson = start.lesson if start and start.lesson.working is misfit.working else None
    if lesson is None or not lesson.settled:
        lesson = _learnt(design(), misfit, lesson)
    if not rule.holds_lambda:
        ratio = start.ratio if start and start.lesson.order == lesson.order else 1.0
        search = replace(search, start=lesson.lambda_ * ratio)
    prior = Sobolev(name=name, nonnegative=True, order=lesson.order, length=lesson.length)
    posterior = prior.posterior(misfit, rule, replace(search, warm_start=start and start.outline))
    if posterior is None:
        return None
    ending, length = posterior.ending, lesson.length * misfit.forward.scales.length
    ratio = ending.lambda_ / lesson.lambda_ if ending.reason == "converged" else 1
    return replace(
        posterior,
        shape=PriorShape(smoothness=float(lesson.order), length=length),
        warm_start=_Start(lesson, ratio, posterior.warm_start),
    )


def _learnt(design: Design[Modes], misfit: Misfit, earlier: _Lesson | None) -> _Lesson:
    mesh, starts = misfit.forward.mesh, earlier.starts if earlier else {}
    trials = {
        order: Learner(design, misfit, smoothness=order).learn(starts.get(order), lambda _: None)
        for order in (1, 2)
        if order >= mesh.dimension / 2
    }
    order, best = min(trials.items(), key=lambda each: each[1].cost)
    settled = (
        earlier is not None
        and earlier.order == order
        and abs(np.log(best.shape.length / earlier.length)) < _STEADY
        # A mesh that was only graded offers no further modes, and so is no test of them.
        and (mesh.size < earlier.size or best.path.count < design.most)
    )
    return _Lesson(
        working=misfit.working,
        size=mesh.size,
        starts={order: (each.point, each.path.count) for order, each in trials.items()},
        order=order,
        length=best.shape.length,
        # The modes are orthonormal on their box, which is larger than the domain.
        lambda_=best.lambda_ / float(design.basis.sides.prod()),
        settled=settled,
    )
