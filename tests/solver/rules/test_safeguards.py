"""The default rule neither fits the noise nor stops by accident, whichever algorithm runs."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import sample

MESH = {"mesh_size": 0.04}


def test_a_fixed_point_that_fits_the_noise_is_refused():
    """A large level makes ‖f‖ large, and so the rule's λ far too small."""
    random = np.random.default_rng(0)
    x = random.random(40)
    readings = 400 + np.cos(np.pi * x) / np.pi**2 + random.normal(0, 1e-3, 40)
    result = reconstruct(
        x, readings, equation={"type": "steady", "decay": 1e-3}, boundary=[{"type": "neumann"}]
    )
    assert result.noise_level == pytest.approx(1e-3, rel=0.3) and result.effective_dof < 20


def test_a_start_on_the_repelling_fixed_point_is_no_convergence():
    sensors, readings = sample(count=200)

    def update(lambda_):
        fit = reconstruct(sensors, readings, regularization={"rule": "fixed", "lambda": lambda_})
        return (fit.residual_rms / 200**0.5 / fit.source_norm) ** (4 / 3)

    low, high = 1e-3, 10.0
    assert update(low) < low and update(high) > high
    for _ in range(14):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if update(middle) < middle else (low, middle)
    result = reconstruct(sensors, readings, regularization={"initial": low})
    assert result.lambda_ == pytest.approx(reconstruct(sensors, readings).lambda_, rel=0.01)


@pytest.mark.parametrize(
    ("options", "noise", "fault"),
    [
        ({}, 1e-3, 0.009),
        ({}, 1e-4, 0.002),
        ({"rule": "gcv"}, 3e-5, 0),
        ({"rule": "fixed", "lambda": 1e-11}, 1e-3, 0),
    ],
)
def test_krylov_gives_the_answer_of_the_data_space(options, noise, fault, monkeypatch):
    sensors, readings = sample(count=300, noise=noise)
    readings[[4, 77]] += fault
    dense = reconstruct(sensors, readings, regularization=options, discretization=MESH)
    monkeypatch.setattr("solver._forward.sampling.FEW_PLACES", 10)
    krylov = reconstruct(sensors, readings, regularization=options, discretization=MESH)
    assert krylov.lambda_ == pytest.approx(dense.lambda_, rel=0.05)
    assert krylov.noise_level == pytest.approx(dense.noise_level, rel=0.01)
    assert krylov.effective_dof == pytest.approx(dense.effective_dof, rel=0.05)
    assert [each.code for each in krylov.warnings] == [each.code for each in dense.warnings]
    assert np.array_equal(krylov.suspect, dense.suspect) and dense.suspect.any() == bool(fault)
    named = dense.suspect
    assert krylov.standardized_residuals[named] == pytest.approx(
        dense.standardized_residuals[named], rel=0.05
    )
