"""Likelihoods: how the readings scatter about the state. One file for each."""

from solver._contract.problem import Problem
from solver._likelihoods.base import Likelihood, Prediction, Working
from solver._likelihoods.gaussian import Gaussian

__all__ = ["Likelihood", "Prediction", "Working", "likelihood_for"]


def likelihood_for(problem: Problem) -> Likelihood:
    """The likelihood that the request asks for."""
    return Gaussian(problem.measurements, problem.relative_noise)
