"""The page, end to end. One file, so that one browser and one service serve every test."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from scipy.interpolate import RegularGridInterpolator

from tests.app.page.browser import CHROMIUM, Visitor, chromium, numbers
from tests.support.service import Service, slow_request, small_request, wait_until

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="There is no chromium on the PATH")

KEY = "a-key-for-the-tests-of-the-page"
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def running_service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page")) as service:
        yield service


@pytest.fixture
def service(running_service):
    if running_service.settings.pop("api_keys", None):
        running_service.stop()
        running_service.start()
    return running_service


@pytest.fixture
def visitor(browser, service):
    visitor = Visitor(browser, service.url)
    yield visitor
    visitor.page.close()
    assert visitor.faults == []


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=header, comments="")
    return path


def sine_readings(count, modes, noise=0.002):
    """Places in the unit box, and there a product of sines, whose source is π²|modes|² times it."""
    random = np.random.default_rng(0)
    places = random.random((count, len(modes)))
    return places, np.sin(np.pi * places * modes).prod(axis=1) + random.normal(0, noise, count)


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


def test_dropped_file_with_two_readings_and_a_doubtful_comma_is_settled(visitor):
    page = visitor.page
    rows = [f"{row % 5}\t{row // 5}\t7\t1,{100 + row}" for row in range(25)]
    visitor.open()
    transfer = page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "wells.csv"));
            return transfer;
        }""",
        "\n".join(["x\ty\tnitrate\t<b>chloride</b>", *rows]),
    )
    page.dispatch_event("#drop-zone", "drop", {"dataTransfer": transfer})
    expect(visitor.error_beside("Reading")).to_contain_text("<b>chloride</b>")
    visitor.field("Reading").select_option(label="<b>chloride</b>")
    expect(visitor.error_beside("Decimal mark")).to_contain_text("1,1")
    visitor.field("Decimal mark").select_option(",")
    expect(page.locator("#preview-facts")).to_have_text("25 readings · 2D")
    assert visitor.hover("preview", 0.53, 0.47)[0]["Reading"] == "1.112"
    expect(page.locator(".field-error")).to_have_count(0)


def test_workbook_asks_for_its_sheet_and_an_unreadable_file_says_why(visitor, tmp_path):
    visitor.expected_statuses = {422}
    workbook = openpyxl.Workbook()
    for name, count in [("Spring", 5), ("Autumn", 8)]:
        sheet = workbook.create_sheet(name)
        for row in [("x", "y", "head"), *((row, row * row, 2.5) for row in range(count))]:
            sheet.append(row)
    workbook.save(tmp_path / "wells.xlsx")
    visitor.upload(tmp_path / "wells.xlsx")
    expect(visitor.error_beside("Sheet of the workbook")).to_contain_text("Autumn")
    visitor.field("Sheet of the workbook").fill("Autumn")
    visitor.page.keyboard.press("Enter")
    expect(visitor.page.locator("#preview-facts")).to_have_text("8 readings · 2D")

    (tmp_path / "empty.csv").touch()
    visitor.page.locator("#data-file").set_input_files(tmp_path / "empty.csv")
    expect(visitor.page.get_by_role("alert")).to_contain_text("empty")


def test_errors_appear_beside_their_fields(visitor, tmp_path):
    visitor.expected_statuses = {422}
    visitor.upload(write_table(tmp_path / "plate.csv", "x,y,value", *sine_readings(100, [1, 1])))
    visitor.press("Treat a part differently")
    visitor.page.get_by_text("Resolution and stopping").click()
    for label, wrong, right, cause in [
        ("On the part", "", "xmax", "Name the part"),
        ("Diffusivity, a", "-1", "1 + x; 2", "positive|> 0"),
        ("On the part", "nowhere", "xmin", "nowhere"),
        ("y from", "3", "0", "lowest"),
        ("Mesh size", "fine", "", "number"),
    ]:
        visitor.field(label).fill(wrong)
        visitor.press("Find the source")
        expect(visitor.error_beside(label)).to_contain_text(re.compile(cause))
        expect(visitor.field(label)).to_be_focused()
        visitor.field(label).fill(right)
        expect(visitor.page.locator(".field-error")).to_have_count(0)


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
    assert numbers(first) == pytest.approx([1, 0.3, 2], rel=0.05)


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


def test_jobs_are_watched_live_listed_cancelled_and_deleted(visitor, service):
    page = visitor.page
    visitor.open()
    slow = service.submit(slow_request(label="Slow"))
    waiting = service.submit(small_request(label="Waiting"))
    visitor.open(f"#/jobs/{slow}")
    wait_until(lambda: service.job(slow)["history"], "the first λ")
    # Held still, the job cannot finish before the browser has looked, however slow that is.
    [solver] = service.processes("solver")
    solver.suspend()
    expect(page.locator("#live-lambda")).to_contain_text("λ = ")
    expect(page.locator("#job-status")).to_have_text("Running")
    latest = pytest.approx([service.job(slow)["history"][-1]["lambda"]], rel=0.01)
    wait_until(lambda: numbers(page.locator("#live-lambda").inner_text()) == latest, "that λ")
    visitor.open(f"#/jobs/{waiting}")
    expect(page.locator("#live-stage")).to_have_text("Waiting for a worker")
    visitor.press("Cancel job")
    expect(page.get_by_role("alert")).to_contain_text("cancelled")

    page.get_by_role("link", name="Jobs").click()
    visitor.press("Cancel Slow")
    expect(page.get_by_role("row", name="Slow")).to_contain_text("Cancelled")
    assert service.job(slow)["status"] == "cancelled"
    visitor.field("Status").select_option("cancelled")
    expect(page.locator("#job-rows th")).to_have_text(["Waiting", "Slow"])

    page.get_by_role("link", name="Waiting").click()
    page.once("dialog", lambda dialog: dialog.accept())
    visitor.press("Delete")
    expect(page.locator("#job-rows th")).to_have_text(["Slow"])
    visitor.expected_statuses = {404}
    visitor.open(f"#/jobs/{waiting}")
    expect(page.locator("#job-error")).to_contain_text("job")


def test_job_that_fails_says_why_and_its_form_is_kept(visitor, tmp_path):
    """Validation looks at a coarser mesh than the solve, and misses this narrow dip."""
    visitor.upload(write_table(tmp_path / "rod.csv", "x,value", *sine_readings(50, [1])))
    formula = "1 - 2*exp(-((x - 0.31415)/0.00002)**2)"
    visitor.field("Diffusivity, a").fill(formula)
    visitor.page.get_by_text("Resolution and stopping").click()
    visitor.field("Mesh size").fill("0.00002")
    visitor.press("Find the source")
    expect(visitor.page.get_by_role("alert")).to_contain_text("This job failed")
    visitor.page.get_by_role("link", name="Change settings").click()
    expect(visitor.field("Diffusivity, a")).to_have_value(formula)
    expect(visitor.error_beside("Diffusivity, a")).to_contain_text("everywhere")


def test_key_is_asked_for_and_goes_with_downloads(visitor, service):
    page = visitor.page
    service.stop()
    service.settings["api_keys"] = KEY
    service.start()
    service.client.headers["Authorization"] = f"Bearer {KEY}"
    job = service.submit(small_request())
    visitor.expected_statuses = {401}

    visitor.open(f"#/jobs/{job}")
    visitor.field("Key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.locator("#key-error")).to_be_visible()
    visitor.field("Key").fill(KEY)
    page.keyboard.press("Enter")
    visitor.wait_for_result()
    page.reload()
    visitor.wait_for_result()

    assert visitor.download("Picture").startswith(b"\x89PNG")
    assert visitor.download("NetCDF").startswith(b"\x89HDF")
    assert b"source" in visitor.download("Table").splitlines()[0]
    assert len(visitor.download("Residuals").splitlines()) == 201
    assert json.loads(visitor.download("JSON")) == service.result(job)
    command = page.locator("#job-curl").text_content()
    assert "Bearer $HEADWATER_KEY" in command
    assert KEY not in command
    del service.client.headers["Authorization"]
