"""From a file to a map on the page, against a service without keys."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.interpolate import RegularGridInterpolator

from app._sites import example_site
from app._writers._terms import in_plain_words
from tests.app.page.browser import numbers
from tests.app.page.tables import sine_readings, write_table
from tests.support.service import Service

PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page")) as service:
        yield service


def source_at(result, place):
    axes = [result["grid"][name] for name in place]
    values = np.array(result["source"], dtype=float).T
    return RegularGridInterpolator(axes, values)([numbers(text)[0] for text in place.values()])[0]


def test_example_gives_a_map_whose_link_survives_a_reload(visitor, service):
    page = visitor.page
    visitor.open()
    visitor.press("Try an example")
    expect(page.locator("#preview-facts")).to_contain_text("readings · 2D")
    result = service.result(visitor.solve())
    page.reload()
    visitor.wait_for_result()

    assert numbers(visitor.tile("Noise"))[0] == pytest.approx(result["noise_level"], rel=0.01)
    assert numbers(visitor.tile("Smoothing"))[0] == pytest.approx(result["lambda"], rel=0.01)
    assert numbers(visitor.tile("Peak"))[1:] == pytest.approx([0.3, 0.35], abs=0.03)
    tip, hot = visitor.hover("source", 0.36, 0.6)
    place = {axis: tip[axis] for axis in "xy"}
    assert numbers(tip["Source"])[0] == pytest.approx(source_at(result, place), rel=0.02)
    assert sum(hot[:3]) < sum(visitor.hover("source", 0.2, 0.15)[1][:3]) / 2
    assert numbers(visitor.hover("spread", 0.5, 0.5)[0]["Standard deviation"])[0] > 0
    assert {"Measured", "Fitted"} < visitor.hover("residuals", 0.5, 0.5)[0].keys()
    assert numbers(visitor.hover("history", 0.3, 0.5)[0]["λ"])[0] > 0


def test_keyboard_alone_reaches_a_result_on_a_phone(visitor):
    page = visitor.page

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    page.set_viewport_size(PHONE)
    visitor.open()
    for button, view in [("#try-example", "#setup"), ("#submit", "#result")]:
        assert not visitor.scrolls_sideways()
        tab_to(button)
        page.keyboard.press("Enter")
        expect(page.locator(view)).to_be_visible()
    assert not visitor.scrolls_sideways()
    tab_to("#source-plot canvas")
    page.keyboard.press("Shift+ArrowLeft")
    page.keyboard.press("Shift+ArrowUp")
    tip = visitor.read_out("source")
    assert numbers(f"{tip['x']} {tip['y']}") == pytest.approx([0.375, 0.625], abs=0.03)
    unnamed = "all => all.filter(control => !control.labels.length && !control.ariaLabel).length"
    assert page.locator("input:not(#data-file), select").evaluate_all(unnamed) == 0


def test_groundwater_in_an_outline_and_the_same_job_by_curl(visitor, service, tmp_path):
    """Recharge R on a round island raises the heads by R (radius² − r²) / 4T."""
    random = np.random.default_rng(0)
    centre, radius, recharge, transmissivity = np.array([5e5, 54e5]), 1000, 0.002, 250
    distances, angles = 0.97 * radius * np.sqrt(random.random(300)), random.random(300) * 2 * np.pi
    heads = 12 + recharge * (radius**2 - distances**2) / (4 * transmissivity)
    heads += random.normal(0, 0.002, 300)
    heads[7] = np.nan
    wells = centre + distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    shore = centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    label = "Mary's <i>island</i>; $HOME"

    visitor.upload(write_table(tmp_path / "it's a, b.csv", "Easting,Northing,head", wells, heads))
    visitor.choose("Outline or mesh")
    visitor.field("Outline or mesh file").set_input_files(
        write_table(tmp_path / "shore.csv", "x,y", shore)
    )
    visitor.choose("Groundwater")
    visitor.field("Transmissivity (m²/d)").fill(str(transmissivity))
    visitor.field("Name of the job").fill(label)
    visitor.page.get_by_text("Resolution and stopping").click()
    visitor.field("Mesh size").fill("150")
    result = service.result(visitor.solve())

    expect(visitor.page.get_by_role("heading", level=1)).to_have_text(label)
    expect(visitor.page.locator("#warnings")).to_contain_text("row 9")
    expect(visitor.page.locator("#source-plot .colorbar")).to_contain_text("Source (×10⁻³ m/d)")
    middle = visitor.hover("source", 0.55, 0.45)[0]["Source"]
    assert numbers(middle)[0] == pytest.approx(recharge, rel=0.25)
    assert visitor.hover("source", 0.88, 0.06)[0]["Source"] == "outside the domain"

    if not shutil.which("curl"):
        pytest.skip("There is no curl to run the page's command with")
    command = visitor.page.locator("#job-curl").text_content().split("\n\n")[0]
    reply = subprocess.check_output(
        command, shell=True, cwd=tmp_path, env={"PATH": os.environ["PATH"]}
    )
    job = json.loads(reply)
    assert job["label"] == label
    assert service.result(job["id"])["lambda"] == pytest.approx(result["lambda"])


def test_one_dimension_gives_curves(visitor, service, tmp_path):
    visitor.upload(write_table(tmp_path / "rod.csv", "x,value", *sine_readings(300, [1])))
    visitor.field("Choose the smoothing λ by").select_option(label="Evidence")
    assert service.result(visitor.solve())["rule"] == "evidence"
    tip = visitor.hover("source", 0.4, 0.5)[0]
    truth = np.pi**2 * np.sin(np.pi * numbers(tip["x"])[0])
    assert numbers(tip["Source"])[0] == pytest.approx(truth, rel=0.05)
    assert "95% band" in tip


def test_three_dimensions_give_slices_along_each_axis(visitor, service, tmp_path):
    places, readings = sine_readings(1500, [1, 1, 2])
    request = {
        "sensors": places.tolist(),
        "measurements": readings.tolist(),
        "discretization": {"mesh_size": 0.125},
        "grid": {"shape": [9, 11, 13]},
    }
    (tmp_path / "block.json").write_text(json.dumps(request))
    visitor.upload(tmp_path / "block.json")
    result = service.result(visitor.solve())
    assert np.shape(result["source"]) == (13, 11, 9)
    for normal, index, text in [("z", 9, "0.75"), ("y", 3, "0.3"), ("x", 2, "0.25")]:
        visitor.field("Slice").select_option(label=f"across {normal}")
        visitor.field("Place of the slice").fill(str(index))
        expect(visitor.page.locator("#slice-value")).to_have_text(f"{normal} = {text}")
        tip, (red, _, blue, _) = visitor.hover("source", 0.4, 0.3)
        expected = source_at(result, {axis: tip.get(axis, text) for axis in "xyz"})
        assert numbers(tip["Source"])[0] == pytest.approx(expected, rel=0.03)
        assert expected < 0 < blue - red


def test_point_sources_are_listed(visitor, tmp_path):
    """A source of strength 2 at 0.3 makes a tent over the unit interval."""
    places = np.linspace(0.02, 0.98, 60)
    tent = 2 * np.minimum(0.7 * places, 0.3 * (1 - places))
    tent += np.random.default_rng(0).normal(0, 0.001, 60)
    visitor.upload(write_table(tmp_path / "pipe.csv", "x,value", places, tent))
    visitor.field("The source is").select_option(label="A few point sources")
    visitor.solve()
    first = visitor.page.locator("#point-source-rows tr").first.inner_text()
    rank, place, margin, strength, low, high = numbers(first)
    assert [rank, place, strength] == pytest.approx([1, 0.3, 2], rel=0.05)
    assert 0 < margin < 0.02 and low < strength < high
    expect(visitor.page.locator("#spread-absent")).to_contain_text("Point sources have no map")


def test_loggers_with_dates_are_shown_over_time(visitor, tmp_path):
    """Under the source sin(πx), with diffusivity a, the state grows as (1 − e^(−aπ²t)) / aπ²."""
    rate = 0.02 * np.pi**2
    random = np.random.default_rng(0)
    rows = [
        f"{x / 10},0{day}/03/2024,{np.sin(np.pi * x / 10) * -np.expm1(-rate * day) / rate + error}"
        for x in range(1, 10)
        for day, error in enumerate(random.normal(0, 0.002, 8), start=1)
    ]
    (tmp_path / "loggers.csv").write_text("\n".join(["x,date,value", *rows]))
    visitor.upload(tmp_path / "loggers.csv")
    expect(visitor.error_beside("Dates")).to_contain_text("“Day first: 31/12” under “Dates”")
    visitor.field("Dates").select_option("day-first")
    visitor.field("The source began on").fill("2024-02-29")
    visitor.choose("Plume")
    visitor.field("Dispersion coefficient (m²/d)").fill("0.02")
    expect(visitor.field("Time since the source began")).to_have_attribute(
        "placeholder", "8 d (the last reading)"
    )
    visitor.solve()
    assert numbers(visitor.tile("Peak")) == pytest.approx([1, 0.5], rel=0.15)
    visitor.field("Sensor").select_option(label="Sensor at 0.5 m")
    tip = visitor.hover("series", 0.53, 0.1)[0]
    truth = -np.expm1(-rate * numbers(tip["Time"])[0]) / rate
    assert numbers(tip["Fitted"])[0] == pytest.approx(truth, rel=0.02)


def test_quarter_of_a_million_sensors_are_drawn_from_a_sample(visitor, tmp_path):
    table = write_table(tmp_path / "many.csv", "x,y,value", *sine_readings(250_000, [1, 1], 0.05))
    visitor.upload(table)
    expect(visitor.page.locator("#preview-facts")).to_contain_text("250,000 readings")
    visitor.solve()
    assert numbers(visitor.tile("Noise")) == pytest.approx([0.05, 250_000], rel=0.01)
    expect(visitor.page.locator("#residuals-note")).to_contain_text("20,000 of 250,000")
    assert "Residual" in visitor.hover("residuals", 0.5, 0.5)[0]


def test_a_request_with_a_model_fills_the_form_and_is_shown_in_its_units(
    visitor, service, tmp_path
):
    site = example_site("heat")
    rows = np.loadtxt(site.table.splitlines()[1:], delimiter=",")
    request = site.settings | {
        "sensors": rows[:, :2].tolist(),
        "measurements": rows[:, 2].tolist(),
        "units": {"length": "mm", "measurement": "°F"},
        "regularization": {"penalty": "l2"},
        "discretization": {"mesh_size": 5},
    }
    request["zones"][0]["name"] = markup = "<img src=x> & $a$"
    (path := tmp_path / "board.json").write_text(json.dumps(request))
    visitor.upload(path)
    page = visitor.page
    expect(visitor.field("Thermal conductivity")).to_have_value("20")
    assert visitor.settings() == {}
    result = service.result(visitor.solve())

    total = page.locator(".tile", has_text="Total source").locator(".tile-value").inner_text()
    assert total.endswith(" W") and numbers(total) == pytest.approx([2.1], rel=0.03)
    name, power, *_ = page.locator("#zone-rows tr").first.locator("td").all_inner_texts()
    assert name == markup and numbers(power) == pytest.approx(
        [result["zones"][0]["total"]], rel=0.01
    )
    assumptions = list(map(in_plain_words, result["assumptions"]))
    assert page.locator("#assumptions li").all_inner_texts() == assumptions
    assert "Dashed: the zones" in page.locator("#source-plot .plot-legend").inner_text()
    assert visitor.hover("state", 0.5, 0.5)[0]["Fitted value"].endswith("°F")
