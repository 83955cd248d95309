"""Models: from what the user states about the physics to an `Equation`. One file for each."""

from solver._contract.findings import Findings
from solver._contract.problem import Problem
from solver._forward.equation import Equation
from solver._models.clock import TIMED_BY, dates_of, elapsed
from solver._models.general import general_equation
from solver._models.histories import drawdown_as_heads, trend_in_steady_readings
from solver._models.mass import mass_unit
from solver._models.outlook import forecast_stop, forecast_threshold, forecast_times, named_places
from solver._models.physical import statement_of
from solver._models.plausibility import implausible_readings
from solver._models.ranges import Range, at_middle, problem_at, ranged, ranges_of, with_specs

__all__ = [
    "TIMED_BY",
    "Range",
    "at_middle",
    "dates_of",
    "drawdown_as_heads",
    "elapsed",
    "equation_for",
    "forecast_stop",
    "forecast_threshold",
    "forecast_times",
    "general_equation",
    "implausible_readings",
    "mass_unit",
    "named_places",
    "problem_at",
    "ranged",
    "ranges_of",
    "statement_of",
    "trend_in_steady_readings",
    "with_specs",
]


def equation_for(problem: Problem) -> Equation:
    """The equation of the model that the request names."""
    if (model := problem.settings.model) is not None:
        return statement_of(problem, model).equation
    findings = Findings()
    equation = general_equation(problem.settings, problem.sensors.shape[1], findings)
    findings.raise_any()
    return equation
