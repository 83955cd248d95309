"""What a client reads of a forecast: its direction, digits, names, map and words."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer

from app._writers import _report
from app._writers._captions import seen_lines
from app._writers._figure import draw
from app._writers._outlook import Outlook, advice_lines, forecast_lines
from app._writers._site import close_up
from solver._contract.result import Notice
from tests.app.writers.helpers import open_netcdf, writer_of
from tests.app.writers.test_report import Page
from tests.support.estimates import with_outlook
from tests.support.findings import PLAIN_WORDS, TOWN, leak, pumped


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(_report, "pictures", lambda *_: {})


def test_heads_keep_their_digits_and_pumping_asks_for_the_chance_of_being_below():
    page = Page(*pumped())
    page.assert_inert()
    assert next(row for row in page.rows if row[0] == "Place")[2] == "Lowest (m)"
    assert next(row for row in page.rows if "Town" in row[0])[1:] == [
        "1,649.500 (1,649.495–1,649.505)",
        "1,648.588 (1,648.583–1,648.593)",
        "80%",
        *["between 2022-02-25 and 2022-11-02"] * 2,
    ]
    assert "being below 1648.625 m" in page.text


@pytest.mark.parametrize(
    ("reading", "total", "codes", "side"),
    [
        ("head", 5, [], "above"),
        ("head", -5, ["no_signal"], "above"),
        ("drawdown", -5, [], "above"),
        ("drawdown", 5, [], "below"),
    ],
)
def test_the_side_is_the_one_to_which_the_source_moves_the_readings(reading, total, codes, side):
    problem, result = pumped(reading=reading)
    result = replace(result, source_total=total, warnings=[Notice(code, "") for code in codes])
    assert f"being {side}" in forecast_lines(problem, result)[0]


def test_a_threshold_in_another_unit_is_shown_in_both():
    problem, result = leak(forecast={"times": [1], "threshold": "0.005 mg/L"})
    assert (
        Outlook(problem, result, with_outlook(result).forecast).threshold() == "0.005 mg/L (5 µg/L)"
    )


def test_the_data_have_the_names_and_the_lowest_level():
    problem, result = pumped()
    features = json.loads(writer_of("result.geojson")(problem, result))["features"]
    town, other = (
        one["properties"] for one in features if one["properties"]["kind"] == "forecast_place"
    )
    assert (town["name"], other["name"]) == (TOWN, "F2")
    assert (town["side"], town["value"], town["date"]) == ("below", 1648.588, "2022-11-02")
    assert (town["chance"], town["exceedance"]) == (0.8, 1)
    assert open_netcdf(problem, result).forecast_place_name.values.tolist() == [TOWN, ""]


def test_a_steady_forecast_has_no_times():
    problem, result = pumped(storativity=None)
    rows = Page(problem, result).rows
    assert ["Place", "Forecast (m)", "Chance"] in rows
    line = (
        "F2 at (270, 270): 1,648.754 m (1,648.749–1,648.759); chance of being below 1648.625 m: 70%"
    )
    assert forecast_lines(problem, result)[0] == line


@pytest.mark.slow
def test_a_steady_forecast_is_drawn_as_a_row_for_each_place():
    bars = draw(*pumped(storativity=None)).axes[-1]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["F2", '"=Town ‹i›well‹/i›"']
    assert bars.lines[0].get_xdata().tolist() == [1648.754, 1649.747]


def test_a_grid_that_reaches_out_changes_neither_the_map_nor_the_share_that_is_seen():
    problem, result = leak()

    def reaching(end):
        grid = {"x": np.arange(-50.0, end, 10), "y": np.arange(-50.0, 400, 10)}
        x, _ = np.meshgrid(*grid.values())
        return replace(result, grid=grid, source=0 * x, state=x, seen=1.0 * (x < 155))

    near, far = reaching(400), reaching(2000)
    assert close_up(problem, far).state[0, [0, -1]].tolist() == [-10, 310]
    assert seen_lines(problem, far) == seen_lines(problem, near)
    assert seen_lines(problem, far) == ["the sensors see 52% of the mapped area"]


def test_places_on_the_globe_are_given_in_degrees_too():
    problem, result = leak(crs="EPSG:3857")
    result = with_outlook(result)
    east, north = Transformer.from_crs(3857, 4326, always_xy=True).transform(120, 120)
    degrees = f"{north:.5f}° N, {east:.5f}° E"
    page = Page(problem, result)
    assert ["1", "(120, 120)", degrees, "28 m north-east of MW-7", "60%"] in page.rows
    assert page.text.count("° N") == 4 and degrees in advice_lines(problem, result)[0]
    assert "° N" not in Page(leak()[0], result).text


def test_settings_are_named_in_the_words_of_the_field():
    problem, result = leak()
    first, *others = PLAIN_WORDS
    page = Page(problem, replace(result, warnings=(Notice("any", first),), assumptions=others))
    assert [words for words in PLAIN_WORDS.values() if words not in page.texts] == []
