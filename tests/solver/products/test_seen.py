"""`seen` is what a local source would do to the readings, and a blind zone is warned of."""

import re

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import sample
from tests.support.sources import point_state

STEADY = {"type": "steady"}
PRIORS = [{}, {"rule": "evidence"}, {"nonnegative": True}, {"penalty": "sparse"}]
CHANNEL = {
    "domain": {"bounds": [[1000, 1040], [0, 10]]},
    "equation": STEADY | {"diffusivity": 0.5, "velocity": [1, 0]},
    "boundary": [{"type": "neumann"}, {"type": "dirichlet", "on": "xmin"}],
    "discretization": {"mesh_size": 1},
}


def unseen_warnings(result):
    return [warning.message for warning in result.warnings if warning.code == "unseen_region"]


def channel(count, reach):
    """Readings of f = 1, whose total is 400, in the first `reach` metres."""
    random = np.random.default_rng(0)
    sensors = random.random((count, 2)) * [reach, 10]
    state = sensors[:, 0] - 0.5 * np.exp(2 * (sensors[:, 0] - 40))
    return sensors + np.array([1000, 0]), random.normal(state, 0.2)


# With few sensors it is exact; with many, from probes.
@pytest.mark.parametrize(("count", "tolerance"), [(60, 0.05), (600, 0.4)])
def test_it_is_the_greens_functions_signal_against_the_noise(count, tolerance):
    sensors, measurements = sample(lambda x, y: 1 + 0 * x, count, noise=5e-4 * count**0.5)
    result = reconstruct(
        sensors, measurements, equation=STEADY, regularization={"rule": "evidence"}
    )
    for row, column in [(50, 50), (20, 70), (85, 30)]:
        readings = point_state([((column / 100, row / 100), result.source_total / 5)], sensors)
        seen = result.seen[row, column]
        assert (seen / (1 - seen)) ** 0.5 == pytest.approx(
            np.linalg.norm(readings) / result.noise_level, rel=tolerance
        )


@pytest.mark.parametrize("count", [80, 400])
@pytest.mark.parametrize("options", PRIORS[:2])
def test_what_lies_downstream_of_all_sensors_is_unseen(count, options):
    result = reconstruct(*channel(count, 20), regularization=options, **CHANNEL)
    x = result.grid["x"] - 1000
    assert result.seen[:, (x > 1) & (x < 16)].min() > 0.9 and result.seen[:, x > 25].max() < 0.1
    (message,) = unseen_warnings(result)
    assert 40 < int(re.search(r"(\d+)%", message)[1]) < 55
    assert re.search(r"within x = 102\d\S* to 1040|outside x = 100\d\S* to 102\d", message)


def test_the_band_does_not_take_a_blind_zone_for_as_uniform_as_the_rest():
    bands = {"regularization": {"rule": "evidence"}, "uncertainty": True}
    half, whole = (reconstruct(*channel(200, reach), **bands, **CHANNEL) for reach in (20, 40))
    # The hidden half might hold a fifth of the source that the seen half has.
    assert half.source_total_interval[0] < 240 and half.source_std[5, -10] > 0.4
    assert whole.source_total_std < 20 and not unseen_warnings(whole)


def test_what_lies_behind_a_barrier_is_unseen():
    random = np.random.default_rng(0)
    x = random.uniform(0, 0.5, 50)
    equation = STEADY | {"diffusivity": "where(abs(x - 0.5625) < 0.0625, 1e-6, 1)"}
    site = {"equation": equation, "discretization": {"mesh_size": 1 / 128}}
    result = reconstruct(x, random.normal(np.sin(np.pi * x), 0.01), **site)
    assert result.seen[10:95].min() > 0.9 and result.seen[130:].max() < 0.1
    assert unseen_warnings(result)


@pytest.mark.parametrize("options", PRIORS)
def test_an_ordinary_site_is_seen_but_for_its_edge(options):
    sensors = np.random.default_rng(0).random((70, 2))
    readings = point_state([((0.6, 0.3), 1)], sensors) + np.random.default_rng(1).normal(
        0, 5e-3, 70
    )
    result = reconstruct(sensors, readings, equation=STEADY, regularization=options)
    assert result.seen[4:-4, 10:-10].min() > 0.5 and result.seen[0].max() == 0
    assert not unseen_warnings(result)


def test_it_is_missing_outside_the_domain_and_needs_no_source():
    sensors = np.random.default_rng(0).dirichlet([1, 1, 1], 60)[:, :2]
    triangle = {"type": "polygon", "outline": [[0, 0], [1, 0], [0, 1]]}
    result = reconstruct(sensors, np.zeros(60), domain=triangle, uncertainty=True)
    assert np.array_equal(np.isnan(result.seen), np.isnan(result.source))
    assert result.seen[30, 30] > 0.9 and not unseen_warnings(result)
    assert result.source_total_std == 0


def test_a_wide_margin_around_the_wells_is_no_fault_for_point_sources():
    random = np.random.default_rng(0)
    x = random.uniform(45, 55, 40)
    site = {"domain": {"bounds": [[-300, 400]]}, "equation": STEADY | {"decay": 0.01}}
    readings = random.normal(5 * np.exp(-abs(x - 51) / 10), 0.02)
    points, field = (reconstruct(x, readings, regularization=each, **site) for each in PRIORS[::-3])
    assert np.mean(points.seen < 0.5) > 0.7
    assert unseen_warnings(field) and not unseen_warnings(points)


@pytest.mark.parametrize(
    ("sensors", "boundary"), [([0, 1, 0, 1], []), ([0.3, 0.6], [{"type": "unknown"}])]
)
def test_readings_that_no_source_can_reach_rule_none_out(sensors, boundary):
    readings = 1.0 + np.arange(len(sensors))
    result = reconstruct(sensors, readings, equation=STEADY, boundary=boundary, uncertainty=True)
    low, high = result.source_total_interval
    assert not result.seen.any() and unseen_warnings(result)
    assert low < -1e9 and high > 1e9 and result.source_std.min() > 1e9
