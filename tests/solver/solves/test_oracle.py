"""At fixed λ, h and τ, the fast path gives what plain time marching and dense algebra give."""

import numpy as np
import pytest
from scipy.optimize import nnls

from headwater import reconstruct
from tests.support.oracle import Oracle

CELLS = {1: 40, 2: 14, 3: 5}
EQUATION = {
    "diffusivity": "1 + 0.5*sin(pi*x)",
    "decay": "3*x",
    "time_profile": "1 + sin(20*t)",
    "final_time": 0.2,
}


def varying(dimension, **more):
    return Oracle(
        dimension,
        CELLS[dimension],
        a=lambda x, *_: 1 + 0.5 * np.sin(np.pi * x),
        c=lambda x, *_: 3 * x,
        **more,
    )


def pulse(time):
    return 1 + np.sin(20 * time)


def readings(oracle, forward, noise=0.02):
    source = np.exp(-np.sum((oracle.nodes - 0.4) ** 2, axis=1) / 0.03)
    clean = forward @ source
    return clean + noise * clean.max() * np.random.default_rng(1).standard_normal(len(clean))


def run(oracle, sensors, measurements, regularization, step=0.005, **options):
    return reconstruct(
        sensors,
        measurements,
        regularization=regularization,
        discretization={"mesh_size": 1 / oracle.cells, "time_step": step},
        grid={"shape": oracle.shape},
        **options,
    )


def fixed(lambda_, **more):
    return {"rule": "fixed", "lambda": lambda_, **more}


def distance(result, nodal):
    return abs(result.source.ravel() - nodal).max() / abs(nodal).max()


def scattered(count, dimension=2):
    return np.random.default_rng(0).random((count, dimension))


@pytest.mark.parametrize("count", [50, 900])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_varying_coefficients(dimension, count):
    oracle, sensors = varying(dimension), scattered(count, dimension)
    forward = oracle.forward(sensors, pulse, 0.2, 0.005)
    measurements = readings(oracle, forward)
    result = run(oracle, sensors, measurements, fixed(1e-7), equation=EQUATION)

    expected = oracle.solve(forward, measurements, 1e-7)
    assert distance(result, expected) < 1e-5
    assert np.allclose(result.fitted, forward @ expected, atol=1e-6 * measurements.max())
    state = oracle.forward(oracle.nodes, pulse, 0.2, 0.005) @ expected
    assert np.allclose(result.state.ravel(), state, atol=1e-6 * state.max())
    assert result.source_norm == pytest.approx(np.sqrt(expected @ oracle.mass @ expected), 1e-5)
    assert result.source_total == pytest.approx(np.sum(oracle.mass @ expected), 1e-5)
    assert result.residual_rms == pytest.approx(np.std(forward @ expected - measurements), 1e-2)
    hat = forward @ oracle.solve(forward, np.eye(count), 1e-7)
    assert result.effective_dof == pytest.approx(hat.trace(), 1e-5 if count == 50 else 0.05)


@pytest.mark.parametrize("places", [15, 400])
@pytest.mark.parametrize("flow", [False, True])
def test_uneven_times_and_unequal_sensors(places, flow):
    oracle = varying(2, velocity=(lambda x, y: np.array([12, 6 * x])) if flow else None)
    random = np.random.default_rng(2)
    sensors = np.repeat(scattered(places), 4, axis=0)
    times, relative = random.uniform(0, 0.2, len(sensors)), random.uniform(2, 9, len(sensors))
    forward = oracle.forward(sensors, pulse, 0.2, 0.005, times)
    measurements = readings(oracle, forward)
    equation = {**EQUATION, "velocity": [12, "6*x"] if flow else None}
    result = run(
        oracle,
        sensors,
        measurements,
        fixed(1e-8),
        equation=equation,
        times=times,
        relative_noise=relative,
    )
    expected = oracle.solve(forward / relative[:, None], measurements / relative, 1e-8)
    # Past 1,500 distinct times, the states between tabulated ones are interpolated.
    assert distance(result, expected) < (1e-5 if len(times) <= 1500 else 1e-3)


@pytest.mark.parametrize("count", [50, 900])
@pytest.mark.parametrize("penalty", ["h1", "h2"])
def test_sobolev_penalties(penalty, count):
    oracle, sensors = Oracle(2, 14), scattered(count)
    forward = oracle.forward(sensors)
    measurements = readings(oracle, forward)
    matrix = oracle.mass + oracle.laplacian
    if penalty == "h2":
        matrix = matrix / oracle.mass.sum(axis=1) @ matrix
    result = run(oracle, sensors, measurements, fixed(1e-10, penalty=penalty), step=0.01)
    assert distance(result, oracle.solve(forward, measurements, 1e-10, matrix)) < 1e-5


@pytest.mark.parametrize("count", [50, 900])
@pytest.mark.parametrize(("penalty", "lambda_"), [("l2", 1e-6), ("l2", 1e-9), ("h1", 1e-10)])
def test_nonnegative_is_the_constrained_minimum(penalty, lambda_, count):
    oracle, sensors = Oracle(2, 14), scattered(count)
    forward = oracle.forward(sensors)
    measurements = readings(oracle, forward)
    matrix = oracle.mass + (penalty == "h1") * oracle.laplacian
    stacked = np.vstack([forward / count**0.5, np.linalg.cholesky(lambda_ * matrix).T])
    expected = nnls(stacked, np.append(measurements / count**0.5, np.zeros(len(matrix))))[0]
    assert (expected == 0).any()
    options = fixed(lambda_, penalty=penalty, nonnegative=True)
    result = run(oracle, sensors, measurements, options, step=0.01)
    assert result.converged and result.source.min() >= 0
    assert distance(result, expected) < 1e-4
    seen, held = forward[:, expected > 0], matrix[expected > 0][:, expected > 0]
    gram = seen.T @ seen / count
    freedom = np.linalg.solve(gram + lambda_ * held, gram).trace()
    assert result.effective_dof == pytest.approx(freedom, rel=1e-4 if count == 50 else 0.1)


@pytest.mark.parametrize(("penalty", "power"), [("l2", 4 / 3), ("h1", 3 / 2)])
def test_the_iterates_are_those_of_algorithm_4_1(penalty, power):
    oracle, sensors = Oracle(2, 14), scattered(3000)
    forward = oracle.forward(sensors)
    measurements = readings(oracle, forward)
    matrix = oracle.mass + (penalty == "h1") * oracle.laplacian
    result = run(oracle, sensors, measurements, {"penalty": penalty}, step=0.01)
    lambda_ = 3000 ** (-power / 2)
    for step in result.history:
        assert step.lambda_ == pytest.approx(lambda_, rel=1e-4)
        source = oracle.solve(forward, measurements, lambda_, matrix)
        residual = np.sqrt(np.mean((forward @ source - measurements) ** 2))
        assert step.residual_rms == pytest.approx(residual, rel=1e-4)
        lambda_ = (residual / np.sqrt(3000 * source @ matrix @ source)) ** power
    assert result.converged and result.lambda_ == pytest.approx(lambda_, rel=2e-3)


@pytest.mark.parametrize(("count", "slack"), [(200, 0.03), (900, 0.25)])
@pytest.mark.parametrize("rule", ["gcv", "evidence"])
def test_criteria_are_minimised(rule, count, slack):
    oracle, sensors = Oracle(2, 14), scattered(count)
    forward = oracle.forward(sensors)
    measurements = readings(oracle, forward)
    values, vectors = np.linalg.eigh(forward @ np.linalg.solve(oracle.mass, forward.T) / count)
    lambdas = np.geomspace(1e-10, 1e-3, 3000)
    left, parts = lambdas[:, None] / (values + lambdas[:, None]), (measurements @ vectors) ** 2
    scores = {
        "gcv": left**2 @ parts / left.sum(axis=1) ** 2,
        "evidence": count * np.log(left @ parts) - np.log(left).sum(axis=1),
    }
    result = run(oracle, sensors, measurements, {"rule": rule, "penalty": "l2"}, step=0.01)
    assert result.converged
    assert result.lambda_ == pytest.approx(lambdas[scores[rule].argmin()], rel=slack)
    assert result.history[-1].lambda_ == result.lambda_


def test_iterated_solves_in_3d_equal_factored_ones(monkeypatch):
    oracle, sensors = varying(3), scattered(400, 3)
    forward = oracle.forward(sensors, pulse, 0.2, 0.005)
    measurements = readings(oracle, forward)
    monkeypatch.setattr("solver._forward.linear._LARGEST_FACTORED_IN_3D", 0)
    result = run(oracle, sensors, measurements, fixed(1e-7), equation=EQUATION)
    assert distance(result, oracle.solve(forward, measurements, 1e-7)) < 1e-5


@pytest.mark.parametrize("lambda_", [1e-5, 1e-8])
@pytest.mark.parametrize("final_time", [1, 0.02])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.slow
def test_a_box_full_of_sensors(dimension, final_time, lambda_, monkeypatch):
    oracle, sensors = Oracle(dimension, CELLS[dimension]), scattered(20_000, dimension)
    step = final_time / 20
    forward = oracle.interpolation(sensors) @ oracle.forward(oracle.nodes, pulse, final_time, step)
    measurements = readings(oracle, forward)
    monkeypatch.delattr("solver._solves.krylov.KrylovPath.fit")
    equation = {"time_profile": EQUATION["time_profile"], "final_time": final_time}
    result = run(oracle, sensors, measurements, fixed(lambda_), step, equation=equation)
    assert distance(result, oracle.solve(forward, measurements, lambda_)) < 1e-5
    freedom = oracle.solve(forward, forward, lambda_).trace()
    assert result.effective_dof == pytest.approx(freedom, rel=0.05)


@pytest.mark.parametrize(("count", "few"), [(900, 900), (900, 0), (50, 0), (50, 60)])
@pytest.mark.parametrize(("penalty", "lambda_"), [("l2", 1e-9), ("h1", 1e-10)])
@pytest.mark.parametrize("patience", [0, 3])
def test_swaps_and_descent_reach_the_constrained_minimum_on_faces_of_any_width(
    patience, penalty, lambda_, count, few, monkeypatch
):
    monkeypatch.setattr("solver._solves.nonnegative.pivoting._PATIENCE", patience)
    for name, value in ("_FEW_NODES", few), ("_FEW_WITH_A_TABLE", few), ("_NODES_A_READING", 0):
        monkeypatch.setattr(f"solver._solves.nonnegative.path.{name}", value)
    monkeypatch.setattr("solver._solves.nonnegative.path._FEWEST_ADDED", 5)
    monkeypatch.setattr("solver._solves.nonnegative.hessian._MOST_KEPT", 50)
    test_nonnegative_is_the_constrained_minimum(penalty, lambda_, count)
