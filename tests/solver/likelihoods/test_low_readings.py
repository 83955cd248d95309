"""Readings that are far too low, and what must not keep relative noise from being learnt."""

import numpy as np
import pytest

from solver import reconstruct
from solver._contract.problem import Problem
from solver._likelihoods import robust
from solver._likelihoods.readings import Readings
from solver._likelihoods.relative import Pairs
from tests.support.laboratory import leak


def test_a_ratio_counts_only_well_above_the_constant_noise():
    rises, effect = np.array([0.1, 0.1, 50]), np.full(3, 100.0)
    judged = robust.by_ratio(np.full(3, -2.0), rises, effect, np.array([1.0, 50, 1]))
    assert judged == pytest.approx([-6, -1.998, 0])


def test_one_stray_replicate_does_not_deny_relative_noise():
    sensors, random = np.repeat(np.arange(12.0), 6)[:, None], np.random.default_rng(0)
    effect = np.repeat(np.geomspace(100, 400, 12), 6)
    readings = Readings(Problem(sensors=sensors, measurements=effect, settings=None))
    assert readings.following[:7].tolist() == [1, 2, 3, 4, 5, 5, 7]
    for stray in range(6):
        residuals = 0.15 * effect * random.normal(size=72)
        residuals[stray:24:6] = 0.4 * effect[stray:24:6]
        assert not Pairs(readings, np.arange(72), residuals, effect).dates_deny(1.0)


@pytest.mark.slow
def test_a_sampling_round_in_a_larger_unit_is_set_aside():
    made, _ = leak(4, censored=0.6)
    places = np.unique(made.request["sensors"], axis=0, return_index=True)[1]
    wrong = np.sort(places[~made.request["censored"][places]])
    made.request["measurements"][wrong] /= 1000
    result = reconstruct(**made.request)
    # A slip in a reading that is next to nothing need not show.
    plain = wrong[result.fitted[wrong] > 0.02 * result.fitted.max()]
    assert len(plain) > 7 and set(plain) <= set(np.flatnonzero(result.suspect)) <= set(wrong)
    assert result.source_total == pytest.approx(made.rates[0], rel=0.06)


@pytest.mark.slow
def test_a_rule_that_keeps_relative_noise_from_being_learnt_is_named():
    sensors = np.random.default_rng(5).uniform(0.02, 0.98, (300, 2))
    x, y = np.sin(np.pi * sensors.T)
    clean = x * y + 0.2 * np.sin(2 * np.pi * sensors).prod(axis=1)
    readings = clean * (1 + 0.15 * np.random.default_rng(1).normal(size=300))
    result = reconstruct(sensors, readings, equation={"type": "steady"}, noise={"relative": True})
    assert result.noise.relative == 0
    assert any("noise.relative is 0" in each.message for each in result.warnings)
