"""The penalty `auto`: a prior whose smoothness and length are learnt from the readings."""

from dataclasses import replace

from solver._methods.quadratic import sobolev
from solver._methods.task import Outcome, Task, equivalent_lambda
from solver._misfit.misfit import Misfit
from solver._rules import RULES, Choice
from solver._solves.design import Design
from solver._solves.learning import Learner, Learnt
from solver._solves.selection import reduction_for


def learnt(task: Task) -> Outcome | None:
    if task.options.nonnegative:
        return _constrained(task)
    rule, search = task.options.rule, task.search
    learner = Learner(
        _design(task.misfit), task.misfit, lambda_=search.start if rule == "fixed" else None
    )

    def report(at: Learnt) -> None:
        search.record(at.path.fit(at.lambda_))

    best = learner.learn(task.earlier.learnt if task.earlier else None, report)
    choice: Choice | None
    if rule != "evidence":
        choice = RULES[rule](best.path, replace(search, start=best.lambda_))
    elif best.at_bound:
        choice = Choice(best.lambda_, "upper bound" if best.point[0] < 0 else "lower bound")
    else:
        choice = Choice(best.lambda_, "converged" if learner.settled else "unfinished")
    assert choice is not None
    mesh_lambda = equivalent_lambda(best.path, choice.lambda_, search.dimension)
    return Outcome(path=best.path, choice=choice, mesh_lambda=mesh_lambda, learnt=best)


def _design(misfit: Misfit) -> Design:
    return misfit.kept("design", lambda: Design(misfit.operator, reduction_for(misfit)))


def _constrained(task: Task) -> Outcome | None:
    """The constraint is on nodal values, so the prior is the likelier of the two sparse ones."""
    design, misfit = _design(task.misfit), task.misfit
    best = min(
        (
            Learner(design, misfit, smoothness=order).learn(None, lambda _: None)
            for order in (1, 2)
            if order >= task.search.dimension / 2
        ),
        key=lambda at: at.cost,
    )
    if task.options.rule != "fixed":
        # The modes are orthonormal on their box, which is larger than the domain.
        start = best.lambda_ / float(design.modes.sides.prod())
        task = replace(task, search=replace(task.search, start=start))
    shape = best.path.shape
    outcome = sobolev(task, round(shape.smoothness), shape.length)
    return outcome and replace(outcome, learnt=best)
