"""Models: from what the user states about the physics to an `Equation`. One file for each."""

from solver._contract.problem import Problem
from solver._forward.equation import Equation
from solver._models.general import general_equation

__all__ = ["equation_for"]


def equation_for(problem: Problem) -> Equation:
    """The equation of the model that the request names."""
    return general_equation(problem.settings, problem.sensors.shape[1])
