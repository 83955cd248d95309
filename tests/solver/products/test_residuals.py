"""Warnings that come from the residuals."""

import json

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import sample


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize("rule", ["self-consistent", "evidence"])
@pytest.mark.parametrize("count", [150, 3000])
@pytest.mark.parametrize("size", [0.012, 0.5])
def test_faulty_readings_are_named_by_row(rule, count, size):
    sensors, measurements = sample(count=count)
    measurements[5] = np.nan
    measurements[[17, 101]] += [size, -size]
    result = reconstruct(sensors, measurements, regularization={"rule": rule})
    assert list(np.flatnonzero(result.suspect)) == [17, 101]
    named = messages(result)["suspect_readings"]
    assert "rows 18, 102." in named or "rows 102, 18." in named
    assert result.standardized_residuals[17] > 5 and result.standardized_residuals[101] < -5


@pytest.mark.parametrize("count", [150, 1000, 20_000])
def test_clean_readings_raise_no_warning(count):
    for seed in range(4):
        assert not reconstruct(*sample(count=count, seed=seed)).warnings


def test_missing_readings_are_dropped_named_and_still_fitted():
    sensors, measurements = sample(count=500)
    gappy = measurements.copy()
    gappy[[2, 40]] = np.nan
    result = reconstruct(sensors, gappy)
    without = reconstruct(np.delete(sensors, [2, 40], 0), np.delete(measurements, [2, 40]))
    assert "rows 3, 41." in messages(result)["missing_readings"] and result.sensor_count == 498
    assert np.allclose(result.source, without.source, atol=1e-5)
    assert result.fitted[[2, 40]] == pytest.approx(measurements[[2, 40]], abs=4e-3)
    assert np.isnan(result.standardized_residuals[[2, 40]]).all()


@pytest.mark.parametrize("count", [300, 5000])
@pytest.mark.parametrize("level", [0.05, 100])
def test_a_wrong_boundary_is_noticed_and_unknown_mends_it(count, level):
    sensors, measurements = sample(count=count)
    measurements += level + 0.05 * sensors[:, 0]
    steady = {"type": "steady"}
    stated = reconstruct(sensors, measurements, equation=steady)
    assert '"unknown"' in messages(stated)["correlated_residuals"]
    mended = reconstruct(sensors, measurements, equation=steady, boundary=[{"type": "unknown"}])
    assert "correlated_residuals" not in messages(mended)
    assert mended.noise_level == pytest.approx(1e-3, rel=0.15)
    assert mended.state[50, 0] == pytest.approx(level, abs=3e-3)


@pytest.mark.parametrize("repeats", [3, 20])
def test_a_sensor_that_always_reads_high_is_named(repeats):
    places, clean = sample(count=100, noise=0)
    measurements = np.repeat(clean, repeats) + np.random.default_rng(0).normal(
        0, 1e-3, 100 * repeats
    )
    sensors = np.repeat(places, repeats, axis=0)
    assert "suspect_readings" not in messages(reconstruct(sensors, measurements))
    measurements[7 * repeats : 8 * repeats] += 0.015
    suspect = reconstruct(sensors, measurements).suspect.reshape(100, repeats)
    assert suspect[7].all()
    # Where two sensors side by side disagree, either could be the faulty one.
    assert np.linalg.norm(places[suspect.any(axis=1)] - places[7], axis=1).max() < 0.05


def test_too_much_smoothing_of_a_plume_is_reported(reference_data):
    result = reconstruct(**json.loads((reference_data / "plume/request.json").read_text()))
    assert result.noise_level > 2 * 0.1 and "oversmoothed" in messages(result)
