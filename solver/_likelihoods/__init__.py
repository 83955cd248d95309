"""Likelihoods: how the readings scatter about the state. One file for each."""

from solver._contract.problem import Problem
from solver._likelihoods.base import Likelihood, Prediction, Scatter, Working
from solver._likelihoods.gaussian import Gaussian
from solver._likelihoods.laboratory import Laboratory

__all__ = ["Likelihood", "Prediction", "Scatter", "Working", "likelihood_for"]


def likelihood_for(problem: Problem) -> Likelihood:
    """The likelihood that the request asks for."""
    return _of_single_readings(problem)


def _of_single_readings(problem: Problem) -> Likelihood:
    noise, censored = problem.settings.noise, problem.censored
    if noise.relative or noise.robust or (censored is not None and censored.any()):
        return Laboratory(problem)
    return Gaussian(problem.measurements, problem.relative_noise)
