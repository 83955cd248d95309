"""The solver's own objects for a problem, for tests of what lies below the result."""

from solver._contract.limits import Limits
from solver._estimate.inversion import infer
from solver._estimate.setup import Setup
from solver._likelihoods import likelihood_for
from solver._priors import prior_for
from solver._validation import validate


def first_misfit(problem):
    """On the mesh where the search starts."""
    setup = Setup(problem, Limits())
    network = setup.network(problem.measurements)
    resolution = setup.planner(network, prior_for(problem.settings, setup.grid)).plan()
    return setup.misfit(resolution, network, likelihood_for(problem).first())


def posterior_of(request, **parts):
    problem = validate(request)
    return infer(problem, Setup(problem, Limits()), **parts).posterior
