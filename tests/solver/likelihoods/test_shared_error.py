"""The error that a place's readings share, against dense Gaussian algebra and closed forms."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import multivariate_normal

from solver import reconstruct
from solver._likelihoods import Leeway, Sharing, Working
from solver._likelihoods.places.concord import concord_of
from solver._likelihoods.places.restricted import Restricted
from solver._likelihoods.places.variances import Variances
from solver._posterior.leverage import leverage
from solver._posterior.series import FittedSeries
from solver._priors.points.target import Target
from tests.support import published
from tests.support.inner import posterior_of
from tests.support.loggers import logged, uneven_site
from tests.support.oracle import Oracle

LAMBDA, PLACES = 1e-6, np.arange(12).repeat(5)
SAME_PLACE = PLACES[:, None] == PLACES


@dataclass
class Given:
    working: Working

    def first(self):
        return self.working

    def revised(self, prediction):
        return None


def fitted_with_sharing(missing=(), **options):
    request = logged(0, np.zeros(12), dates=5, last=0.25)[0]
    request["measurements"][list(missing)] = np.nan
    random = np.random.default_rng(1)
    sharing = Sharing(places=PLACES, columns=random.normal(2, 3, (60, 2)))
    weights = random.uniform(0.5, 2, 60)
    working = Working(targets=request["measurements"], weights=weights, sharing=sharing)
    request["regularization"] = {"rule": "fixed", "lambda": LAMBDA}
    request["discretization"] = {"mesh_size": 0.1, "time_step": 0.01}
    return request, posterior_of(request | options, likelihood=Given(working))


def test_the_fit_and_its_evidence_are_those_of_the_dense_covariance():
    request, posterior = fitted_with_sharing()
    oracle, working, readings = Oracle(2, 10), posterior.misfit.working, request["measurements"]
    forward = oracle.forward(request["sensors"], final_time=0.25, times=request["times"])
    of_source = forward @ np.linalg.solve(60 * LAMBDA * oracle.mass, forward.T)
    shared = working.sharing.columns @ working.sharing.columns.T * SAME_PLACE
    covariance = of_source + shared + np.diag(working.weights**-2)
    inverse, series = np.linalg.inv(covariance), FittedSeries(posterior)

    assert posterior.fitted == pytest.approx(of_source @ inverse @ readings, abs=1e-6)
    assert series.expected == pytest.approx((of_source + shared) @ inverse @ readings, abs=1e-6)
    taken = np.diag((of_source + shared) @ inverse)
    assert leverage(posterior, None, series.used) == pytest.approx(taken, abs=0.01)
    best = minimize_scalar(
        lambda scale: -multivariate_normal(cov=np.exp(scale) * covariance).logpdf(readings),
        bounds=(-25, 0),
    )
    assert posterior.log_evidence == pytest.approx(-best.fun, abs=1e-2)


@pytest.mark.parametrize("options", [{}, {"boundary": [{"type": "unknown"}]}])
def test_a_reading_that_is_set_aside_is_as_good_as_missing(options):
    whole, short = (fitted_with_sharing(rows, **options)[1] for rows in ((), (7, 8, 31)))
    channels = short.channels * short.misfit.to_user.reading / whole.misfit.to_user.reading
    target = Target(whole.misfit, nonnegative=False, aside=(7, 8, 31))
    square = target.square - 2 * target.gathered @ channels + channels @ target.gram(channels)

    def in_units(square, misfit):
        return square * misfit.count * misfit.to_user.residual**2

    expected = in_units(short.residual**2, short.misfit)
    assert in_units(square, whole.misfit) == pytest.approx(expected, rel=1e-6)


def test_the_variances_maximise_the_dense_restricted_likelihood():
    random = np.random.default_rng(2)
    columns, moves = 30 * random.normal(size=(60, 3)), random.normal(size=(60, 3))
    weights, parts = random.uniform(0.5, 2, 60), np.array([0, 2, 2])
    errors = np.vecdot(columns, (random.normal(size=(12, 3)) * [0.1, 0.03, 0.03])[PLACES])
    misses = errors + random.normal(size=60) / weights + moves @ [5, -4, 1]
    leeway = Leeway(moves, np.array([0, 0, 0.5]), np.array([0, 0, 0.7]))

    def cost(logarithms):
        noise, *sizes = np.exp(logarithms)
        covariance = columns * np.array(sizes)[[0, 1, 1]] @ columns.T * SAME_PLACE
        covariance += np.diag(noise / weights**2) + moves * [1e6, 1e6, 2] @ moves.T
        return -2 * multivariate_normal(cov=covariance).logpdf(misses + 0.7 * moves[:, 2])

    expected = np.exp(minimize(cost, [0.1, -4, -6], method="Nelder-Mead").x)
    likelihood = Restricted(PLACES, columns, weights, misses * weights, leeway, 60)
    variances = Variances(likelihood, parts, np.ones(12, dtype=bool), 1.0)
    best = variances.explained(10.0, common=True, hopeful=False)
    assert [best.effects.noise, *best.effects.variances[0, :2]] == pytest.approx(expected, rel=0.03)
    assert 1.05 < variances.cautious(best).variances[0, 0] / expected[1] < 1.4


def test_places_count_as_fewer_only_where_they_err_alike():
    random = np.random.default_rng(3)
    sites, amounts, freedom = random.random((40, 2)), random.normal(size=(40, 3)), np.ones((40, 3))
    assert concord_of(amounts, freedom, sites) == 1
    assert concord_of(np.ones((40, 3)), freedom, sites) > 35
    # As under a wrong bearing: too high on one side, and too low on the other.
    assert concord_of(np.sign(sites[:, :1] - np.median(sites[:, 0])) * freedom, freedom, sites) > 3


def test_clean_readings_share_nothing():
    result = reconstruct(**uneven_site("pumping", 3).request)
    low, high = result.source_total_interval
    assert result.noise.shared == 0 and not result.warnings
    assert high - low < 0.01 * abs(result.source_total)


@pytest.mark.slow
def test_a_factor_at_each_well_widens_the_interval_and_buys_no_source():
    made = uneven_site("pumping", 1, factor=0.1)
    result = reconstruct(**made.request)
    low, high = result.source_total_interval
    assert len(result.point_sources) == 1 and low < made.rates[0] < high
    # Thirty wells at 10% each give ±3.6%, or more where few of them count.
    assert 0.05 < (high - low) / abs(made.rates[0]) < 0.16
    assert result.noise.shared == pytest.approx(0.1, rel=0.4)
    assert any("share an error" in each for each in result.assumptions)
    misses = made.request["measurements"] - result.fitted
    assert misses.std() > 2 * result.noise_level


@pytest.mark.slow
def test_a_wrong_speed_does_not_pass_for_uneven_ground():
    request = uneven_site("plume", 0).request
    request["model"]["speed"] = "0.3 m/d"
    assert "poor_fit" in [each.code for each in reconstruct(**request).warnings]


@pytest.mark.slow
def test_four_loggers_are_not_thousands_of_wells(reference_data):
    result = reconstruct(**published.pumping(reference_data, "B2"))
    low, high = result.source_total_interval
    assert len(result.point_sources) == 1 and low < published.PUMPED["B2"][1] < high
    assert "no_signal" not in [each.code for each in result.warnings]
