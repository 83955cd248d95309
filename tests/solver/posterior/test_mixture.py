"""The average over priors, against dense Gaussian algebra for each of them."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import norm, t

from solver._posterior.marginal import Marginal, widening
from solver._posterior.mixture import Family, Mixture
from solver._priors.learnt.modes import Modes
from solver._solves.basis import Basis, Spread
from solver._solves.condensed import Condensed
from solver._solves.selection import design_for
from solver._validation import validate
from tests.support.inner import first_misfit
from tests.support.series import sample

MODES = 60


def design_of(count, dimension=2):
    sensors, measurements = sample(lambda x, *_: 1 + x, count, dimension=dimension)
    request = {"sensors": sensors, "measurements": measurements}
    misfit = first_misfit(validate(request | {"discretization": {"mesh_size": 1 / 12}}))
    return misfit, design_for(misfit, lambda: Modes(misfit.forward.mesh, 1.0), Modes)


@pytest.mark.parametrize(("count", "kept"), [(7, 7), (28, 24), (100, 45), (400, 45)])
def test_the_mixture_is_the_weighted_sum_of_dense_posteriors(count, kept):
    misfit, design = design_of(count)
    shapes, values = design.basis.at(slice(MODES)), misfit.values
    matrix = misfit.operator.weigh(misfit.forward.respond(misfit.forward.mass @ shapes))
    spectra = [(1.0 + np.arange(MODES)) ** -power for power in (2, 3)]
    ratios, log_priors = np.array([1e5, 1e6, 1e7]), np.log([[1, 2, 3], [3, 1, 1]])

    evidences, means, covariances = [], [], []
    for spectrum in spectra:
        for ratio in ratios:
            # The level's prior is flat.
            precision = matrix.T @ matrix + np.diag(np.append(0, 1 / (ratio * spectrum[1:])))
            means.append(np.linalg.solve(precision, matrix.T @ values))
            noise = values @ (values - matrix @ means[-1]) / (count - 1)
            covariances.append(noise * np.linalg.inv(precision))
            volume = np.linalg.slogdet(precision)[1] + np.log(ratio * spectrum[1:]).sum()
            evidences.append(-(volume + (count - 1) * np.log(noise)) / 2)
    weights = softmax(evidences + log_priors.ravel())

    problem = Condensed(design, misfit, np.sqrt(spectra[0]), kept)
    mixture = Mixture(problem, [Family(problem, each, ratios) for each in spectra], log_priors)
    assert mixture.weights.ravel() == pytest.approx(weights, abs=2e-3)
    row = shapes.mean(axis=0)
    scales = np.sqrt([row @ each @ row for each in covariances])
    for end, share in zip(mixture.marginal(row).interval(), (0.025, 0.975), strict=True):
        below = weights @ t.cdf(end, count - 1, means @ row, scales)
        assert below == pytest.approx(share, abs=5e-4)
    squares = sum(
        weight * (widening(count - 1) ** 2 * each + np.outer(mean - means[0], mean - means[0]))
        for weight, mean, each in zip(weights, means, covariances, strict=True)
    )
    found = design.basis.variance(mixture.square_error(means[0]))
    assert found == pytest.approx(np.sum(shapes @ squares * shapes, axis=1), rel=0.02)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_variance_of_cosines_is_the_plain_quadratic_form(dimension):
    modes = design_of(5, dimension)[1].basis
    root = np.random.default_rng(0).standard_normal((min(modes.count, 150), 20))
    values, diagonal = modes.at(slice(len(root))), 30 + root[:, 0]
    expected = values**2 @ diagonal + np.sum((values @ root) ** 2, axis=1)
    expected -= np.sum((values[:, :7] @ root[:7, :3]) ** 2, axis=1)
    spread = Spread(diagonal, added=[root.T], taken=[root[:7, :3].T, root.T[:0]])
    for variance in (Modes.variance, Basis.variance):
        assert variance(modes, spread) == pytest.approx(expected)


@pytest.mark.parametrize("freedom", [1, 4, 1e6])
def test_two_deviations_hold_as_much_as_the_interval(freedom):
    one = np.ones(1)
    marginal = Marginal(weights=one, centres=3 * one, scales=2 * one, freedom=freedom)
    assert marginal.interval() == pytest.approx(t.interval(0.95, freedom, 3, 2))
    reach = norm.ppf(0.975) * marginal.deviation_about(3)
    assert t.cdf(3 + reach, freedom, 3, 2) == pytest.approx(0.975)
    assert marginal.deviation_about(1e4) == pytest.approx(1e4, rel=1e-3)
