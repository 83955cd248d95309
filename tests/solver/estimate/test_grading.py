"""The discretisation's error is measured, refined away where it arises, and else owned up to."""

import numpy as np
import pytest
from scipy.special import erf, k0e

from headwater import reconstruct
from solver._api import solve
from solver._contract.limits import Limits
from solver._validation import validate
from tests.support.inner import posterior_of
from tests.support.series import Series, sample

STEADY = {"type": "steady"}
POINTS = {"regularization": {"penalty": "sparse"}, "uncertainty": True}
BANDS = {"regularization": {"rule": "evidence"}, "uncertainty": True}


def noisy(state, share, seed=0):
    noise = np.random.default_rng(seed).standard_normal(len(state))
    return state + share * abs(state).max() * noise


def codes(result):
    return {warning.code for warning in result.warnings}


def holds(result, total):
    low, high = result.source_total_interval
    return abs(total - (low + high) / 2) < 0.75 * (high - low)


def circle(radius, count):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("cells", [12, 90], ids=["beside a finer mesh", "beside a coarser"])
def test_the_measured_error_is_the_true_one(cells):
    def wave(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    sensors, measurements = sample(wave, 300, 1e-4)
    request = {"sensors": sensors, "measurements": measurements, "equation": STEADY, **BANDS}
    posterior = posterior_of(request | {"discretization": {"mesh_size": 1 / cells}})
    mesh, source = posterior.misfit.forward.mesh, posterior.fit.source

    def found(x, y):
        nodes, weights, _ = mesh.locate(np.column_stack([x.ravel(), y.ravel()]))
        return posterior.misfit.to_user.source * (source[nodes] * weights).sum(1).reshape(x.shape)

    true = Series(found).state(sensors, np.inf) - posterior.fitted
    measured = posterior.mesh_error.size * posterior.misfit.to_user.residual
    assert measured == pytest.approx(np.sqrt(np.mean(true**2)), rel=0.1)


def test_a_box_that_needs_no_grading_keeps_its_lattice():
    sensors, measurements = sample(lambda x, y: 1, 3000, 3e-4)
    posterior = posterior_of({"sensors": sensors, "measurements": measurements, **BANDS})
    mesh = posterior.misfit.forward.mesh
    assert mesh.size < 1 / 40 and mesh.lattice and posterior.misfit.forward.system.transform


def test_a_slanted_narrow_plume_in_a_polygon():
    turn, random = np.array([[0.8, 0.6], [-0.6, 0.8]]), np.random.default_rng(0)
    offsets = random.uniform([20, -15], [130, 15], (40, 2))
    distance = np.hypot(*offsets.T)
    state = k0e(distance) * np.exp(offsets[:, 0] - distance) / np.pi
    outline = np.array([[-60, -90], [200, -90], [200, 90], [-60, 90]]) @ turn
    result = reconstruct(
        offsets @ turn,
        noisy(state, 0.02),
        domain={"type": "polygon", "outline": outline.tolist()},
        equation=STEADY | {"diffusivity": 0.5, "velocity": [0.8, 0.6]},
        **POINTS,
    )
    (found,) = result.point_sources
    assert np.hypot(*found.position) < 3 and holds(result, 1)
    assert abs(result.source_total - 1) < 0.03


@pytest.mark.slow
def test_a_cluster_of_sensors_in_a_vast_solid():
    sensors = np.random.default_rng(0).uniform(-5, 5, (25, 3))
    state = 1 / (4 * np.pi * np.linalg.norm(sensors - [1, -2, 0.5], axis=1))
    result = reconstruct(
        sensors, noisy(state, 0.02), domain={"bounds": [[-2e3, 2e3]] * 3}, equation=STEADY, **POINTS
    )
    (found,) = result.point_sources
    assert np.linalg.norm(np.subtract(found.position, [1, -2, 0.5])) < 0.2 and holds(result, 1)


@pytest.mark.slow
def test_recharge_that_drains_into_a_small_well():
    radius, random = 0.002, np.random.default_rng(0)
    sensors = circle(1, 60) * random.uniform(0.1, 0.95, (60, 1))
    distance = np.hypot(*sensors.T)
    outline, well = circle(1, 200), circle(radius, 48)
    result = reconstruct(
        sensors,
        noisy(np.log(distance / radius) / 2 - distance**2 / 4, 0.003),
        domain={"type": "polygon", "outline": outline.tolist(), "holes": [well.tolist()]},
        boundary=[{"type": "neumann", "on": "outline"}],
        equation=STEADY,
        **BANDS,
    )
    assert result.source_total == pytest.approx(np.pi, rel=0.003) and holds(result, np.pi)


@pytest.mark.slow
def test_a_second_inlet_between_the_nodes_is_not_missed():
    """It lets in a total of 1, and there is no source. The state is a cosine series."""
    sensors, k = np.random.default_rng(0).uniform(0.05, 1, (80, 2)), np.arange(1, 300) * np.pi
    x, y = sensors[:, :1], sensors[:, 1:]
    fading = (np.exp(-k * x) - np.exp(-k * (2 - x))) / (1 + np.exp(-2 * k))
    inlets = sum(
        np.cos(k * at) * np.sinc(k * half / np.pi) for at, half in [(0.2, 0.05), (0.7, 1e-3)]
    )
    state = 1 - x[:, 0] + (inlets * np.cos(k * y) * fading / k).sum(1)
    boundary = [{"type": "neumann"}, {"type": "dirichlet", "on": "xmax"}] + [
        {"type": "neumann", "on": f"x == 0 and abs(y - {at}) < {half}", "value": 0.25 / half}
        for at, half in [(0.2, 0.05), (0.7, 1e-3)]
    ]
    result = reconstruct(sensors, noisy(state, 0.01), boundary=boundary, equation=STEADY, **BANDS)
    assert abs(result.source_total) < 0.05 and holds(result, 0)


@pytest.mark.slow
def test_a_round_inclusion_that_conducts_poorly():
    """f = 1 in a disc has the flux r/2, whatever the diffusivity."""
    sensors = circle(1, 100) * np.random.default_rng(0).uniform(0, 0.97, (100, 1))
    squares = (sensors**2).sum(axis=1)
    state = (1 - squares.clip(0.16)) / 4 + (0.16 - squares).clip(0) / (4 * 0.02)
    result = reconstruct(
        sensors,
        noisy(state, 0.01),
        domain={"type": "polygon", "outline": circle(1, 150).tolist()},
        equation=STEADY | {"diffusivity": "where(hypot(x, y) < 0.4, 0.02, 1)"},
        **BANDS,
    )
    assert np.nanmedian(abs(result.source - 1)) < 0.03 and holds(result, np.pi)


def test_an_initial_slug_narrower_than_a_cell_keeps_its_mass():
    x, width = np.random.default_rng(0).uniform(0.2, 0.8, 60), 2 * 0.002**0.5
    state = 250 * (erf((x - 0.5013) / width) - erf((x - 0.5033) / width))
    equation = {"final_time": 0.002, "initial": "where(0.5013 < x < 0.5033, 500, 0)"}
    result = reconstruct(x, noisy(state, 0.003), equation=equation, **BANDS)
    # The slug's mass is that of a source of 500 over the time.
    assert abs(np.trapezoid(result.source[40:160], dx=0.005)) < 2


@pytest.mark.slow
def test_a_brief_release_in_a_fast_stream():
    x, times = np.repeat([900.0, 1500], 60), np.tile(np.linspace(100, 900, 60), 2)
    age = (times[:, None] - (np.arange(20) + 0.5) / 20).clip(1e-9)
    puffs = np.exp(-((x[:, None] - 333 - 2 * age) ** 2) / (4 * age)) / np.sqrt(4 * np.pi * age)
    result = reconstruct(
        x,
        noisy(puffs.mean(axis=1), 0.02),
        times=times,
        domain={"bounds": [[0, 2000]]},
        equation={"velocity": [2], "time_profile": "where(t <= 1, 1, 0)"},
        **POINTS,
    )
    (found,) = result.point_sources
    assert found.position[0] == pytest.approx(333, abs=2) and holds(result, 1)


def test_a_spent_budget_warns_and_widens_the_band():
    sensors, measurements = sample(lambda x, y: 1, 500, 1e-4, time=np.inf)
    request = {"sensors": sensors, "measurements": measurements, "equation": STEADY, **BANDS}
    free, capped = reconstruct(**request), solve(validate(request), limits=Limits(mesh_nodes=120))
    assert not codes(free) and holds(free, 1)
    assert "mesh_capped" in codes(capped) and capped.discretization.nodes <= 120
    assert abs(capped.source_total - 1) > 10 * free.source_total_std and holds(capped, 1)


def test_a_given_time_step_that_is_too_long_is_named():
    sensors, measurements = sample(lambda x, y: 1, 200, 1e-4, time=0.05)
    given = {"equation": {"final_time": 0.05}, "discretization": {"time_step": 0.01}}
    result = reconstruct(sensors, measurements, **given, **BANDS)
    assert codes(result) & {"coarse_time_step", "mesh_capped"} == {"coarse_time_step"}
    assert abs(result.source_total - 1) > 0.02 and holds(result, 1)
