"""A validated problem in, a result out."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from solver._contract.errors import SolverError
from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result
from solver._history import History
from solver._layout import Layout
from solver._refinement import Refinement
from solver._report import report
from solver._uncertainty import LEARNT


def solve(
    problem: Problem,
    *,
    limits: Limits = Limits(),  # noqa: B008  (it is frozen)
    on_iteration: Callable[[Iteration], None] | None = None,
    layout: Layout | None = None,
) -> Result:
    """`layout`, if given, was made for the same sensors and settings, and keeps what is built.

    Raises `InputError` for what shows only on a fine mesh, and `SolverError` for a breakdown.
    """
    start = perf_counter()
    refinement = Refinement(
        layout or Layout(problem, limits), problem.measurements, keep_stages=layout is not None
    )
    history, options = History(refinement.units, on_iteration), problem.settings.regularization
    try:
        answer = refinement.run(options, history)
        if answer is None:
            fallback = LEARNT.model_copy(update={"nonnegative": options.nonnegative})
            answer = refinement.run(fallback, history)
        assert answer is not None
        result = report(problem, refinement, answer, history)
    except np.linalg.LinAlgError as error:
        raise SolverError(
            "The linear algebra broke down. Check the sizes of the coefficients and of λ."
        ) from error
    return replace(result, timings={**result.timings, "total": perf_counter() - start})
