"""What the form would send, for what is typed, drawn and loaded. No job is solved here."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Transformer

from app._readers._options import ROLES, FileOptions
from app._sites import example_site
from tests.app.page.tables import sine_readings, write_table
from tests.support.service import Service

pytestmark = pytest.mark.slow

MARKUP = '<img src="x">=A1'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page")) as service:
        yield service


def test_an_example_is_one_click_away_and_a_doubt_becomes_a_range(visitor):
    page = visitor.page
    visitor.expected_statuses = {422}
    page.set_viewport_size({"width": 360, "height": 740})
    visitor.open()
    visitor.press("Try a leak")
    expect(visitor.field("Half-life")).to_have_value("6")
    assert visitor.settings()["model"] == example_site("plume").settings["model"]

    visitor.field("I am not sure: Half-life").check()
    expect(visitor.field("Half-life, at most")).to_have_value("18")
    visitor.enter("Start, at most", "")
    visitor.enter("Thickness of the plume", "")
    visitor.press("Find the source")
    expect(visitor.error_beside("Thickness of the plume")).to_contain_text("Give a value")
    expect(visitor.error_beside("Start")).to_contain_text("both ends")
    visitor.enter("Thickness of the plume", "8 m")
    visitor.enter("Start, at most", "2019")
    visitor.enter("Effective porosity", 25)
    visitor.press("Find the source")
    expect(visitor.error_beside("Effective porosity")).to_contain_text("at most 1")
    expect(visitor.field("Thickness of the plume, unit")).to_have_value("m")

    visitor.field("Forecast the readings").check()
    visitor.enter("Forecast for", "2030; 2035-06")
    visitor.enter("Places of the forecast", 'mw-1; "Town; east": 2106000, 731700')
    visitor.enter("Threshold", 5)
    visitor.field("Advise me where to measure next").check()
    visitor.enter("Number of new wells or sensors", 4)
    sent = visitor.settings()
    assert sent["model"]["half_life"] == {"between": ["2 yr", "18 yr"]}
    assert sent["model"]["start"] == {"between": ["2015-01-01", "2019-01-01"]}
    assert sent["model"]["thickness"] == "8 m"
    well = [float(cell) for cell in example_site("plume").table.splitlines()[1].split(",")[1:3]]
    assert sent["forecast"] == {
        "times": ["2030-01-01", "2035-06-01"],
        "places": [well, [2106000, 731700]],
        "names": ["", "Town; east"],
        "threshold": "5 µg/L",
    }
    assert sent["next_sensors"] == {"count": 4, "target": "map"}
    assert not visitor.scrolls_sideways()


def test_places_in_degrees_are_projected_beside_wells_and_keep_their_names(visitor, tmp_path):
    rows = [f"MW-{at},{9 + at % 4 / 1e3},{50 + at // 4 / 1e3},{at + 1}" for at in range(12)]
    (tmp_path / "a.csv").write_text("\n".join(["Well,Longitude,Latitude,TCE (µg/L)", *rows]))
    visitor.upload(tmp_path / "a.csv")
    visitor.field("I am looking for").select_option("plume")
    expect(visitor.page.locator("#preview-facts")).to_contain_text("12 readings")
    visitor.field("Forecast the readings").check()
    visitor.enter("Places of the forecast", "Town well: 9.007, 50.002; MW-1; 500100, 5538700")
    visitor.page.keyboard.press("Tab")
    field = visitor.field("Places of the forecast")
    expect(field).to_have_value(re.compile(r"^Town well: 5005[\d., ]+; MW-1; 500100, 5538700$"))

    project = Transformer.from_crs(4326, 32632, always_xy=True).transform
    sent = visitor.settings()["forecast"]
    places = [project(9.007, 50.002), project(9.001, 50), (500100, 5538700)]
    np.testing.assert_allclose(sent["places"], places, rtol=0, atol=0.01)
    assert sent["names"] == ["Town well", "", ""]


def test_areas_and_places_in_degrees_are_projected_as_the_sensors_are(visitor, tmp_path):
    places, readings = sine_readings(30, [1, 1])
    header = "Longitude,Latitude,Nitrate (mg/L),Water level (m)"
    levels = 30 - places[:, 0]
    visitor.upload(write_table(tmp_path / "a.csv", header, places / 100 + 9, 2 + readings, levels))
    visitor.field("I am looking for").select_option("plume")
    expect(visitor.page.locator("#preview-facts")).to_contain_text("30 readings")
    assert visitor.settings()["model"] == {"type": "plume"}
    visitor.field("The flow is known from").select_option("column")
    expect(visitor.field("Water level")).to_have_value("4")

    ring = [[9.002, 9.002], [9.006, 9.002], [9.004, 9.007], [9.002, 9.002]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"id": 7, "Name": MARKUP}, "geometry": geometry}
    collection = {"type": "FeatureCollection", "features": [feature]}
    (tmp_path / "zones.geojson").write_text(json.dumps(collection))
    visitor.give_file("Load zones", tmp_path / "zones.geojson")
    expect(visitor.field("Name of the zone")).to_have_value(MARKUP)
    corners = "".join(f"{y};{x}\r\n".replace(".", ",") for x, y in ring)
    (tmp_path / "area.csv").write_text(f"lat;lon\r\n{corners}", encoding="utf-16")
    visitor.give_file("Load a search area", tmp_path / "area.csv")
    expect(visitor.field("Search area")).not_to_have_value("")
    visitor.field("Advise me where to measure next").check()
    visitor.field("To learn most about").select_option(MARKUP)
    visitor.enter("Places to choose among", "9.002, 9.002")
    visitor.page.keyboard.press("Enter")
    expect(visitor.field("Places to choose among")).not_to_have_value("9.002, 9.002")

    utm = Transformer.from_crs(4326, 32632, always_xy=True).transform(*np.transpose(ring))
    sent = visitor.settings()
    for found in (sent["zones"][0]["outline"], sent["search_area"]["outline"]):
        np.testing.assert_allclose(found, np.transpose(utm), rtol=0, atol=0.01)
    assert sent["next_sensors"]["candidates"] == sent["zones"][0]["outline"][:1]
    assert visitor.page.locator("#setup img").count() == 0

    for text, cause in [("name,x,y\nA,50,50\nA,51,50\nA,51,51", "far from"), ("{", "no whole")]:
        (tmp_path / "wrong.txt").write_text(text)
        visitor.give_file("Load zones", tmp_path / "wrong.txt")
        expect(visitor.page.locator("#areas-error")).to_contain_text(cause)
    assert len(visitor.settings()["zones"]) == 1


def test_a_change_to_a_request_leaves_the_rest_of_it_as_it_was(visitor, tmp_path):
    places, readings = sine_readings(20, [1, 1])
    samples = {"points": [[0, 0], [1, 0], [0, 1]], "values": [3, 2, 3]}
    model = {
        "type": "plume",
        "porosity": samples,
        "thickness": {"formula": "2 + x", "unit": "m"},
        "longitudinal_dispersivity": {"between": ["1 m", "30 ft"]},
        "transverse_dispersivity": "1e-1 yd",
        "conductivity": "2.5e1 m/d",
        "heads": samples,
        "start": 0,
    }
    request = {
        "sensors": places.tolist(),
        "measurements": readings.tolist(),
        "model": model,
        "release": "unknown",
        "units": {"length": "m", "measurement": "mol/L", "time": "week"},
        "boundary": [{"on": "xmin", "value": "1 mol/L"}],
        "noise": {"robust": False},
    }
    (tmp_path / "request.json").write_text(json.dumps(request))
    visitor.upload(tmp_path / "request.json")
    assert visitor.settings() == {}
    visitor.enter("Retardation factor", 2)
    visitor.page.get_by_text("Boundary, noise and method").click()
    visitor.field("Larger readings scatter more").uncheck()
    assert visitor.settings() == {
        "model": model
        | {"conductivity": "25 m/d", "transverse_dispersivity": "0.1 yd"}
        | {"retardation": 2, "release": "unknown"},
        "release": None,
        "noise": {"relative": False, "robust": False},
    }
    visitor.field("I am looking for").select_option("equation")
    assert visitor.settings()["model"] is None


def test_refusals_name_the_forms_own_fields_and_those_settle_them(visitor, tmp_path):
    page = visitor.page
    rows = [
        f"{x},{x * x % 7},{analyte},{(1 + x) * size}"
        for x in range(8)
        for analyte, size in [("TCE", 1), ("Trichloroethene", 1), (MARKUP.replace('"', ""), 50)]
    ]
    (tmp_path / "lab.csv").write_text("\n".join(["x (m),y (m),Analyte,Result (mg/L)", *rows]))
    visitor.upload(tmp_path / "lab.csv")
    expect(visitor.field("I am looking for")).to_have_value("plume")
    expect(visitor.error_beside("Analyte")).to_contain_text("“TCE” under “Analyte”")
    visitor.field("Analyte").select_option(label="Several…")
    for name in ("TCE (8 rows)", "Trichloroethene (8 rows)"):
        visitor.field(name).check()
    expect(page.locator("#preview-facts")).to_contain_text("16 readings")
    assert visitor.settings()["file"] == {"where": {"Analyte": ["TCE", "Trichloroethene"]}}
    assert page.locator("#setup img").count() == 0

    visitor.expected_statuses = {422}
    np.savetxt(tmp_path / "image.csv", 30 + np.random.default_rng(0).random((20, 24)), "%.2f", ",")
    visitor.upload(tmp_path / "image.csv", "Use my readings of heat")
    expect(visitor.error_beside("Size of an image’s pixel")).not_to_contain_text("{")
    visitor.enter("Size of an image’s pixel", "0.5 mm")
    page.keyboard.press("Enter")
    expect(visitor.error_beside("Readings are in")).to_be_visible()
    visitor.field("Readings are in").select_option("°C")
    expect(page.locator(".field-error")).to_have_count(0)
    expect(page.locator("#preview-facts")).to_contain_text("480 readings")
    expect(visitor.field("Thickness, unit")).to_have_value("mm")
    visitor.enter("Thickness", 2)
    visitor.give_file("Use another file", tmp_path / "lab.csv")
    expect(page.locator("#file-name")).to_have_text("lab.csv")
    assert visitor.settings()["model"] == {"type": "heat", "thickness": "2 mm"}


def test_every_option_of_a_file_has_a_control(visitor):
    visitor.open()
    for key in FileOptions.key_names():
        control = f'[name="/file/{key}"], [data-setting="/file/{key}"]'
        assert visitor.page.locator(control).count() == 1, key
    roles = visitor.page.locator("[data-role]").evaluate_all("all => all.map(p => p.dataset.role)")
    assert {*roles, "longitude", "latitude"} == set(ROLES)
