"""Likelihoods: how the readings scatter about the state. One file for each."""

from solver._contract.problem import Problem
from solver._likelihoods.base import Likelihood, Prediction, Scatter, Working
from solver._likelihoods.gaussian import Gaussian
from solver._likelihoods.laboratory import Laboratory
from solver._likelihoods.places.learning import learnt_sharing
from solver._likelihoods.places.likelihood import ByPlace, Held
from solver._likelihoods.sharing import Leeway, Sharing, by_place

__all__ = [
    "ByPlace",
    "Held",
    "Leeway",
    "Likelihood",
    "Prediction",
    "Scatter",
    "Sharing",
    "Working",
    "by_place",
    "learnt_sharing",
    "likelihood_for",
]


def likelihood_for(problem: Problem) -> Likelihood:
    """The likelihood that the request asks for."""
    own, settings = _of_single_readings(problem), problem.settings
    if settings.model is None and not settings.noise.offsets:
        return own
    return ByPlace(own=own, model=settings.model is not None, offsets=settings.noise.offsets)


def _of_single_readings(problem: Problem) -> Likelihood:
    noise, censored = problem.settings.noise, problem.censored
    if noise.relative or noise.robust or (censored is not None and censored.any()):
        return Laboratory(problem)
    return Gaussian(problem.measurements, problem.relative_noise)
