"""Readings that belie their model, and what else validation settles for one."""

from dataclasses import replace

import numpy as np
import pytest

from solver import reconstruct
from solver._contract.errors import InputError, LimitError
from solver._contract.limits import Limits
from solver._estimate.site import site_of
from solver._models import equation_for, implausible_readings, trend_in_steady_readings
from solver._validation import validate
from tests.solver.models.sites import PLACES, box, problem, request

FACE = {"transfer_coefficient": "40 W/m2/K"}
PUMPED = {"storativity": 0.001}
TIMES = np.tile(np.arange(1.0, 9), 12)
SERIES = {"sensors": np.repeat(PLACES[:, :2], 8, axis=0), "times": TIMES}
SIZES = np.repeat(np.linspace(1, 3, 12), 8)


def said(notices):
    return " ".join(notice.message for notice in notices)


@pytest.mark.parametrize(
    ("kind", "model", "readings", "expected"),
    [
        ("heat", FACE, (50, 60), ""),
        ("heat", FACE, (120, 125), "ambient: every reading is at least 100 °C above"),
        ("heat", FACE | {"ambient": "22 K"}, (30, 90), '"22 °C" may be meant'),
        ("heat", FACE | {"ambient": "77 K"}, (-190, -180), ""),
        ("heat", {}, (120, 125), ""),
        ("groundwater", {"resistance": "500 d", "outer_head": "30 m"}, (9, 10), "about 98%"),
        ("plume", {}, (50, 52), "background: "),
        ("plume", {"background": "49 µg/L"}, (50, 52), ""),
    ],
)
def test_a_level_of_rest_far_from_all_readings_is_named(kind, model, readings, expected):
    message = said(
        implausible_readings(problem(kind, model, measurements=np.linspace(*readings, 12)))
    )
    assert expected in message
    assert bool(message) == bool(expected)


def test_a_plate_says_what_its_ambient_is_worth_and_takes_equal_readings_on_two_days():
    plate = request(
        "heat",
        FACE,
        units={"length": "mm", "measurement": "°F"},
        domain=box(),
        sensors=np.tile(PLACES[:, :2], (2, 1)),
        measurements=np.tile(80 + PLACES[:, 0] / 10, 2),
        regularization={"penalty": "l2"},
        uncertainty=False,
    )
    result = reconstruct(**plate, times=np.repeat(["2021-03-01", "2021-04-01"], 12))
    assert f"adds {40 * 0.1**2 / 1.8:.2f} W" in result.assumptions[-1]
    assert "duplicate_readings" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("course", "warns"),
    [
        (1 - np.exp(-TIMES / 3), True),
        (np.sin(TIMES * np.pi / 9), True),
        (1 + 1e-3 * TIMES, False),
    ],
)
def test_a_steady_model_warns_of_readings_that_follow_their_times(course, warns):
    dates = np.datetime64("2021-01-01") + TIMES.astype(int)
    steady = problem("heat", **SERIES | {"times": dates}, measurements=20 + SIZES * course)
    assert ("heat_capacity" in said(trend_in_steady_readings(steady))) == warns


@pytest.mark.parametrize("visits", [1, 2, 3, 8])
def test_noise_alone_is_no_trend(visits):
    steady, random = problem("plume", **SERIES, measurements=SIZES), np.random.default_rng(0)
    noises = np.where(visits >= TIMES, random.lognormal(0, 0.5, (200, len(TIMES))), np.nan)
    trials = (replace(steady, measurements=SIZES * noise) for noise in noises)
    assert sum(len(trend_in_steady_readings(trial)) for trial in trials) <= 1


@pytest.mark.parametrize(
    ("model", "level", "sign", "warns"),
    [({}, 0, 1, True), ({"reading": "head"}, 0, 1, False), ({}, 30, 1, False), ({}, 0, -1, False)],
)
def test_heads_that_rise_from_zero_may_be_drawdown(model, level, sign, warns):
    readings = level + sign * SIZES * np.log(1 + TIMES)
    pumped = problem(
        "groundwater", PUMPED | model, units={"time": "h"}, **SERIES, measurements=readings
    )
    assert ("wrong sign" in said(pumped.notices)) == warns


def test_start_and_stop_may_carry_their_unit():
    def pumped(**model):
        return problem(
            "groundwater", PUMPED | model, units={"time": "h"}, **SERIES, measurements=SIZES
        )

    model = pumped(start="30 min", stop="0.25 d").settings.model
    assert (model.start, model.stop) == pytest.approx((0.5, 6))
    assert pumped(start="2021-03-01", stop="90 min").settings.model.stop == pytest.approx(1.5)
    with pytest.raises(InputError, match="600 min"):
        pumped(stop="600 m")


def test_the_limit_on_nodes_holds_for_the_whole_mesh_of_an_open_site():
    fine, limits = request("plume", discretization={"mesh_size": 2}), Limits(mesh_nodes=4000)
    accepted = validate(fine)
    assert len(site_of(accepted, equation_for(accepted), limits).region.mesh(2).points) > 4000
    with pytest.raises(LimitError, match="mesh_size"):
        validate(fine, limits)


@pytest.mark.parametrize(("limit", "is_named"), [(0.5, True), (3.0, False)])
def test_a_background_above_all_limits_is_named(limit, is_named):
    readings = {"measurements": [limit] * 6 + [9.0] * 6, "censored": [1] * 6 + [0] * 6}
    readings["units"] = {"length": "m", "measurement": "mg/L"}
    notices = implausible_readings(problem("plume", {"background": "2 mg/L"}, **readings))
    assert ("every non-detect" in said(notices)) == is_named
