"""What is known must be resolved too, or the fit takes the mesh's error for a source."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.support.series import Series, paper_source, relative_error, sample

STEADY = {"type": "steady"}


def test_large_curved_boundary_values_refine_the_mesh():
    sensors, measurements = sample(count=1000, noise=3e-4)
    x, y = sensors.T
    curved = {
        "measurements": measurements + 5 * np.exp(3 * x - 3) * np.cos(3 * y),
        "boundary": [{"type": "dirichlet", "value": "5 * exp(3*x - 3) * cos(3*y)"}],
    }
    result = reconstruct(sensors, equation=STEADY, **curved)
    alike = {"mesh_size": result.discretization.mesh_size}
    plain = reconstruct(sensors, measurements, equation=STEADY, discretization=alike)
    assert relative_error(result, paper_source) < 1.2 * relative_error(plain, paper_source)
    given = reconstruct(sensors, equation=STEADY, discretization={"mesh_size": 1 / 32}, **curved)
    assert "coarse_mesh" in {warning.code for warning in given.warnings}


def test_a_thin_barrier_is_resolved():
    """−(a u′)′ = 1 has the flux c − x, so u is its integral over a."""
    fine = (np.arange(200_000) + 0.5) / 200_000
    resistance = np.where(abs(fine - 0.403) < 0.001, 1e3, 1)
    state = np.cumsum((np.average(fine, weights=resistance) - fine) * resistance) / len(fine)
    random = np.random.default_rng(0)
    sensors = random.random(200)
    result = reconstruct(
        sensors,
        np.interp(sensors, fine, state) + random.normal(0, 1e-3, 200),
        equation={**STEADY, "diffusivity": "where(abs(x - 0.403) < 0.001, 0.001, 1)"},
        regularization={"rule": "evidence"},
    )
    assert np.median(abs(result.source - 1)) < 0.15


def test_a_short_spill_in_a_formula_is_found():
    def left(rates):
        return np.exp(-0.03 * rates) * -np.expm1(-1e-4 * rates) / rates

    sensors = np.random.default_rng(0).random((200, 2))
    clean = Series(lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y)).state(sensors, gain=left)
    result = reconstruct(
        sensors,
        clean,
        equation={"time_profile": "where(abs(t - 0.96995) < 0.00005, 1, 0)"},
        regularization={"rule": "fixed", "lambda": 1e-13},
        discretization={"mesh_size": 0.03, "time_step": 1e-6},
    )
    assert result.source[50, 50] == pytest.approx(1, rel=0.03)
