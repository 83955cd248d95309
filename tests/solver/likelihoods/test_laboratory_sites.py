"""Whole sites under a model's defaults, with readings as laboratories report them."""

import numpy as np
import pytest

from solver import reconstruct
from tests.support.laboratory import leak
from tests.support.open_sites import site
from tests.support.sources import point_state

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("censored", "slips"), [(0.6, 0), (0.6, 5)])
def test_a_leak_is_found_through_scatter_limits_and_slips(censored, slips):
    made, wrong = leak(4, censored=censored, slips=slips)
    result = reconstruct(**made.request)
    [found], (low, high) = result.point_sources, result.source_total_interval
    assert np.hypot(*(found.position - made.places[0])) < 3
    assert low < made.rates[0] < high < 1.15 * low
    assert result.noise.relative == pytest.approx(0.15, rel=0.2)
    # A slip in a reading that is next to nothing need not show.
    plain = wrong[result.fitted[wrong] > 0.02 * result.fitted.max()]
    assert set(plain) <= set(np.flatnonzero(result.suspect)) <= set(wrong)
    assert [warning.code for warning in result.warnings] == ["suspect_readings"] * bool(slips)


def test_a_few_detections_give_a_wide_interval_and_blame_no_model():
    made, _ = leak(0, censored=0.98)
    result = reconstruct(**made.request, regularization={"penalty": "sparse"})
    low, high = result.source_total_interval
    assert low < made.rates[0] < high
    assert not {"poor_fit", "correlated_residuals"} & {each.code for each in result.warnings}


def test_constant_noise_stays_although_a_field_misses_its_peaks_most():
    made = site("plate", 1, spread=True, count=80, noise=0.002)
    result = reconstruct(**made.request, regularization={"penalty": "auto"}, uncertainty=False)
    assert result.noise.relative == 0 and not result.suspect.any()


def test_a_lone_sensor_beside_a_source_is_not_given_up_for_a_coarse_mesh():
    random = np.random.default_rng(0)
    sensors = np.vstack([(0.403, 0.604), random.random((60, 2))[1:]])
    readings = point_state([((0.4, 0.6), 1)], sensors) + random.normal(0, 2e-3, 60)
    options = {"regularization": {"penalty": "sparse"}, "noise": {"robust": True, "relative": True}}
    result = reconstruct(sensors, readings, **options)
    assert not result.warnings and result.noise.relative == 0
    assert result.source_total == pytest.approx(1, rel=0.01)


def test_no_detection_goes_with_ranges():
    request = leak(0)[0].request | {"measurements": np.full(180, 5.0), "censored": [True] * 180}
    request["model"] |= {"speed": {"between": ["0.05 m/d", "1 m/d"]}}
    result = reconstruct(**request)
    assert result.source_total == result.source_total_interval[0] < result.source_total_interval[1]
    assert not result.estimates["speed"].informed
    assert any("No source was detected" in each.message for each in result.warnings)
