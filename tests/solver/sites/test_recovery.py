"""Sources recovered from noisy readings of a sine series."""

import numpy as np
import pytest

from headwater import reconstruct
from tests.solver.sites import shapes

STEADY = {"type": "steady"}
UNKNOWN = [{"type": "unknown"}]


def survey(seed, count=1500, noise=1e-4):
    random = np.random.default_rng(seed)
    sensors = random.random((count, 2))
    return sensors, shapes.two_hills_state(sensors) + noise * random.standard_normal(count)


def trend(sensors, readings):
    """Harmonic, ten times as high as the signal, and on top of 100."""
    x, y = sensors.T
    harmonic = np.exp(1.5 * x) * np.cos(1.5 * y) + x * y - y
    return 100 + 10 * np.ptp(readings) * harmonic / np.ptp(harmonic)


@pytest.mark.parametrize("seed", range(3))
def test_an_unknown_boundary_absorbs_a_harmonic_trend(seed):
    sensors, readings = survey(seed)
    tilted = readings + trend(sensors, readings)
    known, level, sloping = (
        shapes.hills_error(
            reconstruct(sensors, values, equation=STEADY, boundary=boundary), margin=0.15
        )
        for values, boundary in ((readings, []), (readings, UNKNOWN), (tilted, UNKNOWN))
    )
    assert sloping < 1.3 * min(level, known)
    assert sloping < 0.3


def test_a_wrong_boundary_is_noticed_and_a_right_one_is_not():
    sensors, readings = survey(0)
    wrong = reconstruct(sensors, readings + 0.005 * sensors[:, 0], equation=STEADY)
    assert any("unknown" in warning.message for warning in wrong.warnings)
    assert not reconstruct(sensors, readings, equation=STEADY).warnings


@pytest.mark.parametrize("seed", range(3))
def test_a_turned_square_on_the_map_does_as_well_as_a_box(seed):
    sensors, readings = survey(seed)
    side = 2000.0
    box = reconstruct(sensors, readings, equation=STEADY)
    turned = reconstruct(
        shapes.on_the_map(sensors, side),
        readings,
        domain={"type": "polygon", "outline": shapes.on_the_map(shapes.SQUARE, side)},
        equation={"type": "steady", "diffusivity": side**2},
    )

    places = shapes.off_the_map(shapes.grid_points(turned), side)
    assert shapes.hills_error(turned, places) < 1.1 * shapes.hills_error(box) < 0.3
    assert turned.noise_level == pytest.approx(box.noise_level, rel=0.02)
    reach = np.abs(places - 0.5).max(axis=1)
    assert np.isnan(turned.source.ravel()[reach > 0.50001]).all()
    assert np.isfinite(turned.source.ravel()[reach <= 0.5]).all()


def test_relative_noise_discounts_the_poor_sensors():
    sensors, exact = survey(0, noise=0)
    relative = np.where(np.arange(len(exact)) % 2, 30.0, 1.0)
    readings = exact + 1e-4 * relative * np.random.default_rng(1).standard_normal(len(exact))

    alike = reconstruct(sensors, readings, equation=STEADY)
    weighted = reconstruct(sensors, readings, equation=STEADY, relative_noise=relative)
    rescaled = reconstruct(sensors, readings, equation=STEADY, relative_noise=10 * relative)
    good_half = reconstruct(sensors[::2], readings[::2], equation=STEADY)

    # The poor half holds a thousandth of the information: it should neither help nor harm.
    state_error = shapes.relative_error(weighted.fitted[::2], exact[::2])
    assert state_error == pytest.approx(
        shapes.relative_error(good_half.fitted, exact[::2]), rel=0.2
    )
    assert shapes.hills_error(weighted) < 1.05 * shapes.hills_error(good_half)
    assert shapes.hills_error(weighted) < shapes.hills_error(alike)
    assert weighted.noise_level == pytest.approx(1e-4, rel=0.08)
    assert rescaled.noise_level == pytest.approx(weighted.noise_level / 10, rel=0.01)
    assert shapes.relative_error(rescaled.source, weighted.source) < 0.02


@pytest.mark.slow
def test_a_few_loggers_give_the_source_with_the_time_error_below_the_noise():
    """Under g = sin(ωt), a mode that fades at the rate μ follows a closed form."""
    random = np.random.default_rng(0)
    sensors = np.repeat(shapes.midpoints(4, 2) + random.uniform(-0.05, 0.05, (16, 2)), 200, axis=0)
    times = random.uniform(0, 1, len(sensors)) ** 2
    rate, pulse, noise = 0.1 * 2 * np.pi**2, 9.0, 1e-3
    history = rate * np.sin(pulse * times) + pulse * (np.exp(-rate * times) - np.cos(pulse * times))
    exact = np.sin(np.pi * sensors).prod(axis=1) * history / (rate**2 + pulse**2)

    result = reconstruct(
        sensors,
        exact + random.normal(0, noise, len(exact)),
        times=times,
        equation={"diffusivity": 0.1, "time_profile": "sin(9*t)"},
    )

    assert np.sqrt(np.mean((result.fitted - exact) ** 2)) < 0.5 * noise
    assert result.noise_level == pytest.approx(noise, rel=0.05)
    truth = np.sin(np.pi * shapes.grid_points(result)).prod(axis=1)
    assert shapes.relative_error(result.source.ravel(), truth) < 0.1
