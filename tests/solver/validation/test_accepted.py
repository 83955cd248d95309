import json

import numpy as np
import pandas as pd
import pytest

from solver._contract.settings import Settings
from solver._validation import validate
from tests.solver.validation.requests import FULL, MESH, READINGS, SQUARE


@pytest.mark.parametrize("request_", FULL)
def test_settings_survive_a_trip_through_json(request_):
    settings = validate(request_).settings
    stored = json.dumps(settings.model_dump(mode="json", by_alias=True))
    assert Settings.model_validate(json.loads(stored)) == settings


def test_every_setting_is_described_in_the_schema():
    schema = Settings.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        for name, entry in model["properties"].items():
            assert "description" in entry or "const" in entry, (model["title"], name)


def test_float_arrays_are_not_copied():
    sensors, values = np.full((9, 2), 0.5), np.ones(9)
    problem = validate({"sensors": sensors, "measurements": values, "times": values})
    assert np.shares_memory(problem.sensors, sensors)
    assert np.shares_memory(problem.measurements, values)
    assert np.shares_memory(problem.times, values)


def test_long_lists_are_read_in_order():
    sensors = np.random.default_rng(0).random((40_000, 3))
    problem = validate({"sensors": sensors.tolist(), "measurements": sensors[:, 0].tolist()})
    assert np.array_equal(problem.sensors, sensors)
    assert np.array_equal(problem.measurements, sensors[:, 0])


@pytest.mark.parametrize(
    "values",
    [
        [1, None, 3],
        (np.float32(1), float("nan"), np.int64(3)),
        np.ma.masked_equal([1, -9999, 3], -9999),
        pd.Series([1, None, 3], dtype="Int64"),
    ],
    ids=["null", "nan", "masked", "pandas"],
)
def test_a_missing_reading_stays_in_its_place(values):
    problem = validate(READINGS | {"measurements": values, "relative_noise": [2, None, 2]})
    assert np.array_equal(problem.measurements, [1, np.nan, 3], equal_nan=True)
    assert np.isfinite(problem.relative_noise).all()


def test_a_flat_list_is_sensors_on_a_line():
    assert validate(READINGS | {"sensors": [0, 0.5, 1]}).sensors.shape == (3, 1)


def test_settings_take_numpy_values_and_null():
    options = {"domain": {"outline": np.array(SQUARE)}, "grid": {"shape": np.array([3, 4])}}
    settings = validate(READINGS | options | {"equation": None, "times": None}).settings
    assert (settings.domain.type, settings.grid.shape) == ("polygon", (3, 4))


@pytest.mark.parametrize(
    ("extra", "final_time"),
    [
        ({}, 1),
        ({"times": [5, 30, 7]}, 30),
        ({"times": [0, 0.1, 3 * 0.1], "equation": {"final_time": 0.3}}, 0.3),
        ({"equation": {"type": "steady"}}, None),
    ],
)
def test_the_final_time_is_filled_in(extra, final_time):
    problem = validate(READINGS | extra)
    assert problem.settings.equation.final_time == final_time
    assert problem.times is None or problem.times.max() <= final_time


@pytest.mark.parametrize(("rule", "penalty"), [(None, "l2"), ("gcv", "l2"), ("evidence", "auto")])
def test_the_default_penalty_follows_the_rule(rule, penalty):
    settings = validate(READINGS | {"regularization": {"rule": rule}}).settings
    assert settings.regularization.penalty == penalty


def test_a_boundary_value_need_be_finite_only_where_it_applies():
    boundary = [{"value": "log(x)"}, {"type": "neumann", "on": "x < 0.5"}]
    assert len(validate(READINGS | {"boundary": boundary}).settings.boundary) == 2


@pytest.mark.parametrize(
    ("extra", "codes"),
    [
        ({"crs": "EPSG:25832"}, []),
        ({"crs": "EPSG:4326"}, ["geographic_crs"]),
        ({"domain": MESH}, []),
        (
            {"domain": {"points": [*SQUARE, [0, 0], [1, 1]], "cells": [[0, 1, 2], [4, 5, 3]]}},
            ["mesh_seam"],
        ),
    ],
)
def test_doubtful_input_carries_a_warning(extra, codes):
    assert [notice.code for notice in validate(READINGS | extra).notices] == codes
