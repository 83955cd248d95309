"""Tables under a `model`: their units, their dates, their water levels and their degrees."""

import json
from functools import partial

import numpy as np
import pyproj
import pytest

from app._readers import Upload, preview, read_json
from solver._models import elapsed
from tests.support import uploads
from tests.support.uploads import columns_of

read, refusal = (partial(each, domain=None) for each in (uploads.read, uploads.refusal))

PLACES = [(10, 10), (30, 15), (20, 40), (45, 35)]
AQUIFER = {"type": "groundwater", "transmissivity": "400 m^2/d"}
PUMPED = AQUIFER | {"storativity": 0.001}
PLATE = {
    "type": "heat",
    "conductivity": "20 W/m/K",
    "thickness": "2 mm",
    "ambient": "20 degC",
    "transfer_coefficient": "50 W/m^2/K",
}
SOLUTE = {
    "type": "plume",
    "porosity": 0.25,
    "thickness": "8 m",
    "longitudinal_dispersivity": "5 m",
    "transverse_dispersivity": "1 m",
}
PLUME = SOLUTE | {"speed": "0.2 m/d", "bearing": "55 deg"}
LEAK = PLUME | {"start": "2020-01-01"}
DATES = ["2020-01-11", "2020-01-11", "2020-01-21", "2020-02-01"]
VALUES = [31.5, 31.2, 31.4, 31.1]


def table(header, *columns, places=PLACES):
    """The places, then `columns`, then the values."""
    rows = zip(*zip(*places, strict=True), *columns, VALUES, strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def units_of(problem):
    units = problem.settings.units
    return units.length, units.time, units.measurement


def test_a_table_and_a_model_are_a_whole_job():
    header = "Easting (ft),Northing (ft),Well,Date,Temp (°C),TCE (µg/L)"
    problem = read(table(header, "ABCD", DATES, [11] * 4), model=LEAK)
    assert columns_of(problem) == {"x": 1, "y": 2, "time": 4, "value": 6, "name": 3}
    assert units_of(problem) == ("ft", "d", "µg/L")
    assert elapsed(problem).tolist() == [10, 10, 20, 31]
    assert (problem.settings.domain, problem.notices) == (None, ())
    assert "numbers" not in " ".join(problem.assumptions)


@pytest.mark.parametrize(
    ("header", "model", "units", "expected"),
    [
        ("x_mm,y_mm,T_degF", PLATE, {}, ("mm", None, "degF")),
        ("x,y,T\n(cm),(cm),(K)", PLATE, {}, ("cm", None, "K")),
        ("x (m),y,Water level (ft amsl)", AQUIFER, {}, ("m", None, "ft")),
        ("x,y,head", AQUIFER, {"length": "km", "measurement": "m"}, ("km", None, "m")),
        ("x (US ft),y (ft),h (m)", AQUIFER, {"length": "feet"}, ("US ft", None, "m")),
        ("x (ft),y (ft),h (m)", AQUIFER, {"length": "ftUS"}, ("ftUS", None, "m")),
        ("x (m),y (m),c (ppb)", PLUME, {"measurement": "ug/l"}, ("m", None, "ug/l")),
    ],
)
def test_units_come_from_the_headings(header, model, units, expected):
    problem = read(table(header), model=model, units=units)
    assert units_of(problem) == expected
    assert problem.measurements.tolist() == VALUES


@pytest.mark.parametrize(
    ("header", "settings", "pointer", "said"),
    [
        ("x (ft),y (ft),h (m)", {"units": {"length": "m"}}, "/units/length", '"x (ft)" is in ft'),
        ("x (m),y (m),h (m)", {"units": {"measurement": "ft"}}, "/units/measurement", '"h (m)"'),
        ("x (m),y (m),T (°C)", {"model": PLATE, "units": {"measurement": "K"}}, "/units/m", "°C"),
        ("x (m),y (ft),h (m)", {}, "/columns/y", "one unit"),
        ("x,y,h (m)", {}, "/units/length", '"x (m)"'),
        ("x (m),y (m),h", {}, "/units/measurement", '{"units": {"measurement": "m"}}'),
        ("x (1000 ft),y (1000 ft),h (m)", {}, "/units/length", "1000 ft"),
        ("x (m),y (m),Temp (°F)", {}, "/units/measurement", "°F"),
        ("x (m),y (m),Depth to water (ft)", {}, "/columns/value", "no head"),
        ("x (m),y (m),Level (ft bgs)", {"columns": {"value": 3}}, "/columns/value", "no head"),
        ("x (m),y (m),Drawdown (m)", {}, "/model/reading", '"reading": "drawdown"'),
        ("x (m),y (m),head_m", {"model": AQUIFER | {"reading": "drawdown"}}, "/model/r", '"head"'),
        ("x (m),y (m),h (m)", {"model": PUMPED}, "/columns/time", "no column holds the times"),
    ],
)
def test_what_would_be_a_guess_is_refused(header, settings, pointer, said):
    message = refusal(table(header), **{"model": AQUIFER} | settings)
    assert message.startswith(pointer) and said in message


def test_a_rise_of_temperature_needs_an_ambient_of_zero():
    text = table("x (m),y (m),Temperature rise (K)")
    for ambient in ("20 degC", "0 degC"):
        assert '"ambient": "0 K"' in refusal(text, model=PLATE | {"ambient": ambient})
    assert read(text, model=PLATE | {"ambient": "0 K"}).measurements.tolist() == VALUES


def test_the_head_is_told_from_the_other_lengths():
    header = "x (m),y (m),Top of casing (m),Depth to water (m),Water level (m)"
    assert columns_of(read(table(header, [40] * 4, [9] * 4), model=AQUIFER))["value"] == 5


def test_heights_in_another_unit_are_converted():
    solid = {"type": "heat", "conductivity": "2 W/m/K", "ambient": "10 degC"}
    problem = read(table("x (m),y (m),z (ft),T (°C)", [10, 20, 40, 30]), model=solid)
    assert problem.sensors[:, 2] == pytest.approx([3.048, 6.096, 12.192, 9.144])
    assert '"z (ft)" were converted to m' in problem.assumptions[0]


@pytest.mark.parametrize(
    ("times", "start", "settings", "expected"),
    [
        (DATES, "2020-01-01", {"file": {"time_origin": "2019-01-01"}}, 10),
        (DATES, "2020-01-01", {"units": {"time": "weeks"}}, 10 / 7),
        (DATES, "2020-01-01", {"file": {"time_unit": "h"}}, 240),
        (DATES, 4, {"file": {"time_origin": "2020-01-01"}}, 6),
        (["2020-01-11"] * 4, "2020-01-01", {}, 10),
        (["13/01/2020"] * 4, "2020-01-01T12:00", {}, 11.5),
        (["2020-01-11T00:00+06:00"] * 4, "2020-01-01T00:00Z", {}, 9.75),
        (["2020-01-11T00:00+06:00"] * 4, "2020-01-01", {}, 10),
        (DATES, "2020-01-01T00:00-06:00", {}, 10),
        (["08:30", "09:00"] * 2, None, {"file": {"time_origin": "08:00", "time_unit": "min"}}, 30),
        ([45010, 45020] * 2, 45000, {"units": {"time": "d"}}, 10),
        ([45010, 45020] * 2, 45000, {"units": {"time": "d"}, "file": {"time_origin": 45000}}, 10),
        ([45010, 45020] * 2, None, {"units": {"time": "d"}, "file": {"time_origin": 45000}}, 10),
    ],
)
def test_times_count_once_from_the_start(times, start, settings, expected):
    text = table("x (m),y (m),time,h (m)", times)
    problem = read(text, model=PUMPED | {"start": start}, **settings)
    assert elapsed(problem)[0] == pytest.approx(expected)
    assert problem.notices == ()


def test_times_that_lack_a_start_or_a_unit():
    text = partial(table, "x (m),y (m),time,h (m)")
    assert refusal(text(DATES), model=PUMPED).startswith("/model/start")
    assert refusal(text([1, 2, 3, 4]), model=PUMPED).startswith("/units/time")
    serial = table("x (m),y (m),Date,c (mg/L)", [2459288, 2459468] * 2)
    assert "serial dates" in refusal(serial, model=LEAK, units={"time": "d"})
    twice = {"model": PUMPED | {"start": 1}, "file": {"time_origin": 2}, "units": {"time": "d"}}
    assert refusal(text([5, 6, 7, 8]), **twice).startswith("/file/time_origin")
    assert (
        read(table("x_m,y_m,t [min],h_m", [1, 2, 3, 4]), model=PUMPED).settings.units.time == "min"
    )


@pytest.mark.parametrize("columns", [{}, {"time": "Date"}])
def test_dates_are_labels_to_a_steady_model(columns):
    dates = ["01/02/2024", "02/02/2024", "", "03/02/2024"]
    problem = read(table("x (m),y (m),Date,h (m)", dates), model=AQUIFER, columns=columns)
    assert (problem.times, problem.notices, len(problem.sensors)) == (None, (), 4)


def test_a_json_request_may_have_dates():
    request = {"sensors": PLACES, "measurements": VALUES, "times": DATES, "model": LEAK}
    body = json.dumps(request | {"units": {"length": "m", "measurement": "mg/L"}})
    for problem in (read_json(body.encode()), read(body)):
        assert problem.times.tolist() == [10, 10, 20, 31]
    assert preview(Upload(body.encode()))["errors"] == []
    inner = {"domain": {"bounds": [[15, 50], [0, 50]]}, "file": {"outside": "drop"}}
    assert read(body, **inner).times.tolist() == [10, 20, 31]


@pytest.mark.parametrize("columns", [{}, {"head": 3}])
def test_a_column_of_water_levels_gives_the_heads(columns):
    text = table("x (m),y (m),Water level (ft),TCE (µg/L)", [100, 99.5, "", 99.2])
    text += "\n10,10,100.2,30\n60,5,99,\n25,25,-9999,7"
    model = SOLUTE | {"conductivity": "25 m/d"}
    problem = read(text, model=model, columns=columns)
    heads = problem.settings.model.heads
    assert dict(zip(heads.points, heads.values, strict=True)) == pytest.approx(
        {(10, 10): 100.1, (30, 15): 99.5, (45, 35): 99.2, (60, 5): 99}
    )
    assert (heads.unit, problem.measurements.tolist()) == ("ft", [*VALUES, 30, 7])
    assert read(text, model=PLUME).settings.model.heads is None
    assert refusal(text, model=PLUME, columns={"head": 3}).startswith("/columns/head")
    depths = text.replace("Water level", "Depth to water")
    assert "no head" in refusal(depths, model=model, columns={"head": 3})


def test_places_in_the_settings_are_projected_with_the_sensors():
    wells = [(11.5 + x / 1e4, 50 + y / 1e4) for x, y in PLACES]
    project = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
    projected = np.column_stack(project(*np.transpose(wells)))
    problem = read(
        table("lon,lat,c (mg/L)", places=wells),
        model=PLUME | {"thickness": {"points": wells, "values": [7, 8, 9, 8], "unit": "m"}},
        zones=[
            {"name": "beside the wells", "bounds": [[11.499, 11.5], [50, 50.001]]},
            {"name": "in metres", "outline": projected[:3].tolist()},
        ],
        search_area=wells[:3],
    )
    settings = problem.settings
    assert settings.units.length == "m"
    np.testing.assert_allclose(settings.model.thickness.points, projected, atol=1e-6, rtol=0)
    for area in (settings.search_area, settings.zones[1]):
        np.testing.assert_allclose(area.outline, projected[:3], atol=1e-6, rtol=0)
    assert settings.zones[0].outline[2] == pytest.approx(project(11.5, 50.001), abs=1e-6)
    # The meridians converge by the longitude from the zone's centre, 2.5°, times sin(50°).
    assert "add -1.9°" in problem.assumptions[0]


def test_degrees_take_the_unit_of_their_projection():
    text = table("lon,lat,h (ft)", places=[(-78.6 + x / 1e4, 35.8 + y / 1e4) for x, y in PLACES])
    assert read(text, model=AQUIFER, crs="EPSG:2264").settings.units.length == "US_survey_foot"
    assert refusal(text, model=AQUIFER, units={"length": "ft"}).startswith("/units/length")
