"""Point sources are chosen by evidence, against wrong readings and other places."""

import re

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import exp1
from scipy.stats import t as student

from headwater import reconstruct
from tests.support.sources import point_state

POINTS = {"regularization": {"penalty": "sparse"}, "equation": {"type": "steady"}}


def codes(result):
    return {warning.code for warning in result.warnings}


def on_a_line(place, strength, x):
    return strength * np.minimum(x, place) * (1 - np.maximum(x, place))


def scattered(sources, count, noise, seed=0, place=lambda sensors: sensors):
    random = np.random.default_rng(seed)
    sensors = place(random.random((count, 2)))
    return sensors, point_state(sources, sensors) + random.normal(0, noise, count)


@pytest.mark.parametrize("boundary", [[], [{"type": "unknown", "on": "ymax"}]])
def test_wrong_readings_are_set_aside_and_move_nothing(boundary):
    sensors, readings = scattered([((0.7, 0.3), 1.0), ((0.25, 0.6), 0.5)], 70, 2e-3)
    wrong, faults = [3, 20, 41], [0.3, -0.05, 4.0]
    without = reconstruct(
        np.delete(sensors, wrong, 0), np.delete(readings, wrong), boundary=boundary, **POINTS
    )
    readings[wrong] += faults
    result = reconstruct(sensors, readings, boundary=boundary, **POINTS)
    assert np.flatnonzero(result.suspect).tolist() == wrong and "suspect_readings" in codes(result)
    assert len(result.point_sources) == 2
    assert result.source_total == pytest.approx(without.source_total, rel=3e-3)
    assert result.noise_level == pytest.approx(without.noise_level, rel=0.05)
    assert (readings - result.fitted)[wrong] == pytest.approx(faults, abs=0.01)


def test_one_wrong_reading_in_pure_noise_is_no_source():
    sensors, readings = scattered([], 50, 1e-3)
    readings[7] = 0.05
    result = reconstruct(sensors, readings, uncertainty=True, **POINTS)
    assert result.point_sources == () and np.flatnonzero(result.suspect).tolist() == [7]
    assert "no_signal" in codes(result)
    low, high = result.source_total_interval
    assert low <= 0 <= high and low < high


def test_a_sensor_right_beside_the_source_is_believed():
    def one_close(sensors):
        return np.vstack([[0.403, 0.602], sensors[1:]])

    result = reconstruct(*scattered([((0.4, 0.6), 1.0)], 40, 3e-3, place=one_close), **POINTS)
    assert len(result.point_sources) == 1 and not result.suspect.any()


@pytest.mark.parametrize("seed", range(2))
def test_a_source_close_beside_a_sink(seed):
    pair = [((0.47, 0.5), 1.0), ((0.55, 0.53), -1.0)]
    result = reconstruct(*scattered(pair, 40, 3e-4, seed), uncertainty=True, **POINTS)
    sink, source = sorted(result.point_sources, key=lambda each: each.strength)
    assert sink.strength_interval[0] < -0.9 and source.strength_interval[1] > 0.9
    assert np.hypot(*np.subtract(source.position, pair[0][0])) < 0.03
    assert abs(result.source_total) < 0.02 and "no_signal" not in codes(result)


def test_sensors_on_the_diagonal_cannot_tell_its_sides_apart():
    def diagonal(sensors):
        return sensors[:, [0, 0]]

    sensors, readings = scattered([((0.6, 0.3), 1.0)], 25, 1e-3, place=diagonal)
    result = reconstruct(sensors, readings, uncertainty=True, **POINTS)
    (warning,) = [each for each in result.warnings if each.code == "ambiguous_position"]
    assert "as well at" in warning.message
    (found,) = result.point_sources
    assert sorted(found.position) == pytest.approx([0.3, 0.6], abs=0.02)
    mirrored = np.subtract(found.position[::-1], found.position)
    assert mirrored @ np.linalg.solve(found.position_covariance, mirrored) < 6

    sensors[0] = 0.7, 0.2
    readings[0] = point_state([((0.6, 0.3), 1.0)], sensors[:1])[0]
    assert not reconstruct(sensors, readings, **POINTS).warnings


def test_a_source_beyond_all_sensors_has_a_long_interval():
    """In one dimension, they tell only the strength times the distance from the far end."""
    x = np.linspace(0.05, 0.4, 20)
    readings = on_a_line(0.8, 1, x) + np.random.default_rng(0).normal(0, 1e-3, 20)
    result = reconstruct(x, readings, uncertainty=True, **POINTS)
    low, high = result.point_sources[0].strength_interval
    assert "ambiguous_position" in codes(result) and 0.3 < low < 0.5 and high > 3


def test_the_intervals_are_those_of_least_squares_on_the_closed_form():
    random = np.random.default_rng(0)
    x = random.random(30)
    readings = on_a_line(0.37, 2, x) + random.normal(0, 0.004, 30)
    fit = least_squares(lambda each: on_a_line(*each, x) - readings, [0.37, 2])
    covariance = 2 * fit.cost / 28 * np.linalg.inv(fit.jac.T @ fit.jac)
    half = student.ppf(0.975, 28) * np.sqrt(covariance.diagonal())

    result = reconstruct(x, readings, uncertainty=True, **POINTS)
    (found,) = result.point_sources
    expected = fit.x[1] + np.array([-1, 1]) * half[1]
    assert found.strength_interval == pytest.approx(expected, abs=0.1 * half[1])
    assert result.source_total_interval == pytest.approx(expected, abs=0.2 * half[1])
    assert 1.96 * found.position_covariance[0][0] ** 0.5 == pytest.approx(half[0], rel=0.1)
    assert result.source_std is None and not result.warnings
    assert reconstruct(x, readings, **POINTS).point_sources[0].strength_interval is None


def pumping_test(diffusivity, seed=0):
    """Theis' solution for one well, in six others that are read twelve times."""
    random = np.random.default_rng(seed)
    sensors = np.repeat(random.uniform(-50, 50, (6, 2)), 12, axis=0)
    times = np.tile(np.geomspace(0.05, 2, 12), 6)
    state = exp1(((sensors - [5, -8]) ** 2).sum(axis=1) / (4000 * times)) / (4 * np.pi)
    return {
        "sensors": sensors,
        "measurements": state + random.normal(0, 1e-3, 72),
        "times": times,
        "domain": {"bounds": [[-400, 400]] * 2},
        "equation": {"diffusivity": diffusivity},
        "regularization": {"penalty": "sparse"},
    }


def test_phantoms_of_a_wrong_diffusivity_are_named():
    result = reconstruct(**pumping_test(1300))
    (warning,) = [each for each in result.warnings if each.code == "poor_fit"]
    assert re.search(r"1 source and a diffusivity about 2\d% lower", warning.message)


def test_a_phantom_beside_a_logger_with_an_offset_is_named():
    request = pumping_test(1000)
    request["measurements"][36:48] += 0.01
    (warning,) = [each for each in reconstruct(**request).warnings if each.code == "poor_fit"]
    assert f"in the sensor at ({request['sensors'][36, 0]:.9g}" in warning.message


def test_a_marker_for_missing_does_not_blunt_the_rest():
    sensors, readings = scattered([((0.7, 0.3), 1.0)], 40, 1e-3)
    clean = reconstruct(sensors[1:], readings[1:], **POINTS)
    readings[0] = -9999
    result = reconstruct(sensors, readings, **POINTS)
    assert codes(result) == {"suspect_readings"} and len(result.point_sources) == 1
    assert result.source_total == pytest.approx(clean.source_total, rel=2e-3)


def test_too_few_readings_for_a_source_bound_nothing():
    result = reconstruct(*scattered([((0.7, 0.3), 1.0)], 3, 1e-3), uncertainty=True, **POINTS)
    low, high = result.source_total_interval
    assert low < 1 < high and "few_sensors" in codes(result)
