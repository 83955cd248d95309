"""The page's form, list of jobs and key, against a service that asks for one."""

import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.page.browser import numbers
from tests.app.page.tables import sine_readings, write_table
from tests.support.service import Service, slow_request, small_request, wait_until

KEY = "a-key-for-the-tests-of-the-page"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page"), api_keys=KEY) as service:
        yield service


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

    visitor.page.go_back()
    visitor.page.reload()
    visitor.page.get_by_role("link", name="Change and run again").click()
    expect(visitor.error_beside("Diffusivity, a")).to_contain_text("everywhere")
    visitor.field("Diffusivity, a").fill("2")
    assert list(visitor.settings()) == ["equation"]


def test_key_is_asked_for_and_goes_with_downloads(stranger, service):
    visitor, page = stranger, stranger.page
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
