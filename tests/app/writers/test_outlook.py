"""The forecast and the advised places, in each download and on the terminal."""

import json
from dataclasses import replace

import numpy as np
import pytest
from compliance_checker.runner import CheckSuite, ComplianceChecker

from app._cli._solve import _summary
from app._http.schemas.result import Result
from app._writers import _json
from app._writers._figure import draw
from app._writers._outlook import Outlook
from solver._contract.summary import sentence
from tests.app.writers.helpers import open_netcdf, write_json, write_netcdf
from tests.support.estimates import with_outlook
from tests.support.findings import leak


def ahead(dated=True, **settings):
    problem, result = leak(**settings)
    result.state.flat[0] = np.nan
    return problem, with_outlook(result, dated=dated)


def test_the_json_follows_its_schema_and_streams_the_state(monkeypatch):
    problem, result = ahead()
    whole, sizes, text = write_json(problem, result), [], _json._text
    monkeypatch.setattr(_json, "_NUMBERS_AT_ONCE", 100)
    monkeypatch.setattr(_json, "_text", lambda value: sizes.append(len(own := text(value))) or own)
    assert write_json(problem, result) == whole
    assert max(sizes) < 3000
    document = Result.model_validate_json(whole)
    assert document.summary == sentence(problem, result)
    assert set(json.loads(whole)["forecast"]) == document.forecast.model_fields_set
    np.testing.assert_equal(np.array(document.forecast.state, float), result.forecast.state)
    assert document.next_sensors[1].remaining == 0.45


def test_netcdf_has_them_in_the_order_of_time():
    problem, result = ahead()
    forecast = result.forecast
    parts = ("times", "dates", "values", "low", "high", "state", "exceedance")
    backwards = replace(forecast, **{name: getattr(forecast, name)[::-1] for name in parts})
    dataset = open_netcdf(problem, replace(result, forecast=backwards))
    np.testing.assert_equal(
        dataset.forecast_time.values, np.array(forecast.dates, "datetime64[ns]")
    )
    np.testing.assert_equal(dataset.forecast_state.values, forecast.state)
    np.testing.assert_equal(dataset.forecast_value_high.values.T, forecast.high)
    np.testing.assert_equal(dataset.forecast_exceedance.values.T, forecast.exceedance)
    assert dataset.forecast_place_x.values.tolist() == [210, 270]
    assert dataset.next_sensor_y.values.tolist() == [120, 165, 60]
    assert dataset.next_sensor_remaining.values.tolist() == [0.6, 0.45, 0.4]


@pytest.mark.slow
@pytest.mark.parametrize("case", [{"crs": "EPSG:25832"}, {"dimension": 3}])
def test_netcdf_still_follows_cf(tmp_path, case):
    path, report = tmp_path / "result.nc", tmp_path / "report.txt"
    path.write_bytes(write_netcdf(*ahead(**case)))
    if not CheckSuite.checkers:
        CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()


def test_the_terminal_has_the_sentence_first():
    problem, result = ahead()
    lines = list(_summary(problem, result, 1))
    assert lines[0] == sentence(problem, result)
    assert (
        "  F1 at (210, 210): 10.0 µg/L (6–14) at 2027-08-18; highest chance of being above "
        "5 µg/L at the times listed: over 99%, reaching 50% between 2022-11-02 and 2023-07-10"
    ) in lines
    advice = "  (120, 120) m, 28 m north-east of MW-7: leaves 60% of the uncertainty in the map"
    assert advice in lines


def test_places_have_their_wells_names_and_the_likeliest_to_pass_comes_first():
    problem, result = ahead()
    chances = result.forecast.exceedance * [0.3, 1]
    forecast = replace(result.forecast, places=((20.0, 250.0), (20.0, 251.0)), exceedance=chances)
    outlook = Outlook(problem, result, forecast)
    assert [outlook.names[place] for place in outlook.ranked] == ["F2", "MW-1"]


@pytest.mark.slow
def test_the_picture_has_them():
    problem, result = ahead()
    beyond = replace(result.forecast, places=((210.0, 210.0), (400.0, 270.0)))
    figure = draw(problem, replace(result, forecast=beyond))
    panels = {axes.get_title("left"): axes for axes in figure.axes}
    site, wide = panels["Source"], panels["Forecast at 2027-08-18"]
    marks = {text.get_text(): text.xy for text in site.texts}
    assert (marks["1"], marks["F1"]) == ((120, 120), (210, 210)) and "F2" not in marks
    assert {text.get_text(): text.xy for text in wide.texts}["F2"] == (400, 270)
    assert site.get_xlim()[1] < 400 < wide.get_xlim()[1]
    curve, threshold = panels["F1 at (210, 210)"].lines
    np.testing.assert_equal(curve.get_ydata(), result.forecast.values[:, 0])
    assert threshold.get_ydata() == [5, 5]
    assert sentence(problem, result) in [text.get_text() for text in figure.texts]
