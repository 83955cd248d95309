"""Submitting, following, listing and stopping jobs."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.app.http.helpers import JSON, WAIT, accepted, as_table, padded, problem, running
from tests.support.service import small_request

DOWNLOADS = ("result", "netcdf", "csv", "png", "residuals")


def test_a_new_job_says_where_it_is_and_when_to_ask(strict):
    response = strict.client.post("/v1/jobs", json=small_request(label="plate 7"))
    job = accepted(response)
    assert re.fullmatch("[0-9a-f]{32}", job["id"])
    assert (job["status"], job["label"], job["attempts"]) == ("queued", "plate 7", 0)
    assert job["history"] == [] and job["started_at"] is job["finished_at"] is job["error"] is None
    again = strict.client.get(response.headers["location"])
    assert again.json() == job
    assert int(again.headers["retry-after"]) == int(response.headers["retry-after"]) >= 1


def test_a_finished_job_has_its_times_and_history(service, solved):
    response = service.client.get(solved[0]["links"]["self"])
    job = response.json()
    created, started, finished, expires = (
        datetime.fromisoformat(job[f"{event}_at"])
        for event in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished
    assert expires - finished == pytest.approx(timedelta(days=7), abs=timedelta(seconds=1))
    assert job["attempts"] == 1 and "retry-after" not in response.headers
    assert job["history"] == service.result(job["id"])["history"] != []


def test_prefer_wait_returns_the_finished_job(service):
    response = service.client.post("/v1/jobs", json=small_request(), headers=WAIT)
    assert accepted(response)["status"] == "succeeded"
    assert response.headers["preference-applied"] == "wait=50"


def test_the_wait_is_capped(strict):
    path = f"/v1/jobs/{strict.submit(small_request())}"
    started = time.monotonic()
    response = strict.client.get(path, headers={"Prefer": "respond-async, Wait=9999"})
    assert time.monotonic() - started >= 1
    assert response.json()["status"] == "queued"
    assert response.headers["preference-applied"] == "wait=1"


@pytest.mark.parametrize("preference", ["wait=soon", "wait=-1", "wait=nan", "wait", "await=5"])
def test_a_preference_that_cannot_be_read_is_ignored(strict, preference):
    response = strict.client.post("/v1/jobs", json=small_request(), headers={"Prefer": preference})
    assert accepted(response) and "preference-applied" not in response.headers


def test_waiting_clients_hold_no_threads(strict):
    path = f"/v1/jobs/{strict.submit(small_request())}"
    (api,) = running(strict, "app._http")
    before = most = api.num_threads()
    with ThreadPoolExecutor(80) as clients:
        waits = [clients.submit(strict.client.get, path, headers=WAIT) for _ in range(80)]
        while not all(wait.done() for wait in waits):
            most = max(most, api.num_threads())
            time.sleep(0.02)
    assert {wait.result().status_code for wait in waits} == {200}
    assert most - before < 20


def test_there_is_no_result_before_success(strict):
    job = strict.job(strict.submit(small_request()))
    for name in DOWNLOADS:
        response = strict.client.get(job["links"][name])
        assert problem(response, 409, "no_result")["job_status"] == "queued"
        assert "retry-after" in response.headers


def test_cancelling_ends_a_job_and_can_be_repeated(strict):
    links = strict.job(strict.submit(small_request()))["links"]
    cancelled = strict.client.post(links["cancel"]).json()
    assert cancelled["status"] == "cancelled" and cancelled["finished_at"]
    assert strict.client.post(links["cancel"]).json() == cancelled
    response = strict.client.get(links["result"])
    assert problem(response, 409)["job_status"] == "cancelled"
    assert "retry-after" not in response.headers


def test_cancelling_leaves_a_finished_job_alone(service, solved):
    assert service.client.post(solved[0]["links"]["cancel"]).json() == solved[0]


def test_a_deleted_job_is_gone_from_every_route(service):
    job = service.wait_for(service.submit(small_request()), "succeeded")
    links = job["links"]
    assert service.client.delete(links["self"]).status_code == 204
    for name in ("self", "readings", *DOWNLOADS):
        problem(service.client.get(links[name]), 404, "job_not_found")
    problem(service.client.post(links["cancel"]), 404)
    problem(service.client.delete(links["self"]), 404)
    assert job["id"] not in service.client.get("/v1/jobs").text
    assert not list(service.data_dir.rglob(f"{job['id']}*"))


@pytest.mark.parametrize("job_id", ["0" * 32, "x", "%2e%2e", "%00", "%ff", "λ", "a" * 3_000])
def test_an_unknown_id_is_not_found(service, job_id):
    problem(service.client.get(f"/v1/jobs/{job_id}", headers=WAIT), 404)
    problem(service.client.get(f"/v1/jobs/{job_id}/result.nc"), 404)


def test_pages_list_each_job_once_newest_first(strict):
    ids = [strict.submit(small_request()) for _ in range(4)]
    first = strict.client.get("/v1/jobs?limit=3").json()
    strict.submit(small_request())
    second = strict.client.get(
        "/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}
    ).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert second["next_cursor"] is None


def test_the_list_is_filtered_by_status(strict):
    queued, cancelled = (strict.submit(small_request()) for _ in range(2))
    strict.client.post(f"/v1/jobs/{cancelled}/cancel")
    for status, expected in {"queued": [queued], "cancelled": [cancelled], "failed": []}.items():
        jobs = strict.client.get(f"/v1/jobs?status={status}").json()["jobs"]
        assert [job["id"] for job in jobs] == expected


@pytest.mark.parametrize(
    "query", ["status=done", "limit=0", "limit=x", "cursor=x!", "state=queued"]
)
def test_a_bad_parameter_is_named(service, query):
    document = problem(service.client.get(f"/v1/jobs?{query}"), 422, "invalid_parameter")
    assert document["errors"][0]["parameter"] == query.partition("=")[0]


@pytest.mark.parametrize("size", [0, 1_500_000], ids=["small", "large"])
def test_an_idempotency_key_stands_for_one_body(strict, size):
    def post(body, key):
        return strict.client.post("/v1/jobs", content=body, headers=JSON | {"Idempotency-Key": key})

    first = accepted(post(padded(size), "a"))["id"]
    assert accepted(post(padded(size), "a"))["id"] == first
    assert accepted(post(padded(size), "b"))["id"] != first
    problem(post(padded(size, seed=1), "a"), 422, "idempotency_conflict")
    assert len(strict.client.get("/v1/jobs").json()["jobs"]) == 2


def test_a_repeated_form_is_the_same_request_whatever_its_boundary(strict):
    def post(*parts):
        return strict.client.post("/v1/jobs", files=parts, headers={"Idempotency-Key": "form"})

    data = ("data", as_table(small_request()))
    settings = ("settings", json.dumps({"label": "one"}).encode())
    first, second = post(data, settings), post(settings, data)
    assert first.request.headers["content-type"] != second.request.headers["content-type"]
    assert accepted(first)["id"] == accepted(second)["id"]
    problem(post(data, ("settings", b'{"label": "two"}')), 422, "idempotency_conflict")


def test_simultaneous_repeats_make_one_job(strict):
    def submit(_):
        return strict.submit(small_request(), headers={"Idempotency-Key": "race"})

    with ThreadPoolExecutor(8) as clients:
        assert len(set(clients.map(submit, range(8)))) == 1
    assert len(strict.client.get("/v1/jobs").json()["jobs"]) == 1
