"""The default rule: its safeguards, its meshes, and its independence of units."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import Series, paper_source, relative_error, sample


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("count", [30, 60])
def test_few_sensors_give_a_useful_field(count):
    errors = [
        relative_error(reconstruct(*sample(count=count, seed=seed)), paper_source)
        for seed in range(12)
    ]
    assert np.median(errors) < 0.55 and max(errors) < 0.85


def test_the_noise_level_is_corrected_for_the_fit():
    results = [reconstruct(*sample(count=150, seed=seed)) for seed in range(10)]
    assert np.mean([each.noise_level for each in results]) == pytest.approx(1e-3, rel=0.08)
    assert np.mean([each.residual_rms for each in results]) < 0.93e-3


def test_without_a_fixed_point_the_fallback_is_named():
    sensors, measurements = sample(count=40, noise=0.02)
    result = reconstruct(sensors, measurements)
    assert (result.rule, result.penalty, result.converged) == ("evidence", "auto", False)
    assert "no_fixed_point" in codes(result)
    assert 0.3 * 0.31 < result.source_total < 3 * 0.31


@pytest.mark.parametrize("count", [40, 3000])
@pytest.mark.parametrize("options", [{}, {"nonnegative": True}, {"penalty": "sparse"}])
def test_pure_noise_is_called_so(count, options):
    random = np.random.default_rng(0)
    result = reconstruct(
        random.random((count, 2)), random.normal(size=count), regularization=options
    )
    assert "no_signal" in codes(result) and np.isfinite(result.source).all()
    assert result.noise_level == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("options", [{}, {"rule": "evidence"}, {"penalty": "sparse"}])
def test_zero_readings_give_the_zero_source(options):
    sensors = np.random.default_rng(0).random((500, 2))
    result = reconstruct(sensors, np.zeros(500), regularization=options)
    assert codes(result) == {"no_signal"} and not result.converged
    assert not result.source.any() and result.noise_level == 0 and result.history


@pytest.mark.parametrize("count", [200, 2000])
def test_noise_free_readings_get_a_warning(count):
    result = reconstruct(*sample(count=count, noise=0))
    assert "noise_free" in codes(result) and "suspect_readings" not in codes(result)
    assert relative_error(result, paper_source) < 0.25


def test_other_units_give_the_same_field():
    sensors, measurements = sample(count=4000)
    plain = reconstruct(sensors, measurements)
    corner, width, diffusivity = np.array([450_000, 5_400_000]), 2000, 0.03
    scaled = reconstruct(
        corner + width * sensors,
        1e-9 * measurements,
        domain={"type": "box", "bounds": np.column_stack([corner, corner + width])},
        equation={
            "diffusivity": diffusivity,
            "final_time": width**2 / diffusivity,
            "time_profile": 7,
        },
        relative_noise=np.full(4000, 50),
    )
    factor = 1e-9 * diffusivity / width**2 / 7
    assert np.allclose(scaled.source / factor, plain.source, atol=1e-4)
    assert scaled.noise_level == pytest.approx(1e-9 * plain.noise_level / 50, rel=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"rule": "evidence"}, {"rule": "gcv", "penalty": "h2"}, {"nonnegative": True}]
)
def test_a_reported_lambda_gives_the_same_field_again(options):
    sensors, measurements = sample(count=600)
    site = {"domain": {"type": "box", "bounds": [[0, 30], [0, 30]]}, "equation": {"type": "steady"}}
    first = reconstruct(30 * sensors, measurements, regularization=options, **site)
    again = reconstruct(
        30 * sensors,
        measurements,
        regularization={
            **options,
            "rule": "fixed",
            "lambda": first.lambda_,
            "penalty": first.penalty,
        },
        discretization={"mesh_size": first.discretization.mesh_size},
        **site,
    )
    slack = 1e-2 if first.penalty == "auto" else 1e-4
    assert np.allclose(again.source, first.source, atol=slack * first.source.max())


def test_mesh_and_step_follow_lambda():
    result = reconstruct(*sample(count=20_000, noise=1e-4))
    used = result.discretization
    assert used.mesh_size == pytest.approx(result.lambda_**0.25, rel=0.15)
    assert used.time_step * abs(np.log(used.time_step)) <= result.lambda_**0.5
    assert result.history[0].mesh_size == 1 / 32 > used.mesh_size == result.history[-1].mesh_size
    assert [step.iteration for step in result.history] == list(range(len(result.history)))


def test_a_capped_or_coarse_mesh_is_reported(monkeypatch):
    sensors, measurements = sample(count=20_000, noise=2e-5)
    given = reconstruct(sensors, measurements, discretization={"mesh_size": 0.05})
    assert "coarse_mesh" in codes(given)
    monkeypatch.setattr("solver._estimate.resolution.MOST_NODES", {2: 2000})
    capped = reconstruct(sensors, measurements)
    assert "mesh_capped" in codes(capped) and capped.discretization.nodes <= 2000


def test_running_out_of_iterations_is_not_convergence():
    result = reconstruct(*sample(), regularization={"max_iterations": 2, "initial": 1e-4})
    assert len(result.history) == 2 and result.history[0].lambda_ == pytest.approx(1e-4)
    assert not result.converged and "not_converged" in codes(result)


def test_discrepancy_meets_the_stated_noise():
    result = reconstruct(*sample(), regularization={"rule": "discrepancy", "noise_level": 1.1e-3})
    assert result.converged and result.residual_rms == pytest.approx(1.1e-3, rel=2e-3)


@pytest.mark.parametrize("noise_level", [1.0, 1e-12])
def test_a_search_that_ends_at_its_bound_has_not_converged(noise_level):
    result = reconstruct(
        *sample(count=600),
        regularization={"rule": "discrepancy", "noise_level": noise_level},
        discretization={"mesh_size": 0.1},
    )
    assert not result.converged and "search_at_bound" in codes(result)


@pytest.mark.parametrize("dimension", [1, 3])
def test_other_dimensions(dimension):
    def source(*axes):
        return np.prod([np.sin(np.pi * axis) for axis in axes], axis=0)

    sensors, measurements = sample(source, 4000, 3e-4, dimension=dimension)
    result = reconstruct(sensors, measurements)
    assert result.converged and not result.warnings and result.source.ndim == dimension
    # The paper bounds the error of the state, not that of the source.
    error = np.sqrt(np.mean((result.fitted - Series(source, dimension).state(sensors)) ** 2))
    assert error < result.lambda_**0.5 * result.source_norm
    assert result.source_total == pytest.approx((2 / np.pi) ** dimension, rel=0.05)
    assert result.noise_level == pytest.approx(3e-4, rel=0.05)


def test_boundary_values_and_an_initial_state_are_honoured():
    sensors, noisy = sample(time=0.03)
    x, y = sensors.T
    fading = np.exp(-2 * np.pi**2 * 0.03) * np.sin(np.pi * x) * np.sin(np.pi * y)
    options = {"regularization": {"rule": "fixed", "lambda": 1e-5}}
    plain = reconstruct(sensors, noisy, equation={"final_time": 0.03}, **options)
    result = reconstruct(
        sensors,
        noisy + 300 + 2 * x - y + 0.1 * fading,
        equation={"final_time": 0.03, "initial": "300 + 2*x - y + 0.1*sin(pi*x)*sin(pi*y)"},
        boundary=[{"type": "dirichlet", "value": "300 + 2*x - y"}],
        **options,
    )
    assert np.allclose(result.source, plain.source, atol=0.01)
    clean = Series(paper_source).state([[0.5, 0.5]], 0.03)[0]
    expected = clean + 300.5 + 0.1 * np.exp(-2 * np.pi**2 * 0.03)
    assert result.state[50, 50] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("options", [{}, {"rule": "evidence"}, {"penalty": "sparse"}])
@pytest.mark.parametrize("blind", ["on the boundary", "long after the pulse"])
def test_sensors_that_no_source_can_reach(blind, options):
    sensors, measurements = sample(count=50)
    equation = {"final_time": 1e6, "time_profile": "where(t < 5e5, 1, 0)"}
    if blind == "on the boundary":
        sensors[:, 0], equation = 0, {}
    result = reconstruct(sensors, measurements, equation=equation, regularization=options)
    assert codes(result) >= {"no_signal"} and not result.source.any()


def test_what_is_left_of_an_old_pulse_keeps_its_digits():
    def left(rates):
        return np.exp(-0.8 * rates) * -np.expm1(-0.2 * rates) / rates

    sensors = np.random.default_rng(0).random((300, 2))
    clean = Series(lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y)).state(sensors, gain=left)
    result = reconstruct(
        sensors,
        clean,
        equation={"time_profile": "where(t < 0.2, 1, 0)"},
        regularization={"rule": "fixed", "lambda": 1e-20},
        discretization={"mesh_size": 0.02},
    )
    assert clean.max() < 1e-8 and result.source[50, 50] == pytest.approx(1, rel=0.03)


def test_a_lambda_lost_in_rounding_is_raised_and_reported():
    result = reconstruct(*sample(count=50), regularization={"rule": "fixed", "lambda": 1e-90})
    assert result.lambda_ > 1e-20 and not result.converged and "search_at_bound" in codes(result)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", [[], [{"type": "neumann", "on": "xmax"}]])
@pytest.mark.parametrize("noise", [1e-3, 2e-5])
def test_the_preconditioned_search_is_that_of_lanczos(noise, boundary, monkeypatch):
    readings = sample(count=20_000, noise=noise)
    options = {"boundary": boundary, "discretization": {"mesh_size": 0.025}}
    quick = reconstruct(*readings, **options)
    monkeypatch.setattr("solver._solves.selection._FEWEST_FOR_WAVES", np.inf)
    monkeypatch.setattr("solver._solves.selection.factored_for", lambda misfit: None)
    plain = reconstruct(*readings, **options)
    assert [step.lambda_ for step in quick.history] == pytest.approx(
        [step.lambda_ for step in plain.history], rel=2e-4
    )
    assert np.allclose(quick.source, plain.source, atol=1e-4 * plain.source.max())
    assert quick.effective_dof == pytest.approx(plain.effective_dof, rel=0.08)
