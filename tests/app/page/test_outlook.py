"""The answer, the series, the forecast and the advised places, on results that are set here."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

from app._writers._terms import _TERMS, in_plain_words
from solver._contract.result import PointSource
from tests.app.page.browser import numbers
from tests.app.writers.helpers import solved, write_json
from tests.support.estimates import with_estimates, with_outlook
from tests.support.findings import PLAIN_WORDS, TOWN, pumped
from tests.support.service import Service, small_request

pytestmark = pytest.mark.slow

MARKUP = '=1+1<img src="x"><i>MW</i>'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page"), api_keys="a-key-of-some-length") as service:
        yield service


@pytest.fixture(scope="module")
def job_id(service):
    job_id = service.submit(small_request(label=MARKUP))
    service.result(job_id)
    return job_id


def document_of(dimension=2):
    problem, result = solved(dimension)
    result = replace(
        result, point_sources=(PointSource((0.3,) * dimension, 2.0),), source_total=2.0
    )
    return json.loads(write_json(problem, with_outlook(with_estimates(result))))


def readings_of(places, times, **changes):
    """Each place at each time; the readings grow with the time and with the place's number."""
    count = len(places) * len(times)
    values = np.outer(np.arange(1, len(places) + 1), times).ravel().tolist()
    return {
        "count": count,
        "units": {"time": "d", "measurement": "µg/L"},
        "rows": list(range(1, count + 1)),
        "sensors": np.repeat(places, len(times), axis=0).tolist(),
        "times": list(times) * len(places),
        "measured": values,
        "fitted": list(values),
        "suspect": [False] * count,
        "names": [f"W{index // len(times) + 1}" for index in range(count)],
    } | changes


def show(visitor, job_id, result, readings):
    visitor.page.route("**/result", lambda route: route.fulfill(json=result))
    visitor.page.route("**/readings*", lambda route: route.fulfill(json=readings))
    visitor.open(f"#/jobs/{job_id}")
    visitor.wait_for_result()
    return visitor.page


def cells(page, rows):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"#{rows} tr").all()]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_forecast_says_when_each_place_passes_the_threshold(visitor, job_id, dimension):
    result = document_of(dimension)
    forecast = result["forecast"]
    chances = [[0, 0.01, 0.04, 0.05, 0.2, 0.3, 0.3, 0.3, 0.3], [0.1, 0.49, 0.5, 1, 1, 1, 1, 1, 1]]
    forecast["exceedance"] = np.transpose(chances).tolist()
    dates, state = forecast["dates"], np.array(forecast["state"], dtype=float)
    # The request need not list its times in order.
    for name in ("times", "dates", "values", "low", "high", "exceedance", "state"):
        forecast[name] = forecast[name][::-1]
    page = show(visitor, job_id, result, readings_of(forecast["places"][1:], [1]))

    expect(page.locator("#forecast-note")).to_have_text(
        f"The chance of being above 5 µg/L reaches 50% at W1, between {dates[1]} and {dates[2]}. "
        "It reaches 5% at 1 more place."
    )
    first, second = cells(page, "forecast-rows")
    assert first[3:] == ["over 99%", f"already at {dates[0]}", f"between {dates[1]} and {dates[2]}"]
    assert second[0].startswith("F1") and second[3:] == [
        "30%",
        f"between {dates[2]} and {dates[3]}",
        "–",
    ]

    visitor.field("Place of the forecast").select_option(index=1)
    tip = visitor.hover("forecast", 0.31, 0.5)[0]
    assert (tip["Date"], tip["Chance above"]) == (dates[2], "4%")
    assert numbers(f"{tip['Forecast']} {tip['95% band']}") == [5, 3.5, 7]

    late = numbers(visitor.hover("future", 0.4, 0.3)[0]["Forecast"])[0]
    visitor.field("Time of the forecast’s map").fill("2")
    expect(page.locator("#forecast-when")).to_have_text(dates[2])
    assert numbers(cells(page, "forecast-rows")[1][2]) == [5, 3.5, 7]
    early = numbers(visitor.hover("future", 0.4, 0.3)[0]["Forecast"])[0]
    assert early / late == pytest.approx(np.nanmax(state[2]) / np.nanmax(state[-1]), rel=0.05)

    advised = cells(page, "advice-rows")
    assert [(row[0], row[2]) for row in advised] == [("1", "60%"), ("2", "45%"), ("3", "40%")]


def test_forecast_of_one_time_without_a_threshold(visitor, job_id):
    result = document_of()
    kept = ("times", "dates", "values", "low", "high", "state")
    places = result["forecast"]["places"]
    result["forecast"] = {name: result["forecast"][name][2:3] for name in kept} | {"places": places}
    page = show(visitor, job_id, result, readings_of([[0.5, 0.5]], [1]))
    assert numbers(cells(page, "forecast-rows")[0][1]) == [5, 3.5, 7]
    expect(page.locator("#forecast-plot")).to_be_hidden()
    assert "hance" not in page.locator("#forecast").inner_text()


def test_a_low_chance_is_claimed_only_for_the_times_listed(visitor, job_id):
    result = document_of()
    result["forecast"]["exceedance"] = [[0, 0.01]] * 9
    page = show(visitor, job_id, result, readings_of([[0.5, 0.5]], [1]))
    expect(page.locator("#forecast-note")).to_contain_text("at the times listed. It may be higher")


def test_steady_heads_keep_their_digits_and_fall_below_the_threshold(visitor, job_id):
    problem, result = pumped(storativity=None)
    document = json.loads(write_json(problem, result))
    readings = readings_of(problem.sensors[:4], [1], units={"measurement": "m", "length": "m"})
    readings["fitted"] = [1649.747, 1648.754, 1649.2, 1649.3]
    readings["measured"] = [1649.752, *readings["fitted"][1:]]
    page = show(visitor, job_id, document, readings)

    expect(page.locator("#forecast-note")).to_have_text(
        "The chance of being below 1648.625 m reaches 50% at F2."
    )
    assert cells(page, "forecast-rows") == [
        ["F2\n(270; 270) m", "1,648.754\n1,648.749 to 1,648.759", "70%"],
        [f"{TOWN}\n(210; 210) m", "1,649.747\n1,649.742 to 1,649.752", "under 1%"],
    ]
    shown = page.locator("#forecast").inner_text()
    assert not any(words in shown for words in ("Reaches", "Course", "2022", "t ="))
    assert cells(page, "agreement-rows")[0] == ["W1", "1,649.752", "1,649.747"]
    assert cells(page, "advice-rows")[0][1] == "(120; 120) m\n28 m from W1"
    assert page.locator("#forecast i").count() == 0


def test_settings_are_named_as_in_the_report(visitor, job_id):
    messages = [*PLAIN_WORDS, *(f"See `{key}`." for key in _TERMS)]
    result = document_of() | {"assumptions": messages}
    page = show(visitor, job_id, result, readings_of([[0.5, 0.5]], [1]))
    assert page.locator("#assumptions li").all_inner_texts() == list(map(in_plain_words, messages))


def test_gravest_doubt_comes_first_and_all_that_users_wrote_stays_text(visitor, job_id):
    result = document_of()
    codes = ["missing_readings", "of_a_later_release", "ambiguous_position", "poor_fit"]
    result |= {
        "summary": MARKUP,
        "warnings": [{"code": code, "message": f"{code} {MARKUP}"} for code in codes],
        "assumptions": [MARKUP],
        "input": {"steps": [MARKUP]},
        "zones": [{"name": MARKUP, "total": 1, "mean": 2}],
    }
    result["settings"] |= {
        "zones": [{"name": MARKUP, "bounds": [[0.1, 0.6], [0.1, 0.6]]}],
        "next_sensors": {"target": MARKUP},
    }
    readings = readings_of(result["forecast"]["places"], [1, 2], names=[MARKUP] * 4)
    readings["units"]["measurement"] = "<i>ppb</i>"
    page = show(visitor, job_id, result, readings)

    *warnings, ranges = page.locator("#warnings li").all_inner_texts()
    assert [text.split()[0] for text in warnings] == codes[::-1]
    assert "porosity" in ranges and "speed" not in ranges
    parts = "job-title sentence warnings zone-rows series-sketches forecast-note forecast-rows"
    for part in [*parts.split(), "advice-note", "advice-rows", "assumptions", "reading-steps"]:
        expect(page.locator(f"#{part}")).to_contain_text(MARKUP)
    assert page.locator("#job-view img, #job-view i").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def test_each_well_has_its_series_by_date_and_a_faulty_one_leads(visitor, job_id):
    result = document_of()
    del result["forecast"], result["release"]
    result["input"] = {"time": {"origin": "2020-01-01T00:00:00", "unit": "d"}}
    readings = readings_of(np.random.default_rng(0).random((30, 2)), [31, 60, 91])
    readings["measured"][4], readings["suspect"][4] = 1e5, True
    page = show(visitor, job_id, result, readings)

    names = page.locator("#series-sketches b").all_inner_texts()
    assert names == ["W2", *(f"W{number}" for number in range(30, 2, -1)), "W1"]
    expect(page.locator("#series-plot .plot-legend")).to_contain_text("looks faulty")
    expect(page.locator("#agreement")).to_be_hidden()
    page.get_by_title("W10", exact=True).click()
    tip = visitor.hover("series", 0.53, 0.2)[0]
    assert (tip["Date"], tip["Fitted"]) == ("2020-03-01", "600 µg/L")


@pytest.mark.parametrize(("places", "times", "sketched"), [(30, [1], 0), (5000, [1, 2], 40)])
def test_one_date_or_many_sensors_are_set_against_the_fit(visitor, job_id, places, times, sketched):
    readings = readings_of(np.random.default_rng(0).random((places, 2)), times)
    readings["measured"][7 * len(times) - 1] += 3
    page = show(visitor, job_id, document_of(), readings)
    assert page.locator("#series-sketches button:visible").count() == sketched
    name, measured, fitted = cells(page, "agreement-rows")[0]
    assert (name, float(measured) - float(fitted)) == ("W7", 3 / len(times))


def test_map_starts_at_the_site_and_keeps_the_advised_places_in_view(visitor, job_id):
    result = document_of()
    result["next_sensors"] = [{"position": [0.5, 0.5], "remaining": 0.5}]
    page = show(visitor, job_id, result, readings_of([[0.2, 0.2], [0.3, 0.4]], [1]))

    def corners():
        found = []
        for keys in (["ArrowLeft", "ArrowDown"], ["ArrowRight", "ArrowUp"]):
            for key in keys * 8:
                page.locator("#source-plot canvas").press(f"Shift+{key}")
            found += [numbers(visitor.read_out("source")[axis])[0] for axis in "xy"]
        return found

    assert corners() == pytest.approx([0.17, 0.17, 0.53, 0.53], abs=0.005)
    expect(page.locator("#source-plot .plot-legend")).to_contain_text("where to measure next")
    visitor.field("Zoom to the site").uncheck()
    page.evaluate("new Promise(requestAnimationFrame)")
    assert corners() == [0, 0, 1, 1]


def test_what_is_handed_on_comes_with_the_key(visitor, service, job_id):
    visitor.open(f"#/jobs/{job_id}")
    visitor.wait_for_result()
    result = service.result(job_id)
    expect(visitor.page.locator("#sentence")).to_have_text(result["summary"])
    link = visitor.page.get_by_role("link", name="Change and run again")
    expect(link).to_have_attribute("href", f"#/jobs/{job_id}/change")
    assert visitor.download("Report").lower().startswith(b"<!doctype html")
    assert json.loads(visitor.download("GeoJSON"))["type"] == "FeatureCollection"
    image = tifffile.imread(io.BytesIO(visitor.download("GeoTIFF")))
    assert image.shape[-2:] == np.shape(result["source"])
