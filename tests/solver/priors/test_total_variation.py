"""The penalty `tv`: its minimum, its weight, and the sites that it works on."""

from itertools import permutations, product
from math import factorial

import numpy as np
import pytest

from headwater import InputError, reconstruct
from tests.support.oracle import Oracle
from tests.support.series import on_grid, relative_error, sample

TV = {"penalty": "tv"}
STEADY = {"type": "steady"}


def block(*axes):
    return 1.0 * np.all([(axis > 0.27) & (axis < 0.68) for axis in axes], axis=0)


def jumps(oracle):
    """Rows that take the nodal values and a level to each cell's gradient, times its measure, and
    to half the step at each node of the edge, times its part of the edge.
    """
    dimension, cells, count = oracle.dimension, oracle.cells, len(oracle.nodes)
    strides, rows, edge = (cells + 1) ** np.arange(dimension), [], np.zeros(count)
    for corner in product(range(cells), repeat=dimension):
        for order in permutations(range(dimension)):
            walk = corner @ strides + np.append(0, np.cumsum(strides[list(order)]))
            row = np.zeros((dimension, count + 1))
            row[order, walk[1:]], row[order, walk[:-1]] = 1, -1
            rows.append(row)
            if corner[order[-1]] == 0:
                edge[walk[:-1]] += 1
            if corner[order[0]] == cells - 1:
                edge[walk[1:]] += 1
    for node in np.flatnonzero(edge):
        rows.append(np.zeros((dimension, count + 1)))
        rows[-1][0, [node, -1]] = edge[node] / 2, -edge[node] / 2
    return np.array(rows) / (cells ** (dimension - 1) * factorial(dimension))


def dense_minimum(forward, readings, rows, lambda_, nonnegative):
    """By alternating directions, with no rounding of the kink."""
    forward = np.pad(forward, ((0, 0), (0, 1))) / len(readings) ** 0.5
    bound = nonnegative * np.abs(rows).max() * np.eye(rows.shape[2])
    both, split = np.vstack([*rows, bound]), rows[..., 0].size
    threshold = 0.1 * np.abs(rows).max()
    stiffness = lambda_ / 2 / threshold
    inverse = np.linalg.inv(forward.T @ forward + stiffness * both.T @ both)
    fitted = inverse @ forward.T @ readings / len(readings) ** 0.5
    back = stiffness * inverse @ both.T
    copy, dual = np.zeros((2, len(both)))
    for _ in range(1500):
        unknowns = fitted + back @ (copy - dual)
        dual += both @ unknowns
        slopes = dual[:split].reshape(rows.shape[:2])
        kept = 1 - threshold / np.linalg.norm(slopes, axis=1, keepdims=True).clip(threshold)
        copy = np.append(kept * slopes, dual[split:].clip(0))
        dual -= copy
    return unknowns[:-1]


@pytest.mark.parametrize(
    ("dimension", "cells", "count", "nonnegative"),
    [(1, 40, 30, False), (2, 10, 60, True), (2, 11, 900, False), (3, 4, 200, False)],
)
def test_it_is_the_dense_minimum_under_any_weights(dimension, cells, count, nonnegative):
    oracle = Oracle(dimension, cells)
    sensors, readings = sample(
        lambda *axes: block(*axes) - 0.05, count, 2e-4, dimension=dimension, time=np.inf
    )
    deviations, lambda_ = np.random.default_rng(1).uniform(1, 3, count), 2e-8
    result = reconstruct(
        sensors,
        readings,
        relative_noise=deviations,
        equation=STEADY,
        regularization={**TV, "rule": "fixed", "lambda": lambda_, "nonnegative": nonnegative},
        discretization={"mesh_size": 1 / cells},
        grid={"shape": oracle.shape},
    )
    forward = oracle.forward(sensors, step=None) / deviations[:, None]
    expected = dense_minimum(forward, readings / deviations, jumps(oracle), lambda_, nonnegative)
    assert np.linalg.norm(result.source.ravel() - expected) < 0.015 * np.linalg.norm(expected)
    assert result.converged and (result.source.min() >= 0) == nonnegative


@pytest.fixture(scope="module")
def readings():
    return sample(block, 500, 2e-4, seed=3, time=np.inf)


@pytest.fixture(scope="module")
def chosen(readings):
    return reconstruct(*readings, equation=STEADY, regularization=TV)


def test_it_draws_a_block_better_than_evidence_does(readings, chosen):
    smooth = reconstruct(*readings, equation=STEADY, regularization={"rule": "evidence"})
    assert relative_error(chosen, block) < 0.8 * relative_error(smooth, block)
    assert (chosen.rule, chosen.penalty, chosen.converged) == ("evidence", "tv", True)
    assert chosen.noise_level == pytest.approx(2e-4, rel=0.1)
    assert not chosen.warnings


def test_a_reported_weight_gives_the_same_source(readings, chosen):
    again = reconstruct(
        *readings,
        equation=STEADY,
        regularization={**TV, "rule": "fixed", "lambda": chosen.lambda_},
        discretization={"mesh_size": chosen.discretization.mesh_size},
    )
    assert np.allclose(again.source, chosen.source, atol=2e-3)


def test_units_change_the_weight_as_its_definition_says_and_nothing_else(readings, chosen):
    length, reading, diffusivity = 250.0, 1e-4, 7.0
    other = reconstruct(
        length * readings[0],
        reading * readings[1],
        domain={"type": "box", "bounds": [[0, length]] * 2},
        equation={**STEADY, "diffusivity": diffusivity},
        regularization=TV,
    )
    source = reading * diffusivity / length**2
    assert np.allclose(other.source / source, chosen.source, atol=1e-6)
    assert other.lambda_ * source * length / reading**2 / chosen.lambda_ == pytest.approx(1)


def test_turning_a_mesh_turns_the_source(readings):
    nodes = Oracle(2, 14).nodes
    corners = np.flatnonzero((nodes < 1).all(axis=1))[:, None]
    cells = np.vstack([corners + np.array([0, 1, 16]), corners + np.array([0, 15, 16])])
    results = [
        reconstruct(
            readings[0] @ turn,
            readings[1],
            domain={"type": "mesh", "points": nodes @ turn, "cells": cells},
            equation=STEADY,
            regularization=TV,
            discretization={"mesh_size": 1.0},
        )
        for turn in (np.eye(2), np.array([[0.8, 0.6], [-0.6, 0.8]]))
    ]
    assert np.allclose(results[0].fitted, results[1].fitted, atol=1e-8)
    assert results[1].source_norm == pytest.approx(results[0].source_norm, rel=1e-4)


def test_a_uniform_source_is_an_answer_and_no_failed_search():
    uniform = sample(lambda x, y: 1 + 0 * x, 200, 1e-3)
    for rule in ("evidence", "gcv"):
        options = {**TV, "rule": rule}
        result = reconstruct(*uniform, regularization=options, discretization={"mesh_size": 1 / 28})
        assert np.allclose(result.source, 1, atol=0.05)
        assert result.converged and not result.warnings


@pytest.mark.parametrize("rule", [{"rule": "gcv"}, {"rule": "discrepancy", "noise_level": 2e-4}])
def test_other_rules_find_a_step_on_a_line(rule):
    line = sample(block, 200, 2e-4, dimension=1)
    result = reconstruct(*line, regularization={**TV, **rule})
    assert result.rule == rule["rule"] and result.converged
    assert relative_error(result, block) < 0.2


def test_the_paper_s_rule_is_refused_by_name(readings):
    with pytest.raises(InputError, match=r'self-consistent.*"tv"'):
        reconstruct(*readings, regularization={**TV, "rule": "self-consistent"})


@pytest.mark.slow
@pytest.mark.parametrize(
    "site",
    [
        {"search_area": [[0.1, 0.2], [0.85, 0.1], [0.9, 0.9], [0.15, 0.8]]},
        {"domain": {"type": "polygon", "outline": [[0, 0], [1, 0], [1, 1], [0, 1]]}},
        {"boundary": [{"type": "unknown"}]},
    ],
    ids=lambda site: next(iter(site)),
)
def test_bands_and_zones_hold_on_other_sites(readings, site):
    result = reconstruct(
        *readings,
        equation=STEADY,
        regularization={**TV, "nonnegative": True},
        zones=[{"name": "around", "bounds": [[0.2, 0.75], [0.2, 0.75]]}],
        uncertainty=True,
        **site,
    )
    truth = on_grid(block, result.grid)
    errors = np.nan_to_num(result.source) - truth
    assert np.linalg.norm(errors) < 0.3 * np.linalg.norm(truth)
    assert np.mean(np.abs(errors) <= 1.96 * np.nan_to_num(result.source_std)) > 0.93
    for low, high in (result.source_total_interval, result.zones[0].interval):
        assert low < 0.41**2 < high
    assert {each.code for each in result.warnings} <= {"total_undetermined"}
