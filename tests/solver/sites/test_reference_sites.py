"""Sites simulated by other programs, each over several samples of its field."""

import json

import numpy as np
import pandas as pd
import pytest

from headwater import reconstruct
from tests.solver.sites.shapes import grid_points

IN_THE_REQUEST = pytest.param(None, id="request.json")
# There the state is sharper than a coarse mesh can follow, and the rule has no fixed point.
A_WELL_ON_THE_LEAK = pytest.param(6, id="a well on the leak", marks=pytest.mark.slow)


def load(folder):
    return json.loads((folder / "request.json").read_text()), pd.read_csv(folder / "field.csv")


def with_sample(request, table, noise, random):
    request["sensors"] = table[["x", "y"]].to_numpy()
    request["measurements"] = table["value"].to_numpy() + random.normal(0, noise, len(table))
    if "t" in table:
        request["times"] = table["t"].to_numpy()


@pytest.mark.parametrize("seed", [IN_THE_REQUEST, 1, 2, 3])
def test_the_island_gives_its_recharge_with_no_boundary_heads(reference_data, seed):
    request, field = load(reference_data / "island")
    if seed is not None:
        random = np.random.default_rng(seed)
        on_land = field[np.hypot(field.x, field.y) < 940]
        with_sample(request, on_land.sample(300, random_state=random), 0.01, random)

    result = reconstruct(**request)

    central = np.hypot(*grid_points(result).T) < 700
    assert result.source.ravel()[central].mean() == pytest.approx(0.004, rel=0.08)


@pytest.mark.parametrize("seed", [IN_THE_REQUEST, 1, 3, A_WELL_ON_THE_LEAK])
@pytest.mark.slow
def test_the_plume_gives_its_leak(reference_data, seed):
    request, field = load(reference_data / "plume")
    if seed is not None:
        random = np.random.default_rng(seed)
        (left, bottom), (right, top) = np.min(request["sensors"], 0), np.max(request["sensors"], 0)
        near = field[field.x.between(left, right) & field.y.between(bottom, top)]
        wells = near[["x", "y"]].drop_duplicates().sample(60, random_state=random)
        with_sample(request, near.merge(wells), 0.1, random)

    result = reconstruct(**request)

    peak = grid_points(result)[result.source.argmax()]
    assert np.hypot(*(peak - [155, 155])) < 35
    assert result.source_total == pytest.approx(333.33, rel=0.4)
