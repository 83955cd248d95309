"""report.html: what it says, that it needs nothing else, and that users' words stay text."""

import base64
import io
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from app._writers import _report
from app._writers._figure.fit import series_to_show
from app._writers._wells import Wells, line_of_readings
from solver._contract.result import Notice, ZoneTotal
from solver._contract.summary import sentence
from tests.app.writers.helpers import in_doubt, solved, writer_of
from tests.support.estimates import with_estimates, with_outlook
from tests.support.findings import leak

HOSTILE = ["<script>alert(1)</script>", '"><img src=//a.b>', "=1+1", r"$\frac{a$", "{{ 7*7 }}"]
TAGS = "html head meta title style body header main section h1 h2 h3 p b i ul li div figure img "
TAGS += "figcaption table thead tbody tr th td br"


class Page(HTMLParser):
    def __init__(self, problem, result):
        super().__init__()
        self.tags, self.texts, self.rows = [], [], []
        self.content = writer_of("report.html")(problem, result).decode()
        self.feed(self.content)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, text):
        if text.strip():
            self.texts.append(text.strip())
            if self.tags[-1][0] in ("th", "td"):
                self.rows[-1].append(text.strip())
            elif self.tags[-1][0] == "br":
                self.rows[-1][-1] += f" {text.strip()}"

    def pictures(self):
        sources = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        files = (base64.b64decode(each.removeprefix("data:image/png;base64,")) for each in sources)
        return [imread(io.BytesIO(file)) for file in files]

    def assert_inert(self):
        assert {tag for tag, _ in self.tags} <= set(TAGS.split())
        names = {name for _, attributes in self.tags for name in attributes}
        assert not [name for name in names if name == "href" or name.startswith("on")]
        assert all(own["src"].startswith("data:") for _, own in self.tags if "src" in own)
        assert "url(" not in self.content and "@import" not in self.content


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(_report, "pictures", lambda *_: {})


def hostile():
    zones = [{"name": HOSTILE[0], "bounds": [[0, 50], [0, 50]]}]
    problem, result = leak(names=HOSTILE[1:], zones=zones, label=HOSTILE[0])
    columns = {"value": {"number": 3, "name": HOSTILE[3] + "<u>"}}
    account = {"file": "<em>\udc80.csv", "columns": columns, "steps": [f"Kept {HOSTILE[1]}."]}
    return replace(problem, input=account), replace(
        with_outlook(result),
        zones=(ZoneTotal(name=HOSTILE[0], total=1.0, interval=None, mean=1.0),),
        warnings=(Notice("rows_skipped", "Left out <s>."),),
    )


def test_it_has_the_answer_the_inputs_and_the_method(no_pictures):
    problem, result = leak()
    result = replace(result, assumptions=("The site is open.",))
    account = {"wells_file": "wells.csv", "steps": ["Kept 8 rows of TCE."]}
    page = Page(replace(problem, input=account), result)
    assert ["File of wells", "wells.csv"] in page.rows
    assert sentence(problem, result) + "." in page.texts
    assert ["1", "(110, 110)", "2.4", "14 m north-east of MW-7", "146", "120–175"] in page.rows
    assert ["Effective porosity", "0.25"] in page.rows
    assert ["Start of the source", "estimated, between 2015-01-01 and 2020-01-01"] in page.rows
    assert ["Period", "2021-01-01 to 2022-01-01"] in page.rows
    assert ["MW-7", "(100, 100)", "2", "10", "50", "1.0"] in page.rows
    assert {"Kept 8 rows of TCE.", "The site is open."} <= set(page.texts)
    assert all(words in page.text for words in ("a few points", "J. Zou", "Headwater 9.9"))
    assert "self-consistent" not in page.text


def test_it_tables_the_estimates_the_forecast_and_the_advice(no_pictures):
    problem, result = leak()
    page = Page(problem, with_outlook(with_estimates(result)))
    assert ["Effective porosity", "0.22", "0.10–0.39", "not narrowed by the readings"] in page.rows
    assert "hardly narrowed the range of: effective porosity" in page.text
    front = next(row for row in page.rows if row[0].startswith("F2"))
    # The band's top passes 5 at day 2,500 from 1 June 2019.
    passing = "between 2025-07-29 and 2026-04-05"
    assert front[1:] == ["9.5 (6–14)", "9.5 (6–14)", "over 99%", passing, passing]
    assert ["1", "(120, 120)", "28 m north-east of MW-7", "60%"] in page.rows


def test_misses_are_in_the_readings_unit_and_spare_non_detects(no_pictures):
    problem, result = leak()
    censored = replace(problem, censored=np.arange(8) < 5)
    page = Page(censored, replace(result, fitted=problem.measurements - 7))
    assert (
        "Half of the readings lie within 0 µg/L of the fit, and 95% within 7.0 µg/L." in page.texts
    )
    assert ["MW-7", "(100, 100)", "2", "< 10", "< 50", "0"] in page.rows


def test_names_and_labels_stay_text(no_pictures):
    page = Page(*hostile())
    page.assert_inert()
    assert set(HOSTILE) <= set(page.texts)
    assert page.texts.count(HOSTILE[0]) == 3
    assert "Left out <s>." in page.texts


@pytest.mark.slow
def test_names_stay_text_in_its_figures():
    problem, result = hostile()
    page = Page(problem, with_estimates(result))
    page.assert_inert()
    assert [picture[..., :3].std() > 0.02 for picture in page.pictures()] == [True] * 6


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [1, 3])
def test_any_equation_has_a_report(dimension):
    problem, result = solved(dimension)
    page = Page(problem, with_outlook(in_doubt(result) if dimension > 2 else result, dated=False))
    assert len(page.pictures()) == 3
    assert "λ = 1e-06, was given" in page.text
    assert ("No intervals were asked for" in page.text) == (dimension < 3)


@pytest.mark.slow
@pytest.mark.parametrize("places", [2, 1_000_000])
def test_its_size_does_not_grow_with_the_readings(places):
    problem, result = leak()
    random, count = np.random.default_rng(0), 1_000_000
    values = random.normal(50, 10, count)
    problem = replace(
        problem,
        sensors=np.tile(random.uniform(0, 300, (places, 2)), (count // places, 1)),
        measurements=values,
        times=np.linspace(2000, 2500, count),
        names=tuple(f"MW-{index % places}" for index in range(count)),
    )
    result = replace(result, fitted=values + 1, suspect=values > 70, sensor_count=count)
    if places > 2:
        result = replace(result, point_sources=None, penalty="auto")
    page = Page(problem, result)
    assert ["Readings used", "1,000,000"] in page.rows
    assert len(page.content) < 1_000_000


def test_series_are_by_place_and_on_the_calendar():
    problem, result = leak()
    wells = Wells(problem)
    shown = series_to_show(problem, result, wells)
    assert [wells.name(well) for well in shown] == ["MW-1", "MW-2", "MW-7", "MW-10"]
    assert problem.measurements[wells.readings(shown[2])].tolist() == [10, 50]
    line = line_of_readings(problem)
    assert line.text(line.numbers[0], 1e9) == "2021-01-01"
