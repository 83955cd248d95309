"""The factored preconditioner: the oracle's answer, in few steps, wherever the sensors are."""

import numpy as np
import pytest

from headwater import reconstruct
from solver._solves.preconditioned import PreconditionedPath
from tests.support.oracle import Oracle

CELLS, COUNT, LAMBDA = 20, 2000, 1e-7
FIXED = {
    "regularization": {"rule": "fixed", "lambda": LAMBDA},
    "discretization": {"mesh_size": 1 / CELLS, "time_step": 0.005},
    "grid": {"shape": [CELLS + 1] * 2},
}
FLOW = {"diffusivity": "1 + x*y", "velocity": [8, "4*x"]}


def clusters(count):
    random = np.random.default_rng(0)
    centres = random.uniform(0.2, 0.8, (5, 2))[random.integers(5, size=count)]
    return (centres + 0.08 * random.standard_normal((count, 2))).clip(0.01, 0.99)


def noisy(clean):
    return clean + 0.02 * clean.max() * np.random.default_rng(1).standard_normal(len(clean))


@pytest.fixture
def steps(monkeypatch):
    """Those of the preconditioned path, which may not give up."""
    taken, extend = [], PreconditionedPath._extend
    monkeypatch.setattr(PreconditionedPath, "_extend", lambda *given: taken.append(extend(*given)))
    monkeypatch.delattr(PreconditionedPath, "_other")
    return taken


@pytest.fixture(scope="module")
def oracle():
    return Oracle(2, CELLS, a=lambda x, y: 1 + x * y, velocity=lambda x, y: np.array([8, 4 * x]))


@pytest.mark.parametrize("kind", ["steady", "short", "loggers"])
def test_clusters_in_a_flow_match_the_oracle(kind, oracle, steps):
    sensors, times, equation = clusters(COUNT), None, FLOW | {"final_time": 0.04}
    if kind == "loggers":
        sensors, times = sensors[:500].repeat(4, axis=0), np.tile([0.01, 0.02, 0.03, 0.04], 500)
    if kind == "steady":
        forward, equation = oracle.forward(sensors, step=None), FLOW | {"type": "steady"}
    else:
        forward = oracle.forward(sensors, final_time=0.04, step=0.005, times=times)
    measurements = noisy(forward @ np.exp(-np.sum((oracle.nodes - 0.4) ** 2, axis=1) / 0.03))
    settings = FIXED | ({"discretization": {"mesh_size": 1 / CELLS}} if kind == "steady" else {})
    result = reconstruct(sensors, measurements, times=times, equation=equation, **settings)

    expected = oracle.solve(forward, measurements, LAMBDA)
    assert result.source.ravel() == pytest.approx(expected, abs=1e-5 * expected.max())
    freedom = oracle.solve(forward, forward, LAMBDA).trace()
    assert result.effective_dof == pytest.approx(freedom, rel=0.03)
    assert 0 < len(steps) < 30


@pytest.mark.parametrize(
    "options",
    [
        {"equation": {"type": "steady", "velocity": [150, 50]}},
        {"search_area": [[0.1, 0.1], [0.9, 0.15], [0.8, 0.9], [0.15, 0.8]]},
        {"boundary": [{"type": "unknown"}]},
    ],
    ids=["upwinded", "search area", "unknown boundary"],
)
def test_it_gives_what_lanczos_does_in_few_steps(options, steps, monkeypatch):
    sensors = clusters(COUNT)
    settings = FIXED | {"equation": {"type": "steady"}, "discretization": {"mesh_size": 1 / CELLS}}
    settings["regularization"] = {"rule": "fixed", "lambda": 1e-8}
    measurements = noisy(np.sin(np.pi * sensors).prod(axis=1))
    result = reconstruct(sensors, measurements, **settings | options)
    monkeypatch.setattr("solver._solves.selection.factored_for", lambda misfit: None)
    plain = reconstruct(sensors, measurements, **settings | options)
    size = np.nanmax(plain.source)
    assert result.source == pytest.approx(plain.source, abs=2e-5 * size, nan_ok=True)
    assert result.effective_dof == pytest.approx(plain.effective_dof, rel=0.05)
    assert 0 < len(steps) < 30


@pytest.mark.parametrize("fault", ["no factors", "no use"])
def test_lanczos_takes_over_from_a_preconditioner_that_fails(fault, oracle, monkeypatch):
    def solve(self, factors, fields):
        if fault == "no factors":
            raise np.linalg.LinAlgError
        return np.random.default_rng(abs(hash(fields.sum()))).standard_normal(fields.shape)

    monkeypatch.setattr("solver._solves.likeness.Likeness.solve", solve)
    sensors = clusters(COUNT)
    forward = oracle.forward(sensors, step=None)
    measurements = noisy(forward.sum(axis=1))
    settings = FIXED | {"discretization": {"mesh_size": 1 / CELLS}}
    result = reconstruct(sensors, measurements, equation=FLOW | {"type": "steady"}, **settings)
    expected = oracle.solve(forward, measurements, LAMBDA)
    assert result.source.ravel() == pytest.approx(expected, abs=1e-5 * expected.max())
    freedom = oracle.solve(forward, forward, LAMBDA).trace()
    assert result.effective_dof == pytest.approx(freedom, rel=0.05)
