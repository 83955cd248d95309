"""While Redis or the blob store is away, new jobs are refused quickly; afterwards all goes on."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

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
        wait_until(lambda: stray.events("worker takes no jobs"), "the stray worker to stand aside")
        assert "HEADWATER_BLOB_URL" in stray.log()
        solver.resume()
        assert_all_right(service, jobs)
        wait_until(lambda: service.client.get("/health").json()["workers"] == 1, "one to count")


def test_unreadable_input_lets_others_pass(service):
    jobs, solver = fill(service, count=2)
    first, second = jobs
    problem = service.data_dir / "blobs" / first / "problem"
    kept = problem.rename(problem.with_name("kept"))
    problem.mkdir()
    solver.resume()
    assert_right(service, second, jobs[second])
    assert service.events("job handed back", job_id=first, status="queued")
    with paused(*service.processes("worker")), paused(warm_solver(service)):
        problem.rmdir()
        kept.rename(problem)
    assert_right(service, first, jobs[first])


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
