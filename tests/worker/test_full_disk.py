"""One small disk holds the blobs, the embedded Redis and the temporary folder, and it fills."""

import time
from contextlib import ExitStack

import pytest
import redis

from tests.support.disk import NotAllowedError, small_disk
from tests.support.service import Service, small_request, wait_until
from tests.worker.faults import assert_all_right, assert_refused_for_now, assert_right, fill, kill
from worker._store.connection import socket_path

DOWNLOADS = ("result", "csv", "netcdf", "png", "residuals", "readings")


@pytest.fixture(scope="module")
def _disk(tmp_path_factory):
    with ExitStack() as stack:
        try:
            disk = stack.enter_context(small_disk(tmp_path_factory.mktemp("full") / "disk", 24))
        except NotAllowedError as error:
            pytest.skip(str(error))
        yield disk


@pytest.fixture
def disk(_disk, service):
    yield _disk
    _disk.empty()
    service.wait_until_healthy()


@pytest.fixture(scope="module")
def service(_disk):
    settings = {"data_dir": _disk.path / "data", "environment": {"TMPDIR": str(_disk.path)}}
    with Service(_disk.path.parent, **settings) as running:
        yield running


@pytest.fixture
def records(service):
    with redis.Redis(unix_socket_path=str(socket_path(service.data_dir))) as client:
        yield client


def test_result_that_does_not_fit_fails_by_name_and_lets_others_pass(service, disk):
    disk.fill(leaving=3_000_000)
    large = service.submit(small_request(grid={"shape": [501, 501]}))
    small = service.submit(small_request())
    assert_right(service, small, small_request())
    job = service.wait_for(large, "failed", attempts=3)
    assert job["error"]["code"] == "disk_full" and "disk" in job["error"]["message"]
    started = [event["job_id"] for event in service.events("job started")]
    assert started[-4:] == [large, small, large, large]
    assert [path.name for path in (service.data_dir / "blobs" / large).iterdir()] == ["problem"]


def test_results_stay_readable_and_deleting_makes_room(service, disk):
    job = service.wait_for(service.submit(small_request(grid={"shape": [401, 401]})), "succeeded")
    files = {name: service.client.get(job["links"][name]).content for name in DOWNLOADS}
    disk.fill()
    assert "disk is full" in assert_refused_for_now(service)
    # Even a Redis that has to start on the full disk.
    kill(*service.processes("redis"))
    service.finish(job["id"])
    disk.fill()
    for name, content in files.items():
        assert service.client.get(job["links"][name]).content == content
    assert service.client.delete(job["links"]["self"]).status_code == 204
    service.wait_until_healthy()
    assert_right(service, service.submit(small_request()), small_request())


def test_accepted_jobs_wait_for_room_and_redis_lives_on_its_reserve(service, disk, records):
    jobs, solver = fill(service)
    server, reserve = service.processes("redis"), service.data_dir / "reserve"
    whole = reserve.stat().st_size
    disk.fill()
    solver.resume()
    wait_until(lambda: service.client.get("/health").json()["workers"] == 0, "the worker to wait")

    def write_and_look():
        records.set("scratch", bytes(8_000))
        return reserve.stat().st_size <= whole / 2

    wait_until(write_and_look, "half of the reserve to be used")
    assert service.processes("redis") == server
    wait_until(lambda: disk.free() < whole / 32, "the journal to take all that was given up")
    assert {service.job(job_id)["status"] for job_id in jobs} == {"queued"}

    disk.empty()
    assert_all_right(service, jobs)
    wait_until(lambda: reserve.stat().st_size == whole, "the reserve to be made up")


def test_idle_service_writes_nothing(service, records):
    wait_until(lambda: service.client.get("/health").json()["workers"] == 1, "the worker")
    wait_until(lambda: not records.scard("headwater:trash"), "the sweeper to be done")
    size = records.info("persistence")["aof_current_size"]
    beat = records.zrange("headwater:workers", 0, -1, withscores=True)
    wait_until(lambda: records.zrange("headwater:workers", 0, -1, withscores=True) != beat)
    assert service.client.get("/health").status_code == 200
    assert records.info("persistence")["aof_current_size"] == size


def test_expiry_makes_room(service, disk, records):
    job_id = service.submit(small_request(grid={"shape": [401, 401]}))
    service.wait_for(job_id, "succeeded")
    disk.fill()
    assert_refused_for_now(service)
    records.zadd("headwater:expiry", {job_id: round(time.time() * 1000)})
    service.wait_until_healthy()
    wait_until(lambda: not (service.data_dir / "blobs" / job_id).exists(), "the blobs to go")


def test_journal_is_compacted(service, records):
    for _ in range(3):
        records.set("scratch", bytes(1_000_000))
    records.delete("scratch")
    wait_until(lambda: records.info("persistence")["aof_current_size"] < 1_000_000, "a rewrite")
