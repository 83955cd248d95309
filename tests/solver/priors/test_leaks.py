"""Narrow sources: the constraint f ≥ 0, and point sources."""

import json

import numpy as np
import pytest
from scipy.special import k0

from headwater import reconstruct
from tests.support.series import paper_source, relative_error, sample
from tests.support.sources import point_state, spots

SPARSE = {"penalty": "sparse"}
LEAKS = [((0.3137, 0.4213), 1.0), ((0.7211, 0.6429), 0.6), ((0.3871, 0.8093), 0.35)]


@pytest.mark.parametrize("rule", ["self-consistent", "evidence"])
def test_nonnegative_sharpens_narrow_spots(rule):
    readings = sample(spots, 2000, 1e-4)
    free = reconstruct(*readings, regularization={"rule": rule})
    bound = reconstruct(*readings, regularization={"rule": rule, "nonnegative": True})
    assert bound.converged and bound.source.min() >= 0 > free.source.min()
    assert relative_error(bound, spots) <= 0.85 * relative_error(free, spots)


@pytest.mark.slow
def test_a_nonnegative_leak_in_a_flow_takes_few_meshes():
    random = np.random.default_rng(0)
    sensors = random.uniform([60, 40], [200, 110], (150, 2))
    x, y = (sensors - [52, 76]).T
    state = np.exp(x / 8) * k0(np.hypot(x, y) / 8) / (2 * np.pi)
    result = reconstruct(
        sensors,
        state + 0.003 * state.max() * random.standard_normal(len(state)),
        domain={"type": "box", "bounds": [[0, 260], [0, 150]]},
        equation={"type": "steady", "velocity": [0.25, 0]},
        regularization={"rule": "evidence", "nonnegative": True},
    )
    assert result.converged and result.source_total == pytest.approx(1, rel=0.15)
    assert 1 < len({step.mesh_size for step in result.history}) <= 3


def test_a_nonnegative_minimum_does_not_depend_on_the_meshes_before():
    readings, options = sample(spots, 200, 1e-5), {"penalty": "h1", "nonnegative": True}
    warm = reconstruct(*readings, regularization=options | {"rule": "evidence"})
    cold = reconstruct(
        *readings,
        regularization=options | {"rule": "fixed", "lambda": warm.lambda_},
        discretization={"mesh_size": warm.history[-1].mesh_size},
    )
    assert warm.history[0].mesh_size > warm.history[-1].mesh_size
    assert cold.source == pytest.approx(warm.source, abs=1e-4 * warm.source.max())


def test_nonnegative_says_when_the_readings_ask_for_a_sink():
    sensors, measurements = sample(count=400)
    result = reconstruct(sensors, -measurements, regularization={"nonnegative": True})
    assert result.source.min() >= 0 and result.source.max() < 0.01
    assert "no_signal" in {warning.code for warning in result.warnings}


def leak_readings(leaks, sensors, noise=2e-3):
    return point_state(leaks, sensors) + np.random.default_rng(1).normal(0, noise, len(sensors))


@pytest.mark.parametrize("count", [120, 3000])
@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.slow
def test_sparse_counts_and_places_the_sources(number, count):
    sensors = np.random.default_rng(0).random((count, 2))
    result = reconstruct(sensors, leak_readings(LEAKS[:number], sensors), regularization=SPARSE)
    assert result.converged and len(result.point_sources) == number
    for found, (place, strength) in zip(result.point_sources, LEAKS, strict=False):
        assert np.hypot(*np.subtract(found.position, place)) < result.discretization.mesh_size / 2
        assert found.strength == pytest.approx(strength, rel=0.04)
    total = sum(found.strength for found in result.point_sources)
    assert result.source_total == pytest.approx(total)
    assert result.source.sum() / 100**2 == pytest.approx(total, rel=0.02)


def test_sparse_finds_a_source_far_from_all_sensors():
    sensors = np.random.default_rng(0).random((80, 2)) * [0.4, 1]
    readings = leak_readings([((0.75, 0.35), 1.0)], sensors, 2e-4)
    (found,) = reconstruct(sensors, readings, regularization=SPARSE).point_sources
    assert np.hypot(*np.subtract(found.position, (0.75, 0.35))) < 0.03


def test_sparse_finds_a_sink_beside_a_source():
    sensors = np.random.default_rng(0).random((200, 2))
    readings = leak_readings([((0.4, 0.5), 1.0), ((0.6, 0.55), -0.7)], sensors)
    found = reconstruct(sensors, readings, regularization=SPARSE).point_sources
    assert [each.strength for each in found] == pytest.approx([1, -0.7], rel=0.05)


def test_sparse_warns_of_a_source_that_is_spread_out():
    readings = sample(paper_source, 300, 1e-4)
    result = reconstruct(*readings, regularization=SPARSE, discretization={"mesh_size": 0.03})
    assert {"search_at_bound", "correlated_residuals"} & {each.code for each in result.warnings}


@pytest.mark.parametrize(
    ("name", "well", "rate", "reach"),
    [("B2", (63.877, 22.201), 0.00653, 20), ("B3", (71.009, 28.880), 0.00594, 8)],
)
def test_measured_pumping_tests(reference_data, name, well, rate, reach):
    request = json.loads((reference_data / f"pumping/request_{name}.json").read_text())
    (found,) = reconstruct(**request).point_sources
    assert np.hypot(*np.subtract(found.position, well)) < reach
    assert found.strength * 0.0413 == pytest.approx(rate, rel=0.5)
