"""Limits of detection, relative noise and the heavy tail, each against a dense optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_ndtr
from scipy.stats import norm

from solver import reconstruct
from solver._likelihoods import robust
from solver._likelihoods.censored import NonDetects
from solver._likelihoods.readings import Readings
from solver._validation import validate
from tests.support.oracle import Oracle

ORACLE, COUNT, LAMBDA = Oracle(1, 10), 300, 1e-5
SENSORS = np.random.default_rng(0).random(COUNT)
FORWARD = ORACLE.forward(SENSORS, step=None)
CLEAN = FORWARD @ np.exp(-(((ORACLE.nodes[:, 0] - 0.4) / 0.2) ** 2))
NOISE = np.random.default_rng(1).normal(size=COUNT)
SLIPS = np.argsort(-CLEAN)[[3, 40, 80, 120, 160]]


def solved(measurements, lambda_=LAMBDA, **options):
    return reconstruct(
        SENSORS,
        measurements,
        domain={"bounds": [[0, 1]]},
        equation={"type": "steady"},
        regularization={"rule": "fixed", "lambda": lambda_},
        discretization={"mesh_size": 0.1},
        **options,
    )


def optimum(cost, level, lambda_=LAMBDA):
    """The fitted readings that minimise `cost` of them, beside the penalty at this noise level."""

    def whole(source):
        return cost(FORWARD @ source) + COUNT * lambda_ * source @ ORACLE.mass @ source / level**2

    return FORWARD @ minimize(whole, ORACLE.solve(FORWARD, CLEAN, lambda_, ORACLE.mass)).x


def codes(result):
    return {warning.code for warning in result.warnings} - {"coarse_mesh"}


def test_non_detects_have_the_censored_likelihood():
    limits = np.quantile(CLEAN, 0.6) * np.random.default_rng(2).uniform(0.5, 1.3, COUNT)
    values = CLEAN + 2e-3 * NOISE
    below = values < limits
    values = np.maximum(values, limits)
    result = solved(values, censored=below)

    def cost(fitted, level=result.noise_level):
        z = (values - fitted) / level
        return np.sum(z[~below] ** 2 + 2 * np.log(level)) - 2 * log_ndtr(z[below]).sum()

    expected = optimum(cost, result.noise_level)
    assert np.abs(result.fitted - expected).max() < 0.15 * result.noise_level
    levels = np.geomspace(1e-3, 4e-3, 200)
    likeliest = min(levels, key=lambda level: cost(expected, level))
    assert result.noise_level == pytest.approx(likeliest, rel=0.05)
    far_under = below & (limits - CLEAN > 0.01)
    assert np.abs(result.standardized_residuals[far_under]).max() < 0.05
    assert below.mean() > 0.5 and not codes(result)


@pytest.mark.parametrize("limit", [-30.0, -2.0, 0.0, 1.0, 2.5])
def test_a_stand_in_gives_the_moments_that_its_limit_does(limit):
    one, states = np.ones(1), np.linspace(-40, 10, 50_001)
    target, variance = NonDetects(
        limits=limit * one, expected=0 * one, doubt=2 * one, noise=0.5 * one, excess=0 * one
    ).stand_in()
    density = np.exp(norm.logpdf(states, 0, 2**0.5) + norm.logcdf(limit, states, 0.5**0.5))
    mean = np.average(states, weights=density)
    assert 2 * target / (2 + variance) == pytest.approx(mean)
    spread = np.average((states - mean) ** 2, weights=density)
    assert 2 * variance / (2 + variance) == pytest.approx(spread)


def test_both_parts_of_the_noise_are_the_likeliest_ones():
    values = CLEAN + np.hypot(5e-4, 0.08 * CLEAN) * NOISE
    result = solved(values, 1e-6, noise={"relative": True})
    parts, misses = result.noise, values - result.fitted

    def cost(logarithms):
        variances = np.exp(2 * logarithms) @ [np.ones(COUNT), result.fitted**2]
        return np.sum(misses**2 / variances + np.log(variances))

    best = minimize(cost, np.log([5e-4, 0.08]))
    assert cost(np.log([parts.constant, parts.relative])) < best.fun + 3
    assert parts.relative == pytest.approx(0.08, rel=0.15) and parts.shared == 0
    deviations = np.hypot(result.noise_level, parts.relative * result.fitted)
    expected = optimum(lambda u: np.sum(((values - u) / deviations) ** 2), result.noise_level, 1e-6)
    assert np.abs((result.fitted - expected) / deviations).max() < 0.1


def test_the_heavy_tail_has_the_minimum_of_its_cost():
    values = CLEAN + 1e-3 * NOISE
    values[SLIPS] *= [10, 0.1, 1000, 0.001, 50]
    result = solved(values, noise={"robust": True})

    def cost(fitted):
        squares = ((values - fitted) / result.noise_level) ** 2
        return np.sum(np.minimum(squares, 18) + np.log(np.maximum(squares / 18, 1)))

    expected = optimum(cost, result.noise_level)
    assert np.abs(result.fitted - expected).max() < 0.1 * result.noise_level
    assert result.noise_level == pytest.approx(1e-3 * NOISE.std(), rel=0.05)
    assert set(np.flatnonzero(result.suspect)) == set(SLIPS)
    assert codes(result) == {"suspect_readings"}


def test_clean_readings_are_not_weighted_anew():
    values = CLEAN + 1e-3 * NOISE
    plain, result = solved(values), solved(values, noise={"relative": True, "robust": True})
    assert np.array_equal(result.source, plain.source) and len(result.history) == len(plain.history)
    assert (result.noise.constant, result.noise.relative) == (plain.noise_level, 0)
    assert plain.noise is None


def test_slips_among_non_detects_are_set_aside_and_named():
    values = CLEAN * (1 + 0.05 * NOISE)
    below, low, high = values < 0.04, CLEAN.argmin(), CLEAN.argmax()
    values = np.maximum(values, 0.04)
    values[[low, high]], below[[low, high]] = [0.4, 0.004], [False, True]
    values[7], below[7] = np.nan, False
    names = [f"MW-{index}" for index in range(COUNT)]
    result = solved(values, censored=below, names=names, noise={"relative": True, "robust": True})
    assert set(np.flatnonzero(result.suspect)) == {low, high}
    assert result.standardized_residuals[low] > 5 and result.standardized_residuals[high] < -5
    assert any(f"MW-{low} " in warning.message for warning in result.warnings)
    assert np.abs(result.fitted - CLEAN)[~below & (CLEAN > 0.04)].max() < 0.03 * CLEAN.max()


def test_a_place_that_is_high_on_every_date_is_never_taken_for_wrong():
    wells, dates = np.repeat(np.linspace(0.1, 0.9, 20), 6), np.tile(np.linspace(0.5, 1, 6), 20)
    values = dates * (1 + 0.1 * NOISE[:120])
    values[60:66] *= 300
    values[20] *= 1000
    readings = Readings(validate({"sensors": wells, "times": dates, "measurements": values}))
    assert np.flatnonzero(robust.wild(readings)[0]).tolist() == [20]
    wrong = robust.wrong(readings, (values - dates) / 0.1, 4.0, np.zeros(120, dtype=bool))
    assert np.flatnonzero(wrong).tolist() == [20]


@pytest.mark.parametrize("penalty", ["sparse", "auto", "choose"])
def test_with_no_detection_the_interval_reaches_to_what_could_be_missed(penalty):
    result = reconstruct(
        np.array([0.25, 0.5, 0.75]),
        np.full(3, 0.1),
        censored=np.ones(3, dtype=bool),
        domain={"bounds": [[0, 1]]},
        equation={"type": "steady"},
        regularization={"rule": "evidence", "penalty": penalty},
        zones=[{"name": "middle", "bounds": [[0.49, 0.51]]}],
        uncertainty=True,
    )
    # By Green's function, a source 1/40 from an end gives the nearest sensor 3/160 of its rate.
    assert result.source_total == 0
    assert result.source_total_interval == pytest.approx((0, 0.1 * 160 / 3), rel=0.15)
    assert result.zones[0].interval == pytest.approx((0, 0.4), rel=0.05)
    [message] = [each.message for each in result.warnings if each.code == "no_signal"]
    assert "No source was detected" in message
    assert f"{result.source_total_interval[1]:.2g}" in message


def test_a_sharp_source_that_the_fit_blurs_leaves_the_noise_constant():
    fine = Oracle(1, 100)
    clean = fine.forward(SENSORS, step=None) @ (np.abs(fine.nodes[:, 0] - 0.45) < 0.03)
    values = clean + 1e-5 * NOISE
    result = solved(values, noise={"relative": True})
    assert result.noise.relative == 0
    assert np.allclose(result.source, solved(values).source)


def test_far_too_low_a_value_is_found_although_it_is_few_deviations_off():
    values = CLEAN * (1 + 0.25 * NOISE)
    values[SLIPS] /= 300
    result = solved(values, 1e-9, noise={"relative": True, "robust": True})
    assert result.noise.relative == pytest.approx(0.25, rel=0.15)
    assert set(np.flatnonzero(result.suspect)) == set(SLIPS)
