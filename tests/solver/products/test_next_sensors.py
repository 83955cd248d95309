"""Advised sensors against dense conditioning, and against solving again with them."""

import numpy as np
import pytest

from headwater import reconstruct
from solver._products.outlook.next_sensors import _greedy
from tests.support import advice
from tests.support.sources import point_state


def test_each_choice_and_share_is_that_of_dense_conditioning():
    random = np.random.default_rng(0)
    draws = random.standard_normal((500, 6)) @ random.standard_normal((6, 12))
    noises, covariance = random.uniform(0.5, 3, 10), np.cov(draws.T, bias=True)

    def left(chosen):
        read = 2 + np.array(chosen)
        among = covariance[np.ix_(read, read)] + np.diag(noises[chosen] ** 2)
        explained = covariance[:2, read] @ np.linalg.solve(among, covariance[read, :2])
        return (1 - np.trace(explained) / np.trace(covariance[:2, :2])) ** 0.5

    chosen = []
    for index, remaining in _greedy(draws[:, :2], 0, draws[:, 2:], noises):
        assert index == min(set(range(10)) - set(chosen), key=lambda each: left([*chosen, each]))
        chosen.append(index)
        assert remaining == pytest.approx(left(chosen))
    assert len(chosen) == 10


@pytest.mark.slow
def test_eight_advised_sensors_narrow_a_zones_interval_far_more_than_random_ones():
    foretold, advised, random = np.array([advice.square(k).shares_left() for k in range(5)]).T
    assert np.median(advised / random) <= 0.7
    assert np.median(advised / foretold) <= 1


@pytest.mark.parametrize("target", ["position", "total", "map"])
def test_a_point_is_pinned_down_as_foretold(target):
    random, source = np.random.default_rng(0), [((0.7, 0.6), 1.0)]

    def solved(sensors, **settings):
        noise = 1e-3 * np.random.default_rng(1).standard_normal(len(sensors))
        readings = point_state(source, sensors) + noise
        sparse = {"equation": {"type": "steady"}, "regularization": {"penalty": "sparse"}}
        return reconstruct(sensors, readings, **sparse, uncertainty=True, **settings)

    def deviations(result):
        point = result.point_sources[0]
        return np.array(
            [np.trace(point.position_covariance) ** 0.5, np.ptp(point.strength_interval)]
        )

    sensors = random.uniform([0.05, 0.05], [0.45, 0.95], (60, 2))
    candidates = [(0.1, 0.1), (0.85, 0.55), (0.02, 0.5), (0.7, 0.8), (0.85, 0.55)]
    first = solved(sensors, next_sensors={"count": 2, "target": target, "candidates": candidates})
    advised = [each.position for each in first.next_sensors]
    assert set(advised) == {(0.85, 0.55), (0.7, 0.8)}
    left = deviations(solved(np.vstack([sensors, advised]))) / deviations(first)
    expected = {"position": left[0], "total": left[1], "map": np.sqrt(np.mean(left**2))}[target]
    assert first.next_sensors[-1].remaining == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("target", ["map", "total"])
def test_a_field_gets_its_sensors_where_there_are_none(target):
    survey = advice.square(0)
    sensors = survey.anywhere(40) * [0.45, 1]
    request = {"sensors": sensors, "measurements": survey.read(sensors), "regularization": {}}
    advised = survey.solved(**request, next_sensors={"count": 3, "target": target}).next_sensors
    assert all(each.position[0] > 0.5 for each in advised)
    assert 1 > advised[0].remaining > advised[1].remaining > advised[2].remaining > 0
