"""The solver's warnings: what makes an answer doubtful, and what to do about it."""

from collections.abc import Iterator

import numpy as np

from solver._contract.arrays import Flags
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.wording import rows_named
from solver._diagnosis import Diagnosis
from solver._refinement import Answer
from solver._solves.path import Fit
from solver._solves.pursuit import MOST_POINTS

_ROWS_NAMED = 20
_FEW_PLACES = {1: 5, 2: 20, 3: 40}
_MUCH_COARSER = 2.0

NO_FIXED_POINT = Notice(
    "no_fixed_point",
    "The self-consistent rule has no fixed point for these readings, so λ and the source's "
    'smoothness were chosen by the rule "evidence". "Not converged" refers to the first rule; ask '
    'for "evidence" to skip the attempt.',
)


def about_readings(problem: Problem, present: Flags, places: int) -> Iterator[Notice]:
    if not present.all():
        missing = np.flatnonzero(~present)
        yield Notice(
            "missing_readings",
            f"{_count(len(missing), 'missing reading was', 'missing readings were')} dropped: "
            f"{rows_named(problem.row_numbers(missing), _ROWS_NAMED)}.",
        )
    penalty = problem.settings.regularization.penalty
    if places < _FEW_PLACES[problem.sensors.shape[1]] and penalty != "sparse":
        yield Notice(
            "few_sensors",
            f"Readings at only {_count(places, 'place', 'places')} show little more than the "
            'source\'s broad outline. Add sensors, and set "uncertainty": true to see how little.',
        )


def about_signal(answer: Answer, fit: Fit, found: Diagnosis) -> Iterator[Notice]:
    misfit = answer.outcome.path.misfit
    # Fitting noise alone explains up to twice the degrees of freedom, in units of its variance.
    by_chance = (2 * found.freedom + 4 * found.freedom**0.5 + 9) * found.noise**2 / misfit.count
    if misfit.empty:
        yield Notice(
            "no_signal",
            "The readings are exactly what no source at all would give (all zero, for one), or "
            "no source could change them, so the source is zero. Check the measurements, that the "
            "sensors are not all on a fixed boundary, and that g(t) did not end long before.",
        )
    elif misfit.square - fit.residual**2 < by_chance:
        which = "source ≥ 0" if answer.options.nonnegative else "source"
        yield Notice(
            "no_signal",
            f"No {which} explains these readings better than it would explain pure noise, so the "
            "map means little. Check the measurements and the equation, or add readings.",
        )
    elif found.noise_free:
        yield Notice(
            "noise_free",
            "The readings show next to no noise, so the noise level and λ reflect the mesh's own "
            'error. For simulated readings add noise, or use the rule "fixed".',
        )


def about_search(answer: Answer, fit: Fit) -> Iterator[Notice]:
    ending, options = answer.outcome.choice.ending, answer.options
    if answer.outcome.path.misfit.empty:
        return
    if not fit.exact:
        yield Notice(
            "not_converged",
            "λ is so small that the solve ran out of steps, and fine detail is missing. Use a "
            'larger fixed λ, or the rule "evidence".',
        )
    elif ending == "unfinished":
        mend = "Raise max_iterations or tolerance" if options.rule != "evidence" else "Add readings"
        yield Notice(
            "not_converged",
            f"λ was still changing when the search ended; the source is the last step's. {mend}.",
        )
    elif ending != "converged" and options.penalty == "sparse":
        yield Notice(
            "search_at_bound",
            f"Even {MOST_POINTS} point sources, the most that are tried, leave signal unexplained. "
            'The source is probably spread out: use the rule "evidence" with the penalty "auto".',
        )
    elif ending != "converged" and options.rule == "fixed":
        yield Notice(
            "search_at_bound",
            "The given λ is too small to compute with, so the reported one was used; the source "
            "is probably fitted to the noise. Use a larger λ, or let a rule choose it.",
        )
    elif ending != "converged":
        effect = "all but zero" if ending == "upper bound" else "probably fitted to the noise"
        mend = "Check noise_level" if options.rule == "discrepancy" else "Try another rule"
        yield Notice(
            "search_at_bound",
            f'The rule "{options.rule}" drove λ to the {ending} of its search, so the source is '
            f"{effect}. {mend}, or add readings.",
        )


def about_mesh(problem: Problem, answer: Answer) -> Iterator[Notice]:
    size, ideal = answer.outcome.path.misfit.operator.mesh.size, answer.ideal_size
    if size < _MUCH_COARSER * ideal or answer.outcome.choice.ending == "unfinished":
        return
    need = f"The problem asks for a mesh size of {ideal:.3g} or less"
    if problem.settings.discretization.mesh_size is None:
        yield Notice(
            "mesh_capped",
            f"{need}, but the automatic mesh stops at {size:.3g}, so fine detail may be lost or "
            "false. Give discretization.mesh_size to go finer.",
        )
    else:
        yield Notice(
            "coarse_mesh",
            f"{need}, but {size:.3g} was given, so fine detail may be lost or false. Make "
            "discretization.mesh_size smaller, or leave it out.",
        )


def about_residuals(problem: Problem, answer: Answer, found: Diagnosis) -> Iterator[Notice]:
    standardized, suspect, correlation = found.standardized, found.suspect, found.correlation
    if suspect.any():
        flagged = np.flatnonzero(suspect)
        flagged = flagged[np.argsort(-np.abs(standardized[flagged]))]
        yield Notice(
            "suspect_readings",
            f"{_count(len(flagged), 'reading lies', 'readings lie')} far outside what the others "
            f"imply: {rows_named(problem.row_numbers(flagged), _ROWS_NAMED)}. See the residuals. "
            "If a sensor is faulty, remove its readings and run again; if not, the source is "
            "sharper there than the map.",
        )
    if found.oversmoothed:
        yield Notice(
            "oversmoothed",
            "A far smaller λ fits these readings much better, so the map is blurred and the noise "
            'level too high. This rule tends to that under flow or decay: use the rule "evidence".',
        )
    if correlation:
        mend = 'If the values on the boundary are not known, set its type to "unknown"; also check'
        if any(condition.type == "unknown" for condition in problem.settings.boundary):
            mend = "Check"
        rule = "" if answer.options.rule == "evidence" else ', and try the rule "evidence"'
        yield Notice(
            "correlated_residuals",
            f"Neighbouring readings miss the fit in the same way (correlation {correlation:.2f}), "
            f"so the stated boundary or model does not fit them, or λ is too large. {mend} the "
            f"equation's coefficients{rule}.",
        )


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
