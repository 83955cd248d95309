"""Residuals that are no noise are noticed, and put down to their cause."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import Series, bump, sample
from tests.support.sources import point_state

STEADY = {"type": "steady"}
ABOUT_THE_FIT = {"poor_fit", "oversmoothed", "correlated_residuals", "suspect_readings"}
RULES = [{}, {"rule": "evidence"}, {"rule": "gcv", "penalty": "h1"}]


def found(result):
    return {each.code: each.message for each in result.warnings if each.code in ABOUT_THE_FIT}


def noisy(state, share, seed=0):
    return state + share * np.abs(state).max() * np.random.default_rng(seed).normal(size=len(state))


def on_a_level(x, y):
    return 1 + 3 * bump(x, y, (0.7, 0.3), 0.15)


@pytest.mark.parametrize("options", RULES)
@pytest.mark.parametrize("count", [60, 400])
def test_one_wrong_side_is_noticed_though_a_source_can_mimic_it(options, count):
    sensors, state = sample(on_a_level, count, noise=0, time=np.inf)
    x, y = sensors.T
    side = 0.04 * np.sin(np.pi * x) * np.sinh(np.pi * y) / np.sinh(np.pi)
    settings = {"equation": STEADY, "regularization": options}
    assert not found(reconstruct(sensors, noisy(state, 0.01), **settings))
    warnings = found(reconstruct(sensors, noisy(state + side, 0.01), **settings))
    assert "on the boundary" in warnings["poor_fit"] and "oversmoothed" not in warnings


def test_the_warning_says_by_how_much_the_boundary_is_off():
    x = np.random.default_rng(0).uniform(0, 50, 200)
    line = {"domain": {"type": "box", "bounds": [[0, 50]]}, "equation": STEADY}
    message = found(reconstruct(x, noisy(x * (50 - x) / 2 + 80, 0.01), **line))["poor_fit"]
    assert float(message.split("about ")[1].split()[0]) == pytest.approx(80, rel=0.15)


def test_a_wrong_boundary_is_noticed_around_points():
    sensors = np.random.default_rng(0).random((80, 2))
    state = point_state([((0.35, 0.6), 1)], sensors)
    settings = {"equation": STEADY, "regularization": {"penalty": "sparse", "nonnegative": True}}
    assert not found(reconstruct(sensors, noisy(state, 0.01), **settings))
    assert "poor_fit" in found(reconstruct(sensors, noisy(state - 0.03, 0.01), **settings))


@pytest.mark.parametrize("options", RULES[:2])
@pytest.mark.parametrize("wrong", [{}, {"diffusivity": 2}, {"decay": 15}, {"velocity": [6]}])
def test_a_wrong_coefficient_shows_in_a_time_series(options, wrong):
    series, x, times = Series(lambda x: 1 + x, 1, 200), np.linspace(0.1, 0.9, 7), [0.02, 0.1, 0.3]
    state = np.concatenate([series.state(x, time) for time in times])
    result = reconstruct(
        np.tile(x, 3),
        noisy(state, 0.005),
        times=np.repeat(times, 7),
        equation=wrong,
        regularization=options,
    )
    assert ("poor_fit" in found(result)) == bool(wrong)


def test_replicates_show_an_error_that_each_well_has_of_its_own():
    places, state = sample(count=40, noise=0)
    random = np.random.default_rng(1)
    readings = np.repeat(state + random.normal(0, 3e-3, 40), 3) + random.normal(0, 1e-3, 120)
    options = {"rule": "evidence", "nonnegative": True, "penalty": "h1"}
    message = found(reconstruct(places.repeat(3, 0), readings, regularization=options))["poor_fit"]
    assert float(message.split("noise of about ")[1].split(". ")[0]) == pytest.approx(1e-3, rel=0.2)


@pytest.mark.parametrize("stated", [1e-3, 5e-4])
def test_a_stated_noise_level_is_held_against_the_best_fit(stated):
    options = {"rule": "discrepancy", "noise_level": stated}
    result = reconstruct(
        *sample(count=200), regularization=options, discretization={"mesh_size": 0.04}
    )
    assert ("noise_level is 0.0005" in found(result).get("poor_fit", "")) == (stated < 1e-3)


@pytest.mark.parametrize("count", [40, 300, 3000, 20_000])
def test_what_lambda_did_is_put_down_to_lambda(count):
    result = reconstruct(*sample(count=count), regularization={"rule": "fixed", "lambda": 1e-3})
    warnings = found(result)
    assert "oversmoothed" in warnings and "poor_fit" not in warnings
    assert not any("boundary" in message or "model" in message for message in warnings.values())


@pytest.mark.parametrize("count", [300, 400])
def test_the_default_rule_is_called_too_smooth_where_it_is(count):
    sensors, state = sample(lambda x, y, z: 1, count, noise=0, dimension=3, time=np.inf)
    result = reconstruct(sensors, noisy(state, 0.04), equation=STEADY)
    assert result.noise_level > 1.3 * 0.04 * state.max()
    assert list(found(result)) == ["oversmoothed"]
