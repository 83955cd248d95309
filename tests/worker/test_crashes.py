"""Whatever is killed or paused, an accepted job comes to an end, and to the right one."""

import time
from contextlib import suppress
from datetime import datetime

import psutil
import pytest

from tests.support.service import Service, Worker, is_alive, slow_request, small_request, wait_until
from tests.worker.faults import (
    LEASE_SECONDS,
    assert_all_right,
    assert_right,
    fill,
    kill,
    paused,
    warm_solver,
)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("crashes"), lease_seconds=LEASE_SECONDS) as running:
        yield running


def attempts(service, jobs):
    return [service.job(job_id)["attempts"] for job_id in jobs]


def test_killed_solver(service):
    jobs, solver = fill(service)
    [worker] = service.processes("worker")
    kill(solver)
    assert_all_right(service, jobs)
    assert attempts(service, jobs) == [2, 1, 1]
    assert is_alive(worker)
    first, *others = (datetime.fromisoformat(service.job(each)["finished_at"]) for each in jobs)
    assert first > max(others), "a job that comes back lets the others pass"


def test_solver_killed_while_idle_costs_no_attempt(service):
    kill(warm_solver(service))
    assert service.wait_for(service.submit(small_request()), "succeeded")["attempts"] == 1


def test_killed_worker(service):
    jobs, solver = fill(service)
    kill(*service.processes("worker"))
    with suppress(psutil.NoSuchProcess):
        solver.resume()
    assert_all_right(service, jobs)
    assert attempts(service, jobs) == [2, 1, 1]
    wait_until(lambda: not is_alive(solver), "the dead worker's solver to go too")


@pytest.mark.parametrize("role", ["api", "redis"])
def test_killed_api_or_redis_interrupts_no_job(service, role):
    jobs, solver = fill(service)
    kill(service.processes(role)[0])
    solver.resume()
    assert_all_right(service, jobs)
    assert attempts(service, jobs) == [1, 1, 1]
    assert service.events("child died", role=role)


def test_everything_killed_at_once(service):
    finished = service.submit(small_request(seed=9))
    before = service.result(finished)
    jobs, _ = fill(service)
    service.kill()
    assert (service.data_dir / "redis.sock").exists()

    restarted = time.monotonic()
    service.start()
    service.wait_for(next(iter(jobs)), "running", "succeeded", attempts=2)
    assert time.monotonic() - restarted < 30
    assert_all_right(service, jobs)
    assert service.result(finished) == before


def test_job_that_keeps_killing_its_worker_fails_after_three_attempts(service):
    job_id = service.submit(slow_request(cells=600))
    for attempt, role in enumerate(["solver", "worker", "solver"], start=1):
        service.wait_for(job_id, "running", attempts=attempt)
        kill(service.processes(role)[0])
    job = service.wait_for(job_id, "failed", attempts=3)
    assert job["error"]["code"] == "worker_lost"
    assert "mesh_size" in job["error"]["message"]
    assert service.finish(service.submit(small_request()))["status"] == "succeeded"


def test_paused_worker_cannot_overwrite_the_result(service, tmp_path):
    jobs, solver = fill(service, count=1)
    [(job_id, request)] = jobs.items()
    [sleeper] = service.processes("worker")
    blobs = service.data_dir / "blobs" / job_id
    with paused(sleeper):
        with Worker(tmp_path, data_dir=service.data_dir, lease_seconds=LEASE_SECONDS) as other:
            job = service.wait_for(job_id, "succeeded", attempts=2)
            result = service.result(job_id)
            assert other.stop() == 0
        solver.resume()
        wait_until(lambda: len(list(blobs.glob("result-*[0-9a-f]"))) == 2, "the late result")

    wait_until(lambda: service.events("job dropped", job_id=job_id), "the sleeper to give up")
    wait_until(lambda: len(list(blobs.glob("result-*"))) == 1, "the late result to be removed")
    assert service.job(job_id) == job
    # The timings tell one attempt's result from the other's.
    assert service.result(job_id) == result
    assert_right(service, job_id, request)
    assert service.finish(service.submit(small_request()))["status"] == "succeeded"
