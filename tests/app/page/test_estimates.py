"""Estimates, histories, the noise, names and censored readings, on a result that is set here."""

import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from solver._contract.result import PointSource
from tests.app.page.browser import numbers
from tests.app.page.tables import sine_readings
from tests.app.writers.helpers import solved, write_json
from tests.support.estimates import with_estimates
from tests.support.service import Service, small_request

pytestmark = pytest.mark.slow

MARKUP = '<img src="x"><b>MW</b>'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page")) as service:
        yield service


def test_what_was_estimated_is_shown_and_names_stay_text(visitor, service):
    page, job_id = visitor.page, service.submit(small_request())
    service.result(job_id)
    visitor.open(f"#/jobs/{job_id}")
    visitor.wait_for_result()
    assert not any(
        page.locator(f"#{name}").is_visible() for name in ("release", "estimates", "noise")
    )

    problem, result = solved(2)
    points = (PointSource((0.2, 0.2), 2.0), PointSource((0.8, 0.2), 1.0))
    document = json.loads(
        write_json(problem, with_estimates(replace(result, point_sources=points)))
    )
    document["offsets"][0]["name"] = MARKUP
    readings = service.client.get(f"/v1/jobs/{job_id}/readings").json() | {
        "count": 4,
        "rows": [1, 2, 3, 4],
        "sensors": [[0.5, 0.5], [0.5, 0.5], [0.3, 0.8], [0.3, 0.8]],
        "times": [1, 2, 1, 2],
        "measured": [5, 1, 2, 3],
        "fitted": [1, 2, 2, 2],
        "suspect": [False] * 4,
        "censored": [True, True, False, False],
        "names": [MARKUP, MARKUP, "MW-2", "MW-2"],
    }
    page.route("**/result", lambda route: route.fulfill(json=document))
    page.route("**/readings*", lambda route: route.fulfill(json=readings))
    page.reload()
    visitor.wait_for_result()

    rows = page.locator("#estimate-rows tr").all_inner_texts()
    assert numbers(rows[0]) == [0.31, 0.28, 0.35, 0.1, 1] and "m/d" in rows[0]
    assert ["not narrowed by the readings" in row for row in rows] == [False, False, True, False]
    assert numbers(rows[1]) == [5, -2, 11, 330, 60]
    assert "2019-03-10 to 2019-08-20 12:00" in rows[3]
    masses = [numbers(row)[-3:] for row in page.locator("#release-rows tr").all_inner_texts()]
    assert masses == [[3000, 2700, 3450], [2000, 1800, 2300], [1000, 900, 1150]]
    tip = visitor.hover("release", 0.32, 0.5)[0]
    assert (tip["Date"], numbers(tip["Point source 1"])) == ("2020-03-27", [10, 8.8, 11.2])
    assert numbers(page.locator("#noise-parts").inner_text()) == [0.02, 15, 8]

    expect(page.locator("#offset-rows")).to_contain_text(MARKUP)
    expect(page.locator("#series-sensor")).to_contain_text(MARKUP)
    for plot in ("source", "residuals", "series"):
        expect(page.locator(f"#{plot}-plot .plot-legend")).to_contain_text("Triangle")
    tip = visitor.hover("residuals", 0.56, 0.43)[0]
    assert (tip["Name"], tip["Measured"], tip["Below the limit"]) == (MARKUP, "< 3", "2 of 2")
    # Only the fit that is above its limit misses, by 1.
    assert numbers(tip["Residual"]) == [-0.5]
    assert page.locator("#result img, #offset-rows b, .tip b").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    # The plots are drawn again in a later frame.
    for _ in range(100):
        if visitor.scrolls_sideways():
            page.wait_for_timeout(100)
    assert not visitor.scrolls_sideways()


def test_the_form_takes_a_laboratorys_table_and_sends_the_noise(visitor, service, tmp_path):
    places, readings = sine_readings(40, [1, 1])
    limit = np.median(readings)
    lines = [
        f"<i>W{row}</i>,{x},{y},{max(value, limit)},{'U' * int(value < limit)}"
        for row, ((x, y), value) in enumerate(zip(places, readings, strict=True))
    ]
    (tmp_path / "lab.csv").write_text("\n".join(["well,x,y,value,qualifier", *lines]))
    visitor.upload(tmp_path / "lab.csv")
    page = visitor.page
    expect(page.locator("#preview-plot .plot-legend")).to_contain_text("Triangle")
    chosen = [page.locator(f"[data-role={role}]").input_value() for role in ("name", "qualifier")]
    assert chosen == ["1", "5"]
    visitor.field("The source is").select_option(label="Patches with sharp edges")
    expect(page.locator("#setup-curl")).to_contain_text('"tv"')
    visitor.field("The source is").select_option(label="Spread out")
    for name in ("relative", "robust", "offsets"):
        page.locator(f'[name="/noise/{name}"]').check()
    result = service.result(visitor.solve())
    assert result["settings"]["noise"] == {"relative": True, "robust": True, "offsets": True}
    expect(page.locator("#noise-parts")).to_contain_text("In every reading")
    expect(page.locator("#residuals-plot .plot-legend")).to_contain_text("Triangle")
    assert page.locator("main i").count() == 0


def test_ticks_fall_on_round_dates(visitor):
    visitor.open()
    found = visitor.page.evaluate(
        """async (spans) => {
          const main = document.querySelector("script[type=module]").src;
          const { dateTicks, onClock } = await import(new URL("plot/dates.js", main));
          return spans.map((ends) => dateTicks(ends.map(onClock), 4).map(({ text }) => text));
        }""",
        [
            ["1991-03-01", "2020-06-01"],
            ["2019-11-20", "2020-09-01"],
            ["2020-02-27", "2020-03-01"],
            ["2020-01-01T10:20:00+02:00", "2020-01-01T12:50:00+02:00"],
        ],
    )
    assert found == [
        ["2000", "2010", "2020"],
        ["2020-01", "2020-04", "2020-07"],
        ["2020-02-27", "2020-02-28", "2020-02-29", "2020-03-01"],
        ["2020-01-01 11:00", "2020-01-01 12:00"],
    ]
