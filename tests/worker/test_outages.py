"""While Redis or the disk is away, new jobs are refused quickly; afterwards all goes on."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.support.service import Service, Worker, small_request, wait_until
from tests.worker.faults import (
    LEASE_SECONDS,
    Redis,
    assert_all_right,
    assert_refused_for_now,
    assert_right,
    fill,
    paused,
    warm_solver,
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    options = ["--appendonly", "yes", "--appendfsync", "always"]
    with Redis(tmp_path_factory.mktemp("redis"), *options) as running:
        yield running


@pytest.fixture(scope="module")
def service(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("outages")
    with Service(folder, redis_url=server.url, lease_seconds=LEASE_SECONDS) as running:
        yield running


def assert_recovers(service, jobs):
    assert_all_right(service, jobs)
    service.wait_until_healthy()
    assert_right(service, service.submit(small_request(seed=5)), small_request(seed=5))


def test_redis_down_for_longer_than_a_lease(service, server):
    jobs, solver = fill(service)
    workers = service.processes("worker")
    server.kill()
    assert_refused_for_now(service)
    time.sleep(LEASE_SECONDS)
    server.start()
    service.wait_until_healthy()
    solver.resume()
    assert_recovers(service, jobs)
    assert [service.job(job_id)["attempts"] for job_id in jobs] == [1, 1, 1]
    assert service.processes("worker") == workers


def test_redis_frozen(service, server):
    jobs, solver = fill(service)
    submitted = server.client.hget("headwater:figures", "submitted")
    with paused(server.family()[0]):
        solver.resume()
        with ThreadPoolExecutor(10) as pool:
            list(pool.map(lambda _: assert_refused_for_now(service), range(10)))
    assert_all_right(service, jobs)
    assert server.client.hget("headwater:figures", "submitted") == submitted
    assert_recovers(service, jobs)


def test_redis_out_of_memory(service, server):
    server.client.config_set("maxmemory", 1)
    try:
        assert_refused_for_now(service)
    finally:
        server.client.config_set("maxmemory", 0)
    assert_recovers(service, {})


def test_lost_messages_are_sent_again(service, server):
    jobs, solver = fill(service)
    assert server.client.delete("headwater:messages:new") == 1
    solver.resume()
    assert_all_right(service, jobs)


def test_damaged_input_fails_with_a_reason(service):
    jobs, solver = fill(service, count=2)
    cut, removed = (service.data_dir / "blobs" / job_id / "problem" for job_id in jobs)
    os.truncate(cut, cut.stat().st_size // 2)
    removed.unlink()
    solver.resume()
    assert [service.finish(job_id)["error"]["code"] for job_id in jobs] == ["data_lost"] * 2


def test_worker_that_looks_in_the_wrong_place_fails_no_job(service, server, tmp_path):
    jobs, solver = fill(service, count=2)
    with Worker(tmp_path, redis_url=server.url) as stray:
        wait_until(lambda: stray.events("job handed back"), "the stray worker to give up a job")
        assert "HEADWATER_BLOB_URL" in stray.log()
        solver.resume()
        assert_all_right(service, jobs)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_half_written_result_is_never_served(service):
    solver = warm_solver(service)
    limits = solver.rlimit(psutil.RLIMIT_FSIZE)
    solver.rlimit(psutil.RLIMIT_FSIZE, (service.log_path.stat().st_size + 100_000, limits[1]))
    request = small_request(grid={"shape": [301, 301]})
    job_id = service.submit(request)
    wait_until(lambda: service.events("the blob folder is unavailable"), "a write to fail")
    assert service.client.get(f"/v1/jobs/{job_id}/result").status_code == 409
    wait_until(lambda: service.wait_for(job_id, "running")["history"], "the live history")
    solver.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert_right(service, job_id, request)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a small file system to fill")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_full_disk_under_blobs_and_embedded_redis(tmp_path, small_disk):
    with Service(tmp_path, data_dir=small_disk / "data", lease_seconds=LEASE_SECONDS) as service:
        jobs, solver = fill(service)
        with suppress(OSError), (small_disk / "ballast").open("wb", buffering=0) as ballast:
            while True:
                ballast.write(bytes(4096))
        assert "disk is full" in assert_refused_for_now(service)
        solver.resume()
        wait_until(lambda: service.events("child died", role="redis"), "Redis to run out of room")
        assert_refused_for_now(service)

        (small_disk / "ballast").unlink()
        assert_recovers(service, jobs)
        assert len(list((service.data_dir / "blobs").iterdir())) == len(jobs) + 1
