"""The public Python interface, and every option with every kind of problem."""

import doctest
import subprocess
import sys

import numpy as np
import pytest

import headwater
import solver
from headwater import InputError, prepare, reconstruct
from solver import _api
from tests.support.series import sample


def test_the_docstring_examples_run():
    failed, tried = doctest.testmod(_api)
    assert tried and not failed


def test_importing_the_package_loads_no_numerics():
    code = "import sys, headwater; sys.exit('scipy' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_solver_has_the_names_of_headwater():
    assert dir(solver) == sorted(solver.__all__)
    assert dir(headwater) == sorted([*solver.__all__, "Client", "read"])
    assert all(getattr(headwater, name) is getattr(solver, name) for name in solver.__all__)


@pytest.mark.parametrize("count", [100, 2000])
def test_a_prepared_problem_gives_what_single_calls_give(count):
    sensors, measurements = sample(count=count)
    prepared = prepare(sensors)
    gappy = np.where(np.arange(count) == 3, np.nan, measurements)
    for readings in (measurements, -3 * measurements + 1e-3, gappy, measurements):
        once, again = reconstruct(sensors, readings), prepared.reconstruct(readings)
        assert np.array_equal(once.source, again.source) and once.warnings == again.warnings
    with pytest.raises(InputError, match="measurements"):
        prepared.reconstruct(measurements[1:])


def test_the_listener_hears_the_history():
    heard = []
    result = reconstruct(*sample(), on_iteration=heard.append)
    assert len(heard) > 1 and tuple(heard) == result.history


def test_a_misspelt_option_is_refused():
    with pytest.raises(InputError, match="regularization"):
        reconstruct(*sample(count=50), regularisation={})


OUTLINE = [[-0.2, -0.1], [1.3, 0], [1.1, 1.1], [-0.1, 1.3]]
SITES = {
    "line": (1, {"equation": {"type": "steady"}}),
    "cube": (3, {}),
    "island": (
        2,
        {"domain": {"type": "polygon", "outline": OUTLINE}, "boundary": [{"type": "unknown"}]},
    ),
    "loggers": (2, {"equation": {"velocity": [3, 0]}, "times": np.tile([0.02, 0.1, 1], 50)}),
}
OPTIONS = [
    {"penalty": "h2"},
    {"penalty": "l2", "rule": "gcv", "nonnegative": True},
    {"penalty": "h1", "rule": "evidence", "nonnegative": True},
    {"penalty": "auto", "rule": "gcv"},
    {"penalty": "auto", "rule": "discrepancy", "noise_level": 1e-3, "nonnegative": True},
    {"penalty": "auto", "rule": "fixed", "lambda": 1e-7},
    {"penalty": "sparse", "nonnegative": True},
]


@pytest.mark.parametrize("options", OPTIONS, ids=lambda each: "-".join(map(str, each.values())))
@pytest.mark.parametrize("site", SITES)
@pytest.mark.slow
def test_every_option_fits_every_site(site, options):
    dimension, settings = SITES[site]
    random = np.random.default_rng(0)
    sensors = np.repeat(random.random((50, dimension)), 3, axis=0)
    clean = 0.05 * np.prod(np.sin(np.pi * sensors), axis=1)
    clean *= 1 - np.exp(-20 * settings.get("times", 1))
    result = reconstruct(
        sensors,
        clean + random.normal(0, 1e-3, 150),
        regularization=options,
        uncertainty=True,
        discretization={"mesh_size": 0.125 if dimension == 3 else 0.07},
        **settings,
    )
    inside = np.isfinite(result.state)
    assert np.array_equal(np.isfinite(result.source), inside) and inside.all() != (site == "island")
    assert np.std(result.fitted - clean) < 0.2 * np.std(clean) and result.source_total > 0
    assert result.source_std is None or (result.source_std[inside] > 0).all()


def test_a_box_without_bounds_is_the_unit_box():
    readings = sample(count=50)
    bare = reconstruct(*readings, domain={"type": "box"})
    assert np.array_equal(bare.source, reconstruct(*readings).source)
