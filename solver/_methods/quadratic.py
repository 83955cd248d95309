"""The penalties `l2`, `h1` and `h2`, with or without f ≥ 0."""

from dataclasses import replace

from solver._methods.task import Outcome, Task, equivalent_lambda, nothing
from solver._rules import RULES
from solver._solves.nonnegative import NonnegativePath
from solver._solves.penalty import MeanSquare, Penalty
from solver._solves.selection import path_for
from solver._solves.sobolev import SobolevNorm

_ORDERS = {"l2": 0, "h1": 1, "h2": 2}


def quadratic(task: Task) -> Outcome | None:
    return sobolev(task, _ORDERS[task.options.penalty], 1.0)


def sobolev(task: Task, order: int, length: float) -> Outcome | None:
    rule, search = RULES[task.options.rule], replace(task.search, order=order)
    careful = task.options.rule in ("gcv", "evidence")
    forward = task.misfit.forward
    penalty: Penalty = task.misfit.kept(
        "penalty",
        lambda: SobolevNorm(forward, order, length) if order else MeanSquare(forward.mass),
        (order, length),
    )
    path = path_for(task.misfit, penalty, careful=careful)
    if not path.top:
        return nothing(task)
    if task.options.nonnegative:
        if search.start is None:
            # Constrained solves are dear, so the search starts where the free one ends.
            free = rule(path, replace(search, record=lambda fit: None, outgrown=lambda _: False))
            if free is None:
                return None
            search = replace(search, start=free.lambda_)
        path = NonnegativePath(penalty, path)
    choice = rule(path, search)
    if choice is None:
        return None
    if order == 0 and task.options.rule in ("self-consistent", "fixed"):
        return Outcome(path=path, choice=choice, mesh_lambda=choice.lambda_)
    mesh_lambda = equivalent_lambda(path, choice.lambda_, search.dimension)
    return Outcome(path=path, choice=choice, mesh_lambda=mesh_lambda)
