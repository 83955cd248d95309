"""Every way to send a job gives the same job."""

import gzip
import io
import json

import openpyxl
import pytest

from tests.app.http.helpers import JSON, WAIT, accepted, as_table, in_chunks, padded, problem
from tests.support.service import small_request

REQUEST = small_request()
BODY = json.dumps(REQUEST).encode()
TABLE = as_table(REQUEST)
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def expected(service):
    return service.result(service.submit(REQUEST))["source"]


WAYS = {
    "curl -d": {"content": BODY, "headers": FORM},
    "no type": {"content": BODY},
    "charset": {"content": BODY, "headers": {"Content-Type": "Application/JSON; charset=utf-8"}},
    "UTF-16": {"content": BODY.decode().encode("utf-16"), "headers": FORM},
    "large": {"content": padded(2_500_000), "headers": JSON},
    "large, chunked": {"content": in_chunks(padded(5_000_000)), "headers": JSON},
    "chunked": {"content": in_chunks(BODY, 1_000), "headers": JSON},
    "bare table": {"content": TABLE, "headers": {"Content-Type": "text/csv"}},
    "form": {"files": {"data": ("wells.csv", TABLE)}},
    "large form": {"files": {"data": TABLE, "settings": b"{}".ljust(1_500_000)}},
    "JSON in a form": {"files": {"data": ("request.json", BODY)}},
    "blank fields": {"files": {"data": TABLE, "domain": ("", b"")}, "data": {"settings": ""}},
}


@pytest.mark.parametrize("way", WAYS)
def test_the_result_is_the_same(service, expected, way):
    job = accepted(service.client.post("/v1/jobs", **WAYS[way]))
    assert service.result(job["id"])["source"] == expected


def test_a_workbook_is_read(service):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["x", "y", "value"], [0.25, 0.5, 1.5], [0.5, 0.25, 2.5], [0.75, 0.75, 0.5]]:
        book.active.append(row)
    book.save(file)
    job = accepted(service.client.post("/v1/jobs", files={"data": file.getvalue()}))
    assert service.client.get(job["links"]["readings"]).json()["measured"] == [1.5, 2.5, 0.5]


@pytest.mark.parametrize("filename", [None, "settings.json"], ids=["field", "file"])
def test_a_form_takes_settings_and_a_domain(service, filename):
    ring = [[-0.1, -0.1], [2.5, -0.1], [-0.1, 2.5], [-0.1, -0.1]]
    files = {
        "data": ("wells.csv", TABLE),
        "settings": (filename, '{"label": "Größe", "grid": {"shape": [9, 9]}}'.encode()),
        "domain": ("site.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]}).encode()),
    }
    job = accepted(service.client.post("/v1/jobs", files=files, headers=WAIT))
    result = service.result(job["id"])
    assert job["label"] == result["label"] == "Größe"
    assert job["input"] == result["input"] and job["input"]["file"] == "wells.csv"
    assert job["input"]["columns"]["value"]["name"] == "value"
    assert result["source"][8][8] is None and result["source"][2][2] is not None
    (outline,) = service.client.get(job["links"]["readings"]).json()["outline"]
    assert outline[0] == outline[-1] and {*map(tuple, outline)} == {*map(tuple, ring)}


def test_a_preview_shows_the_columns_and_makes_no_job(strict):
    preview = strict.client.post("/v1/preview", files={"data": TABLE}).json()
    assert [column["name"] for column in preview["columns"]] == ["x", "y", "value"]
    assert preview["chosen"] == {"x": 1, "y": 2, "value": 3}
    assert preview["row_count"] == 200 and preview["sensors"] == REQUEST["sensors"]
    assert strict.client.get("/v1/jobs").json()["jobs"] == []


def test_a_table_in_doubt_is_previewed_but_not_accepted(strict):
    files = {"data": b"x,y,alpha,beta\n0.1,0.2,3.5,4.5\n0.5,0.6,7.5,8.25\n0.3,0.9,1.5,2.75\n"}
    preview = strict.client.post("/v1/preview", files=files).json()
    refusal = problem(strict.client.post("/v1/jobs", files=files), 422)
    assert len(preview["columns"]) == 4
    assert preview["errors"] == refusal["errors"]
    assert refusal["errors"][0]["pointer"] == "/columns/value"


@pytest.mark.parametrize(
    ("files", "pointer"),
    [
        ([("file", TABLE)], "/file"),
        ([("settings", b"{}")], "/data"),
        ([("data", b"")], "/data"),
        ([("data", TABLE), ("data", TABLE)], "/data"),
        ([("data", TABLE), ("settings", b"{oops")], "/settings"),
        ([("data", TABLE), ("domain", ("site.geojson", b""))], "/domain"),
    ],
)
def test_a_wrong_part_is_named(service, files, pointer):
    document = problem(service.client.post("/v1/jobs", files=files), 422)
    assert document["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize("parameter", ["; boundary=b", "; boundary=other", "", "; boundary="])
def test_a_form_that_is_cut_short_is_not_taken_for_a_shorter_table(service, parameter):
    body = b'--b\r\nContent-Disposition: form-data; name="data"\r\n\r\n' + TABLE
    headers = {"Content-Type": f"multipart/form-data{parameter}"}
    problem(service.client.post("/v1/jobs", content=body, headers=headers), 400, "malformed_body")


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (TABLE.replace(b"\n", b""), FORM),
        (b"<sensors/>", {"Content-Type": "application/xml"}),
        (gzip.compress(BODY), JSON | {"Content-Encoding": "gzip"}),
    ],
    ids=["curl -d with a table", "XML", "gzip"],
)
def test_other_types_are_refused(service, body, headers):
    problem(service.client.post("/v1/jobs", content=body, headers=headers), 415)
