"""Limits on bodies and on the queue, and an API whose surroundings fail."""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.app.http.helpers import JSON, WAIT, accepted, in_chunks, padded, problem, running
from tests.support.service import PATIENCE, Api, is_alive, small_request, wait_until

LIMIT = 3_000_000
LARGE = padded(1_500_000)


def first_answer(service, headers, body=b""):
    """What the service says to a POST whose body is still to come."""
    with socket.create_connection(("127.0.0.1", service.settings["port"]), PATIENCE) as connection:
        head = "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer first-key\r\n"
        connection.sendall(f"{head}{headers}\r\n\r\n".encode() + body)
        return connection.recv(12)


@pytest.mark.parametrize("send", [bytes, in_chunks], ids=["stated", "chunked"])
def test_the_body_limit_is_exact(strict, send):
    accepted(strict.client.post("/v1/jobs", content=send(padded(LIMIT)), headers=JSON))
    for path in ("/v1/jobs", "/v1/preview"):
        response = strict.client.post(path, content=send(padded(LIMIT + 1)), headers=JSON)
        assert "3,000,000" in problem(response, 413, "body_too_large")["detail"]


def test_a_body_is_refused_as_soon_as_it_is_known_to_be_too_large(strict):
    assert first_answer(strict, f"Content-Length: {10**12}") == b"HTTP/1.1 413"
    endless = f"{10**9:x}\r\n".encode() + b" " * (LIMIT + 1)
    assert first_answer(strict, "Transfer-Encoding: chunked", endless) == b"HTTP/1.1 413"


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (small_request(1_001), "/sensors"),
        (small_request(discretization={"mesh_size": 0.01}), "/discretization/mesh_size"),
        (small_request(grid={"shape": [101, 100]}), "/grid/shape"),
        (small_request(equation={"decay": "1" + " + x" * 13}), "/equation/decay"),
        (small_request(label=json.loads("[" * 9 + "]" * 9)), ""),
    ],
    ids=["readings", "mesh", "grid", "formula", "nesting"],
)
def test_each_limit_follows_its_setting(strict, request_, pointer):
    document = problem(strict.client.post("/v1/jobs", json=request_), 422, "over_limit")
    assert document["errors"][0]["pointer"] == pointer


def test_a_full_queue_refuses_new_jobs_but_answers_repeats(strict):
    key = JSON | {"Idempotency-Key": "kept"}
    first = accepted(strict.client.post("/v1/jobs", content=LARGE, headers=key))
    for _ in range(4):
        strict.submit(small_request())

    response = strict.client.post("/v1/jobs", json=small_request())
    problem(response, 429, "queue_full")
    assert int(response.headers["retry-after"]) > 0
    assert first_answer(strict, f"Content-Length: {LIMIT}") == b"HTTP/1.1 429"
    assert problem(strict.client.get("/health"), 503)["queued"] == 5
    assert accepted(strict.client.post("/v1/jobs", content=LARGE, headers=key)) == first

    strict.client.post(first["links"]["cancel"])
    strict.submit(small_request())


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_a_body_that_cannot_be_written_down_gets_a_503(strict):
    (api,) = running(strict, "app._http")
    usual = api.rlimit(psutil.RLIMIT_FSIZE)
    api.rlimit(psutil.RLIMIT_FSIZE, (len(LARGE) - 1, usual[1]))
    try:
        response = strict.client.post("/v1/jobs", content=LARGE, headers=JSON)
    finally:
        api.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert "no room" in problem(response, 503)["detail"] and "retry-after" in response.headers
    assert strict.client.get("/v1/jobs").json()["jobs"] == []
    accepted(strict.client.post("/v1/jobs", content=LARGE, headers=JSON))


def test_a_body_that_is_broken_off_makes_no_job(strict):
    def dropped():
        return len(strict.events("request", status=499))

    before, body = dropped(), padded(0)
    head = (
        "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer first-key\r\n"
        f"Content-Length: {len(body) + 1}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", strict.settings["port"])) as connection:
        connection.sendall(head.encode() + body)
    wait_until(lambda: dropped() > before, "the request to be logged")
    assert strict.client.get("/v1/jobs").json()["jobs"] == []


def test_without_redis_the_answer_is_503(tmp_path):
    with Api(tmp_path, data_dir=tmp_path) as api:
        client = api.client
        health = wait_until(lambda: client.get("/health"), "the API to listen")
        for response in (
            health,
            client.post("/v1/jobs", json=small_request()),
            client.post("/v1/jobs", content=LARGE, headers=JSON),
            client.get("/v1/jobs"),
            client.get(f"/v1/jobs/{'0' * 32}", headers=WAIT),
            client.get(f"/v1/jobs/{'0' * 32}/result"),
        ):
            assert "Redis" in problem(response, 503, "unavailable")["detail"]
            assert int(response.headers["retry-after"]) > 0
        assert "headwater_redis_up 0" in client.get("/metrics").text


def test_a_stopping_api_answers_those_who_wait_and_leaves_no_helper(strict, tmp_path):
    api = Api(tmp_path, data_dir=strict.data_dir, api_keys="first-key")
    with api, ThreadPoolExecutor(1) as clients:
        wait_until(lambda: api.client.get("/health"), "the API to listen")
        waiting = clients.submit(api.client.post, "/v1/jobs", content=LARGE, headers=JSON | WAIT)
        (job,) = wait_until(lambda: strict.client.get("/v1/jobs").json()["jobs"], "the job")
        family = api.family()
        api.stop(signal.SIGINT)
        assert accepted(waiting.result()) == job
        assert len(family) >= 3 and not any(map(is_alive, family))
        assert "Traceback" not in api.log()
