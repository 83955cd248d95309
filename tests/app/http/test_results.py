"""The downloads, the readings and the figures of a job that has succeeded."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from prometheus_client.parser import text_string_to_metric_families

from app._http.readings import readings_document
from solver._validation import validate
from tests.app.http.helpers import problem
from tests.support.service import small_request, wait_until


def table(response):
    assert response.headers["content-type"].startswith("text/csv")
    return pd.read_csv(io.BytesIO(response.content), dtype=str).astype(float)


def test_the_table_equals_the_json(service, solved):
    job, _ = solved
    result = service.result(job["id"])
    response = service.client.get(job["links"]["csv"])
    grid = table(response).pivot(index="y", columns="x", values="source")
    assert np.shape(result["source"]) == (11, 21)
    assert grid.columns.tolist() == result["grid"]["x"]
    assert grid.to_numpy().tolist() == result["source"]
    assert response.headers["content-disposition"].endswith('result.csv"')


def test_the_residuals_give_the_reported_misfit(service, solved):
    job, request = solved
    rows = table(service.client.get(job["links"]["residuals"]))
    assert rows["row"].tolist() == list(range(1, 201))
    assert rows[["x", "y"]].to_numpy().tolist() == request["sensors"]
    misfit = np.sqrt(((rows["measured"] - rows["fitted"]) ** 2).mean())
    assert misfit == pytest.approx(service.result(job["id"])["residual_rms"])


def test_the_picture_is_a_png(service, solved):
    response = service.client.get(solved[0]["links"]["png"])
    assert response.headers["content-type"] == "image/png"
    assert imread(io.BytesIO(response.content)).std() > 0.05


def test_head_gives_the_headers_alone(service, solved):
    path = solved[0]["links"]["result"]
    head = service.client.head(path)
    assert head.content == b""
    assert int(head.headers["content-length"]) == len(service.client.get(path).content)


def test_readings_come_with_their_fit_and_can_be_thinned(service, solved):
    job, request = solved
    whole = service.client.get(job["links"]["readings"]).json()
    assert (whole["sensors"], whole["measured"]) == (request["sensors"], request["measurements"])
    assert (
        whole["fitted"] == table(service.client.get(job["links"]["residuals"]))["fitted"].tolist()
    )
    assert whole["bounds"] == [[0, 1], [0, 1]] and whole["units"] == {"length": "m"}
    assert {*map(tuple, whole["outline"][0])} == {(0, 0), (0, 1), (1, 0), (1, 1)}

    thin = service.client.get(job["links"]["readings"], params={"limit": 30}).json()
    assert thin["count"] == 200 and len(set(thin["rows"])) == 30
    for name in ("sensors", "measured", "fitted", "suspect"):
        assert thin[name] == [whole[name][row - 1] for row in thin["rows"]]


def test_readings_are_there_before_the_result(strict):
    request = {"sensors": [0.5, 1.5], "measurements": [1, 2], "times": [0.5, 2]}
    job_id = strict.submit(request | {"domain": {"type": "box", "bounds": [[0, 2]]}})
    readings = strict.client.get(f"/v1/jobs/{job_id}/readings").json()
    assert (readings["sensors"], readings["times"]) == ([[0.5], [1.5]], [0.5, 2])
    assert readings["bounds"] == [[0, 2]] and readings["outline"] is readings["fitted"] is None


def test_thinning_keeps_the_suspect_readings():
    from solver._api import solve

    request = small_request(1_000)
    request["measurements"][617] += 5
    faulty = validate(request)
    readings = readings_document(faulty, solve(faulty), limit=20)
    assert 618 in readings["rows"][readings["suspect"]]


def test_lost_data_is_reported_as_such(service):
    job = service.wait_for(service.submit(small_request()), "succeeded")
    (folder,) = service.data_dir.rglob(job["id"])
    shutil.rmtree(folder)
    problem(service.client.get(job["links"]["result"]), 410, "data_lost")


def test_health_counts_the_live_workers(service, strict):
    wait_until(lambda: service.client.get("/health").json()["workers"] == 1, "the worker")
    health = strict.client.get("/health").json()
    assert (health["status"], health["workers"], health["queued"]) == ("ok", 0, 0)


def figures(service):
    return {
        (sample.name.removeprefix("headwater_"), *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(service.client.get("/metrics").text)
        for sample in family.samples
    }


def test_metrics_follow_the_queue_and_the_outcomes(strict):
    before = figures(strict)
    ids = [strict.submit(small_request()) for _ in range(3)]
    strict.client.post(f"/v1/jobs/{ids[0]}/cancel")
    after = figures(strict)
    for figure, growth in {
        ("queue_depth",): 2,
        ("jobs_submitted_total",): 3,
        ("jobs_finished_total", "cancelled"): 1,
        ("http_requests_total", "/v1/jobs/{id}/cancel", "200", "POST"): 1,
    }.items():
        assert after[figure] - before.get(figure, 0) == growth


def test_metrics_have_the_durations(service, solved):
    found = figures(service)
    assert found["job_run_seconds_count",] >= 1 and found["job_run_seconds_sum",] > 0
    assert found["job_wait_seconds_bucket", "+Inf"] >= 1
