"""What the fault tests share."""

import shutil
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
import redis

from solver._api import solve
from solver._validation import validate
from tests.support.service import Process, free_port, is_alive, small_request, wait_until

LEASE_SECONDS = 3


def assert_right(service, job_id, request):
    """The job succeeds, with the source that the solver finds when nothing disturbs it."""
    expected = solve(validate(request)).source
    found = np.array(service.result(job_id)["source"])
    np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


def warm_solver(worker):
    """The process that solves for a worker, or for a service's only one, once it is ready."""

    def ready():
        pids = {event["solver_pid"] for event in worker.events("solver ready")}
        return next((each for each in worker.family() if each.pid in pids and is_alive(each)), None)

    return wait_until(ready, "a warm solver")


def kill(process):
    process.kill()
    wait_until(lambda: not is_alive(process), "the process to die")


@contextmanager
def paused(process):
    process.suspend()
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.resume()


def fill(service, count=3):
    """Requests by job id: the first is running and the rest are queued, for as long as needed.

    The solver is paused for that, and is returned too.
    """
    solver = warm_solver(service)
    solver.suspend()
    requests = [small_request(seed=seed) for seed in range(count)]
    jobs = {service.submit(request): request for request in requests}
    first = next(iter(jobs))
    wait_until(lambda: service.events("job started", job_id=first), "the first job to start")
    return jobs, solver


def assert_all_right(service, jobs):
    for job_id, request in jobs.items():
        assert_right(service, job_id, request)


def assert_refused_for_now(service):
    started = time.monotonic()
    response = service.client.post("/v1/jobs", json=small_request())
    assert time.monotonic() - started < 3
    assert response.status_code == 503
    assert int(response.headers["Retry-After"]) > 0
    assert service.client.get("/health").status_code == 503
    return response.json()["detail"]


class Redis(Process):
    """The system's redis-server on loopback."""

    def __init__(self, folder, *options):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, decode_responses=True)
        command = ["redis-server", *options, "--bind", "127.0.0.1", "--port", self.port]
        super().__init__(folder, command)

    def start(self):
        def answers():
            try:
                return self.client.ping()
            except redis.RedisError as error:
                return isinstance(error, redis.AuthenticationError)

        super().start()
        wait_until(answers, "Redis to answer")
        return self
