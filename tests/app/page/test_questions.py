"""From a site's table to the right number and a report, by clicks and typing alone.

The readings come from closed forms in SI, and the tables are in feet or millimetres.
"""

import html
from datetime import date

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.integrate import quad

from tests.app.page.browser import Visitor, numbers
from tests.app.page.tables import write_table
from tests.support.service import Service

pytestmark = pytest.mark.slow

FOOT, DAY, POUND, GALLON = 0.3048, 86_400, 0.45359237, 0.003785411784
KEY = "a-key-for-the-tests-of-the-questions"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page"), api_keys=KEY) as service:
        yield service


def scattered(random, across, up, shape):
    cells = np.indices(shape).reshape(2, -1).T
    low, high = np.transpose([across, up])
    return (low + (cells + random.uniform(0.2, 0.8, cells.shape)) / shape * (high - low)).round(2)


def shown_total(visitor, unit):
    """The total on the page, once the report is known to hold the page's sentence."""
    page = visitor.page
    text = page.locator(".tile", has_text="Total").locator(".tile-value").inner_text()
    sentence = page.locator("#sentence").inner_text()
    assert text.endswith(unit) and unit in sentence
    assert sentence in html.unescape(visitor.download("Report").decode())
    return numbers(text)[0]


def test_a_laboratorys_table_and_its_wells_in_feet_give_the_leak(visitor, service, tmp_path):
    """40 lb/yr have leaked at (1000, 2000) since June 2019, into water that flows east."""
    random = np.random.default_rng(0)
    wells = scattered(random, (940, 1540), (1900, 2100), (6, 4))
    rate, speed = 40 * POUND / (365.25 * DAY), 0.5 * FOOT / DAY
    pores, along, across = 0.3 * 20 * FOOT, 30 * FOOT * speed, 6 * FOOT * speed

    def puff(age, x, y):
        spread = (x - speed * age) ** 2 / along + y**2 / across
        return np.exp(-spread / (4 * age)) / (4 * np.pi * age * pores * np.sqrt(along * across))

    rows = []
    for day in (date(2020, 6, 15), date(2021, 6, 15), date(2022, 6, 15)):
        age = (day - date(2019, 6, 1)).days * DAY
        for index, offset in enumerate((wells - [1000, 2000]) * FOOT):
            value = 1e6 * rate * quad(puff, 0, age, tuple(offset))[0] * random.normal(1, 0.02)
            rows += [f"MW-{index},{day},Benzene,{f'{value:.1f}' if value > 5 else '<5'}"]
            rows += [f"MW-{index},{day},Toluene,{random.uniform(10, 30):.1f}"]
    (tmp_path / "lab.csv").write_text("\n".join(["Well,Date,Analyte,Result (ug/L)", *rows]))
    places = [f"MW-{index},{x},{y}" for index, (x, y) in enumerate(wells)]
    (tmp_path / "wells.csv").write_text("\n".join(["Well,Easting (ft),Northing (ft)", *places]))

    visitor.expected_statuses = {422}
    visitor.upload(tmp_path / "lab.csv", "Use my readings of a contaminant")
    expect(visitor.error_beside("Second file, with the wells’ places")).to_be_visible()
    visitor.field("Second file, with the wells’ places").set_input_files(tmp_path / "wells.csv")
    visitor.field("Analyte").select_option("Benzene")
    expect(visitor.page.locator("#preview-facts")).to_contain_text("72 readings")
    expect(visitor.page.locator("#input-steps")).to_contain_text("Benzene")
    expect(visitor.field("Thickness of the plume, unit")).to_have_value("ft")
    visitor.enter("Effective porosity", 30, "%")
    visitor.enter("Thickness of the plume", 20)
    visitor.enter("Longitudinal dispersivity", 30)
    visitor.enter("Transverse dispersivity", 6)
    visitor.field("The flow is known from").select_option("gradient")
    visitor.enter("Hydraulic conductivity", 50)
    visitor.enter("Hydraulic gradient", 0.003)
    visitor.enter("Direction of the flow", 90)
    visitor.enter("Start", "2019-06")
    visitor.field("Unit of the answer").select_option("lb/yr")
    visitor.field("Forecast the readings").check()
    visitor.enter("Forecast for", "2026")
    visitor.press("Pick: Places of the forecast")
    visitor.press("Zoom out")
    visitor.click_map((1650, 2000))
    visitor.press("Done")
    visitor.enter("Threshold", 5)
    result = service.result(visitor.solve())

    assert shown_total(visitor, "lb/yr") == pytest.approx(40, rel=0.05)
    assert result["point_sources"][0]["position"] == pytest.approx([1000, 2000], abs=10)
    age = (date(2026, 1, 1) - date(2019, 6, 1)).days * DAY
    later = 1e6 * rate * quad(puff, 0, age, (650 * FOOT, 0))[0]
    assert result["forecast"]["values"][0] == pytest.approx([later], rel=0.1)


def test_a_survey_in_feet_gives_the_pump_and_is_run_again(visitor, browser, service, tmp_path):
    """Thiem's cone around 150 gpm, on a regional slope."""
    random = np.random.default_rng(0)
    wells = scattered(random, (0, 3000), (0, 2400), (6, 5))
    rate, transmissivity = 150 * GALLON / 60, 4000 * FOOT**2 / DAY
    cone = rate / (2 * np.pi * transmissivity) * np.log(np.hypot(*(wells - [1700, 1000]).T))
    levels = 410 + cone / FOOT - 0.001 * wells[:, 0] + random.normal(0, 0.01, len(wells))
    table = write_table(tmp_path / "survey.csv", "X,Y,Water level (ft)", wells, levels)

    visitor.upload(table, "Use my readings of groundwater")
    expect(visitor.error_beside("Places are in")).to_contain_text("no known unit")
    visitor.field("Places are in").select_option("ft")
    visitor.enter("Transmissivity", 4000, "ft²/d")
    visitor.field("Unit of the answer").select_option("gpm")
    first = visitor.solve()
    assert shown_total(visitor, "gpm") == pytest.approx(-150, rel=0.05)

    other = Visitor(browser, service.url)
    other.page.add_init_script(f"sessionStorage.setItem('headwater-key', '{KEY}')")
    other.open(f"#/jobs/{first}")
    other.page.get_by_role("link", name="Change and run again").click()
    expect(other.field("Transmissivity")).to_have_value("4000")
    other.page.reload()
    expect(other.page.locator("#preview-facts")).to_contain_text("30 readings")
    assert other.settings() == {}
    other.enter("Transmissivity", 8000)
    second = other.solve()
    assert shown_total(other, "gpm") == pytest.approx(-300, rel=0.05)
    assert second != first and service.job(first)["status"] == "succeeded"
    other.page.close()
    assert other.faults == []


def test_a_chip_in_millimetres_gives_the_power_of_a_drawn_block(visitor, service, tmp_path):
    """A cosine series for two blocks of 6 W and 2 W, on a die whose edges are insulated."""
    random = np.random.default_rng(0)
    probes = scattered(random, (0, 12), (0, 12), (9, 9))
    side, sheet, transfer = 0.012, 130 * 0.0005, 5000
    waves = np.pi * np.arange(80) / side

    def share(low, high, places):
        middle, half = (low + high) / 2000, (high - low) / 2000
        mean = np.cos(waves * middle) * np.sinc(waves * half / np.pi)
        return np.where(waves, 2, 1) / side * mean * np.cos(np.outer(places / 1000, waves))

    response = 1 / (sheet * (waves[:, None] ** 2 + waves**2) + transfer)
    temperatures = 45 + random.normal(0, 0.03, len(probes))
    for power, across, up in [(6, (2, 5), (6, 10)), (2, (7, 10), (2, 4))]:
        parts = share(*across, probes[:, 0]), share(*up, probes[:, 1])
        temperatures += power * np.einsum("pi,pj,ij->p", *parts, response)
    table = write_table(tmp_path / "die.csv", "x (mm),y (mm),T (°C)", probes, temperatures)

    visitor.upload(table, "Use my readings of heat")
    visitor.enter("Thermal conductivity", 130)
    visitor.enter("Thickness", 500, "µm")
    visitor.enter("Ambient temperature", 45)
    visitor.enter("Heat transfer coefficient", 5000)
    visitor.press("Add a zone")
    visitor.click_map((2, 6), (5, 10))
    visitor.press("Done")
    visitor.field("Name of the zone").fill("Core")
    (tmp_path / "blocks.csv").write_text("Block,xmin,xmax,ymin,ymax\nCache,7,10,2,4\n")
    visitor.give_file("Load zones", tmp_path / "blocks.csv")
    expect(visitor.field("Name of the zone")).to_have_count(2)
    visitor.field("The source is").select_option(label="Even within each zone")
    visitor.choose("A box")
    for label, end in {"x from": 0, "x to": 12, "y from": 0, "y to": 12}.items():
        visitor.enter(label, end)
    zones = service.result(visitor.solve())["zones"]

    assert shown_total(visitor, "W") == pytest.approx(8, rel=0.02)
    powers = {zone["name"]: zone["total"] for zone in zones}
    assert powers == pytest.approx({"Core": 6, "Cache": 2}, rel=0.03)
