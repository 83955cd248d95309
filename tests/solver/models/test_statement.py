"""What a sound model comes down to: its equation, its defaults, its times and its warnings."""

from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from solver import prepare, reconstruct
from solver._mesh import region_of, select_facets
from solver._models import elapsed, equation_for, implausible_readings
from solver._validation import validate
from tests.solver.models.sites import PLACES, box, problem, request
from worker._store.settings import decode_settings, encode_settings

FORWARD = np.array([np.sin(np.radians(55)), np.cos(np.radians(55))])
NO_FLOW = {"speed": None, "bearing": None}


def per_pore(equation, points, pores):
    """The pore velocity in m/d and the dispersion in m²/d, from µg/L and kg/yr."""
    scale = 1e-6 * 365.25 * pores
    velocity = np.column_stack([each(points) for each in equation.velocity])
    return velocity / scale, equation.tensors(points) / scale


@pytest.mark.parametrize(
    "flow",
    [
        {},
        {"speed": None, "conductivity": "25 m/d", "gradient": "0.2 %"},
        NO_FLOW | {"velocity": [f"{20 * part} cm/d" for part in FORWARD]},
        NO_FLOW
        | {
            "conductivity": "25 m/d",
            "heads": {
                "points": PLACES[:, :2],
                "values": -2 * PLACES[:, :2] @ FORWARD,
                "unit": "mm",
            },
        },
    ],
)
def test_each_way_to_give_a_flow_disperses_along_it(flow):
    velocity, tensors = per_pore(equation_for(problem("plume", flow)), PLACES[:, :2], 0.25 * 8)
    np.testing.assert_allclose(velocity, np.tile(0.2 * FORWARD, (12, 1)), rtol=1e-3)
    expected = 0.2 * (np.eye(2) + 9 * np.outer(FORWARD, FORWARD))
    np.testing.assert_allclose(tensors, np.tile(expected, (12, 1, 1)), rtol=1e-3)


def test_in_3d_the_vertical_dispersivity_acts_across_a_level_flow():
    given = problem("plume", {"thickness": None, "diffusion": "0.01 m2/d"}, dimension=3)
    tensor = per_pore(equation_for(given), PLACES[:1], 0.25)[1][0]
    for axis, length in (([*FORWARD, 0], 10), ([-FORWARD[1], FORWARD[0], 0], 1), ([0, 0, 1], 0.1)):
        np.testing.assert_allclose(
            tensor @ axis, (0.2 * length + 0.01) * np.array(axis), atol=1e-12
        )
    assert given.settings.units.source == "kg/m³/yr"
    assert any("a tenth" in sentence for sentence in given.assumptions)


def test_midway_between_two_bearings_about_north_lies_north():
    bearing = {"points": [[0, 0], [100, 0]], "values": [350, 10], "unit": "°"}
    equation = equation_for(problem("plume", {"bearing": bearing}))
    assert per_pore(equation, np.array([[50.0, 0]]), 2)[0][0] == pytest.approx([0, 0.2])


@pytest.mark.parametrize(
    ("dimension", "bearing", "sides"),
    [(1, 270, "xmax"), (2, 90, "xmin"), (2, 200, "xmax ymax"), (3, 0, "ymin")],
)
def test_clean_water_enters_upstream_and_not_along_a_wall(dimension, bearing, sides):
    model = {"bearing": f"{bearing}°", "thickness": None if dimension == 3 else "8 m"}
    given = problem("plume", model, dimension=dimension, domain=box(dimension))
    mesh = region_of(given.settings.domain, dimension).mesh(25)
    inlet = select_facets(mesh, equation_for(given).boundary[-1].on, "")
    assert np.array_equal(inlet, np.any([mesh.groups[side] for side in sides.split()], axis=0))


@pytest.mark.parametrize(
    ("text", "same"),
    [(30, "86 °F"), ("30 + 0*x", "303.15 K"), ({"formula": "30"}, {"formula": "86", "unit": "F"})],
)
def test_a_bare_boundary_value_is_in_the_unit_of_the_readings(text, same):
    for value in (text, same):
        equation = equation_for(problem("heat", domain=box(), boundary=[{"value": value}]))
        level = equation.boundary[-1].value(PLACES[:, :2]) + equation.baseline.constant
        np.testing.assert_allclose(level, 30)


def test_a_flux_is_per_area_of_the_edge_or_per_its_length():
    for value in ("5 kW/m2", "0.1 W/cm"):
        boundary = [{}, {"type": "neumann", "on": "xmin", "value": value}]
        equation = equation_for(problem("heat", domain=box(), boundary=boundary))
        assert equation.boundary[-1].value.constant == pytest.approx(10)


@pytest.mark.parametrize(
    ("kind", "given", "taken"),
    [
        ("heat", {}, ("evidence", "choose", False)),
        ("plume", {"penalty": "auto"}, ("evidence", "auto", True)),
        ("plume", {"rule": "gcv", "nonnegative": False}, ("gcv", "l2", False)),
    ],
)
def test_the_method_that_a_model_takes(kind, given, taken):
    settings = problem(kind, regularization=given).settings
    options = settings.regularization
    assert (options.rule, options.penalty, options.nonnegative) == taken
    assert settings.uncertainty
    assert decode_settings(encode_settings(settings)) == settings


@pytest.mark.parametrize(
    ("reading", "label", "total"),
    [("UG/L", "ug/l", "kg/yr"), ("mM", "mmol/L", "mol/yr"), ("Bq/L", "Bq/L", "Bq/yr")],
)
def test_the_total_counts_what_the_readings_count(reading, label, total):
    units = problem("plume", units={"measurement": reading}).settings.units
    assert (units.measurement, units.total) == (label, total)


def test_a_crs_gives_the_length():
    given = problem("groundwater", units={"length": None}, crs="EPSG:2263")
    assert given.settings.units.length == "US_survey_foot"
    assert equation_for(given).source_scale == pytest.approx(365_250 / (1200 / 3937) ** 2)


@pytest.mark.parametrize(
    "times",
    [
        ["2023-12-31", "2024-01-02T12:00"] * 6,
        ["2023-12-31T01:00+01:00", "2024-01-02T11:00Z"] * 6,
        [date(2023, 12, 31), datetime(2024, 1, 2, 12)] * 6,
        np.array(["2023-12-31", "2024-01-02T12"] * 6, "datetime64[ns]"),
        pd.Series([datetime(2023, 12, 31), datetime(2024, 1, 2, 12)] * 6).dt.tz_localize(UTC),
    ],
)
def test_dates_count_from_the_start(times):
    given = problem("plume", {"start": date(2024, 1, 1)}, times=times, units={"time": "h"})
    assert given.times[1] == 36
    assert given.times[0] in (-23, -24)
    assert elapsed(given)[:2].tolist() == [0, 36]
    assert problem("plume", times=times).times is None


def test_a_prepared_model_takes_dates_and_warns_of_each_set_of_readings():
    model = {"heat_capacity": "2 J/cm3/K", "start": np.datetime64("2024-01-01")}
    given = request("heat", model, dimension=1, domain=box(1), times=["2024-01-01T01:00"] * 12)
    del given["measurements"]
    rod = prepare(**given, regularization={"penalty": "h1"}, uncertainty=False)
    for rise, warns in ((9, False), (-420, True)):
        result = rod.reconstruct(20 + rise + 1e-3 * np.cos(PLACES[:, 1]))
        assert result.source_total == pytest.approx(2e6 * 2e-3 * 100 * rise / 3600, rel=0.01)
        assert any("nature offers" in each.message for each in result.warnings) == warns


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (request("groundwater", {"transmissivity": "400 m2/s"}), "transmissivity: 400 m²/s"),
        (request("plume", {"speed": "0.3 m/s"}), "speed"),
        (request("plume", {"bearing": "55 rad"}), "bearing"),
        (request("plume", units={"length": "um"}), "The sensors span"),
        (request("heat", units={"measurement": "K"}), '"0 K"'),
        (request("heat", measurements=[318] * 11 + [-400]), "row 12"),
        (request("heat", measurements=[318] * 12), None),
        (request("heat", {"ambient": "0 K"}, units={"measurement": "K"}), None),
        (request("heat", {"ambient": "-273.15 °C"}), None),
        (request("plume"), None),
    ],
)
def test_only_what_nature_does_not_offer_gets_a_warning(given, words):
    checked = validate(given)
    notices = checked.notices + implausible_readings(checked)
    found = [(each.code, words in each.message) for each in notices]
    assert found == [("implausible_value", True)] * bool(words)


def test_an_equation_lists_the_defaults_that_it_took_and_no_others():
    given = {"sensors": PLACES[:, 0] / 100, "measurements": PLACES[:, 1]}
    taken = " ".join(reconstruct(**given).assumptions)
    for words in ("unit box", "a = 1", "t = 1", "u = 0 on", "self-consistent", "l2"):
        assert words in taken
    given |= {
        "domain": {"bounds": [[0, 1]]},
        "equation": {"type": "steady", "diffusivity": 1, "decay": 0, "velocity": [0]},
        "boundary": [{}],
        "regularization": {"rule": "gcv", "penalty": "l2"},
    }
    assert validate(given).assumptions == ()
