"""Offsets beside fits that have no effect, are not linear, or blunt a peak."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import k0e

from solver import reconstruct
from solver._likelihoods import Leeway, Working, learnt_sharing
from tests.support.loggers import logged
from tests.support.series import paper_source, relative_error

PLUME = {
    "model": {
        "type": "plume",
        "porosity": 0.25,
        "thickness": "10 m",
        "speed": "0.2 m/d",
        "bearing": "90 deg",
        "longitudinal_dispersivity": "20 m",
        "transverse_dispersivity": "4 m",
    },
    "units": {"length": "m", "measurement": "ug/L", "total": "kg/yr"},
}


def messages(result):
    return {each.code: each.message for each in result.warnings}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("effect", [0, 1e-200])
@pytest.mark.parametrize("times", [None, np.tile(np.arange(1.0, 7), 20)])
def test_a_fit_without_effect_has_offsets_but_no_error_of_the_model(effect, times):
    random, places = np.random.default_rng(0), np.arange(120) // 6
    readings = 5 * random.normal(size=20)[places] + random.normal(size=120)
    series = SimpleNamespace(
        places=places,
        sites=random.random((20, 2)),
        times=times,
        used=np.ones(120, dtype=bool),
        modelled=np.zeros(120),
        effect=np.full(120, effect),
        pace=np.zeros(120),
        leeway=Leeway(np.zeros((120, 0)), np.zeros(0), np.zeros(0)),
    )
    working = Working(targets=readings, weights=np.ones(120))
    options = {"model": True, "begins": True, "hopeful": False}
    assert learnt_sharing(working, series, offsets=False, **options) is None
    sharing = learnt_sharing(working, series, offsets=True, **options)
    assert sharing.size == 0 and sharing.columns == pytest.approx(5, rel=0.4)


@pytest.mark.parametrize(
    "options", [{"penalty": "tv"}, pytest.param({"nonnegative": True}, marks=pytest.mark.slow)]
)
def test_a_fit_that_is_not_linear_gets_its_offsets_right(options):
    request, offsets = logged(0, 15.0 * (np.arange(30) == 4), dates=8)
    request["regularization"] = options
    request["discretization"] = {"mesh_size": 0.06}
    result = reconstruct(**request, noise={"offsets": True})
    low, high = np.transpose([each.interval for each in result.offsets])
    assert np.mean((low < offsets) & (offsets < high)) > 0.85
    assert result.offsets[4].value == pytest.approx(offsets[4], rel=0.15)
    request["measurements"] -= offsets.repeat(8)
    clean = reconstruct(**request)
    assert relative_error(result, paper_source) < 1.2 * relative_error(clean, paper_source)


@pytest.mark.slow
def test_a_shifted_series_is_named_under_total_variation():
    request, offsets = logged(0, 15.0 * (np.arange(30) == 4), dates=8)
    said = messages(reconstruct(**request | {"regularization": {"penalty": "tv"}}))
    assert said["shifted_series"].startswith("1 series") and "logger 4 at" in said["shifted_series"]
    size = float(said["shifted_series"].split("reads about ")[1].split()[0])
    assert size == pytest.approx(offsets[4], rel=0.15)


@pytest.mark.slow
def test_a_well_beside_the_source_is_not_called_shifted():
    random = np.random.default_rng(3)
    wells = random.uniform([20, 0], [400, 200], (30, 2))
    wells[0] = 102, 100.3
    along, across = (wells.repeat(6, axis=0) - 100).T
    radius = np.hypot(along, 5**0.5 * across) / 40
    # Of 10 kg/yr at (100, 100).
    values = 974.4 * np.exp(along / 40 - radius) * k0e(radius)
    values *= 1 + 0.15 * random.normal(size=180)
    dilutions = random.choice([0.5, 1, 2], 180)
    limits = dilutions * np.quantile(values / dilutions, 0.6)
    result = reconstruct(
        wells.repeat(6, axis=0), np.maximum(values, limits), censored=values < limits, **PLUME
    )
    assert "shifted_series" not in messages(result) and not result.suspect[:6].any()
    assert "stands beside a source" in messages(result)["mesh_capped"]
    assert result.source_total == pytest.approx(10, rel=0.1)


@pytest.mark.slow
def test_total_variation_suspects_no_sound_series():
    random, times = np.random.default_rng(4), np.linspace(0.01, 0.12, 10)
    places, waves = random.uniform(0.05, 0.95, (40, 2)), np.pi * np.arange(1, 121)

    def block(*sides):
        return np.outer(*(2 * (np.cos(waves * a) - np.cos(waves * b)) / waves for a, b in sides))

    source = 100 * block((0.2, 0.45), (0.25, 0.5)) + 150 * block((0.6, 0.8), (0.55, 0.8))
    rates = waves[:, None] ** 2 + waves**2
    along, across = np.sin(places.T[:, :, None] * waves)
    state = [np.vecdot(along @ (source / rates * -np.expm1(-rates * at)), across) for at in times]
    result = reconstruct(
        places.repeat(10, axis=0),
        np.transpose(state).ravel() + 0.02 * random.normal(size=400),
        times=np.tile(times, 40),
        regularization={"penalty": "tv"},
    )
    assert not result.suspect.any() and "shifted_series" not in messages(result)
