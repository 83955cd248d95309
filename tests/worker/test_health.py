"""/health under a Redis that lets Headwater do only a part of what it needs."""

import re
from pathlib import Path

import pytest

from tests.support.service import Service, small_request, wait_until
from tests.worker.faults import Redis, assert_right

MANUAL = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
DOCUMENTED = re.search(r"^ACL SETUSER headwater (.+)$", MANUAL, re.MULTILINE)[1].split()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("redis")) as running:
        allow(running, *DOCUMENTED)
        yield running


@pytest.fixture(scope="module")
def service(tmp_path_factory, server):
    url = f"redis://headwater:PASSWORD@127.0.0.1:{server.port}/2"
    with Service(tmp_path_factory.mktemp("health"), redis_url=url, lease_seconds=2) as running:
        yield running


def allow(server, *rules):
    server.client.execute_command("ACL", "SETUSER", "headwater", "reset", *rules)


def health(service):
    return service.client.get("/health").json()


@pytest.mark.slow
def test_the_documented_acl_is_enough(service, server):
    job = service.client.post("/v1/jobs", json=small_request(), headers={"Prefer": "wait=30"})
    assert_right(service, job.json()["id"], small_request())
    assert health(service)["workers"] == 1
    assert service.client.get("/v1/jobs").json()["jobs"]
    assert service.client.delete(job.json()["links"]["self"]).status_code == 204
    assert server.client.acl_log() == []


def test_acl_without_the_binding_keys(service, server):
    allow(server, *(rule for rule in DOCUMENTED if "kombu" not in rule))
    try:
        assert health(service)["status"] == 503
        assert "_kombu" in health(service)["detail"]
    finally:
        allow(server, *DOCUMENTED)
    service.wait_until_healthy()


def test_a_job_whose_message_cannot_be_sent(service, server):
    allow(server, *DOCUMENTED, "-lpush")
    try:
        job_id = service.submit(small_request())
        wait_until(lambda: health(service)["status"] == 503, "the job to be overdue")
        assert "ACL" in health(service)["detail"]
    finally:
        allow(server, *DOCUMENTED)
    assert_right(service, job_id, small_request())
    service.wait_until_healthy()


@pytest.mark.slow
def test_worker_counts_only_while_it_consumes(service, server):
    wait_until(lambda: health(service)["workers"] == 1, "the worker")
    allow(server, *DOCUMENTED, "-brpop")
    wait_until(lambda: health(service)["status"] == 503, "the worker to count as stuck")
    assert health(service)["workers"] == 0 and "No worker" in health(service)["detail"]
    assert service.processes("worker")
    job_id = service.submit(small_request())

    allow(server, *DOCUMENTED)
    assert_right(service, job_id, small_request())
    assert (health(service)["status"], health(service)["workers"]) == ("ok", 1)
