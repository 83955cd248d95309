"""The rules that records follow, on a real Redis with the test in the worker's place."""

import asyncio
import threading
import time
from datetime import timedelta

import pytest

from solver._validation import validate
from tests.support.service import small_request, wait_until
from tests.worker.faults import Redis
from worker._config import Config
from worker._errors import (
    BadCursorError,
    IdempotencyConflictError,
    JobNotFoundError,
    NotReadyError,
    QueueFullError,
)
from worker._job import Idempotency, failure
from worker._jobs import Jobs
from worker._store.connection import Connection
from worker._store.leases import Lease, Leases

PROBLEM = validate(small_request(sensors=10))
GIVEN_UP = failure("storage_failed", "It went back too often.")
STEP = {"iteration": 0, "lambda": 1e-3}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture
def config(server, tmp_path):
    server.client.flushall()
    return Config(redis_url=server.url, data_dir=tmp_path, lease_seconds=1, max_queue_depth=8)


@pytest.fixture
def jobs(config):
    jobs = Jobs(config)
    yield jobs
    jobs.close()


@pytest.fixture
def leases(config):
    return Leases(Connection(config), config)


def test_an_owner_reaches_no_other_owners_job(jobs, server):
    job = jobs.submit(PROBLEM, owner="secret-key")
    for action in (jobs.get, jobs.cancel, jobs.delete, jobs.problem, jobs.result):
        for job_id, owner in [(job.id, "other"), (job.id, ""), ("../\udc80", "secret-key")]:
            with pytest.raises(JobNotFoundError):
                action(job_id, owner=owner)
    assert jobs.list(owner="other").jobs == []
    assert jobs.list(owner="secret-key").jobs == [job]
    assert "secret-key" not in str(
        [server.client.keys(), server.client.hgetall(f"headwater:job:{job.id}")]
    )


def test_idempotency_is_per_owner_and_outranks_a_full_queue(jobs):
    key = Idempotency("key", "body")
    first = jobs.submit(PROBLEM, idempotency=key)
    assert jobs.submit(PROBLEM, owner="other", idempotency=key).id != first.id
    with pytest.raises(IdempotencyConflictError):
        jobs.submit(PROBLEM, idempotency=Idempotency("key", "another body"))
    for _ in range(6):
        jobs.submit(PROBLEM)
    with pytest.raises(QueueFullError):
        jobs.submit(PROBLEM)
    assert not jobs.health().accepting
    assert jobs.submit(PROBLEM, idempotency=key) == first

    jobs.delete(first.id)
    assert jobs.submit(PROBLEM, idempotency=key).id != first.id


def test_pages_neither_skip_nor_repeat_while_jobs_come_and_go(jobs):
    ids = [jobs.submit(PROBLEM).id for _ in range(7)][::-1]
    first = jobs.list(limit=3)
    jobs.submit(PROBLEM)
    jobs.delete(ids[2])
    second = jobs.list(limit=3, cursor=first.next_cursor)
    last = jobs.list(limit=1, cursor=second.next_cursor)
    assert [job.id for page in (first, second, last) for job in page.jobs] == ids
    assert last.next_cursor is None

    jobs.cancel(ids[5])
    jobs.cancel(ids[1])
    assert [job.id for job in jobs.list(status="cancelled").jobs] == [ids[1], ids[5]]
    assert len(jobs.list(status="queued").jobs) == 5
    with pytest.raises(BadCursorError):
        jobs.list(cursor="inf")


def test_only_the_holder_of_the_lease_changes_a_job(jobs, leases):
    job_id = jobs.submit(PROBLEM).id
    stale, holder = Lease(job_id), Lease(job_id)
    assert leases.claim(stale, "a") == 1
    assert leases.claim(holder, "b") == 0
    assert leases.renew(stale, [STEP])
    assert wait_until(leases.reclaim) == {job_id: "queued"}
    assert jobs.get(job_id).history == []

    assert leases.claim(holder, "b") == 2
    running = jobs.get(job_id)
    assert not leases.renew(stale, [STEP])
    assert not leases.finish(stale, [], None)
    assert not leases.abandon(stale)
    assert not leases.hand_back(stale, GIVEN_UP)
    assert jobs.get(job_id) == running
    with pytest.raises(NotReadyError, match="running"):
        jobs.result(job_id)


def test_calls_whose_answer_was_lost_can_be_repeated(jobs, leases):
    lease = Lease(jobs.submit(PROBLEM).id)
    assert [leases.claim(lease, "a") for _ in range(2)] == [1, 1]
    assert [leases.finish(lease, [STEP], None) for _ in range(2)] == [True, True]
    job = jobs.cancel(lease.job_id)
    assert (job.status, job.history, job.result_blob) == ("succeeded", [STEP], lease.result_blob)
    assert job.expires_at - job.finished_at == timedelta(days=7)
    assert jobs.figures().outcomes == {"succeeded": 1, "failed": 0, "cancelled": 0}


def test_cancellation_wins_over_a_late_result(jobs, leases):
    lease = Lease(jobs.submit(PROBLEM).id)
    leases.claim(lease, "a")
    jobs.cancel(lease.job_id)
    assert not leases.finish(lease, [], None)
    assert jobs.get(lease.job_id).status == "cancelled"


def test_handing_back_uses_up_no_attempt(jobs, leases):
    job_id = jobs.submit(PROBLEM).id
    for _ in range(5):
        lease = Lease(job_id)
        assert leases.claim(lease, "a") == 1
        leases.hand_back(lease, GIVEN_UP)
    statuses = []
    for _ in range(3):
        leases.claim(Lease(job_id), "a")
        assert leases.reclaim("another") == {}
        statuses.append(leases.reclaim("a")[job_id])
    assert statuses == ["queued", "queued", "failed"]


def test_handing_back_is_counted_and_comes_to_an_end(jobs, leases):
    job_id = jobs.submit(PROBLEM).id
    statuses = []
    while leases.claim(lease := Lease(job_id), "a") and len(statuses) < 100:
        statuses.append(leases.hand_back(lease, GIVEN_UP))
    assert statuses == ["queued"] * 9 + ["failed"]
    assert jobs.get(job_id).error == GIVEN_UP
    assert jobs.figures().handed_back == 9


def test_figures(jobs, leases):
    ended, running, _ = (Lease(jobs.submit(PROBLEM).id) for _ in range(3))
    leases.announce("a")
    leases.claim(ended, "a")
    leases.claim(running, "a")
    time.sleep(0.07)
    leases.finish(ended, [], failure("solver_failed", "It broke."))
    figures = jobs.figures()
    assert (figures.submitted, figures.queued, figures.running) == (3, 1, 1)
    assert figures.outcomes["failed"] == 1
    assert figures.wait_seconds.buckets[-1] == ("+Inf", 2)
    assert figures.run_seconds.sum >= 0.069
    for bound, count in figures.run_seconds.buckets:
        assert count == (figures.run_seconds.sum <= float(bound))
    wait_until(lambda: jobs.figures().workers == 0, "the silent worker to count as gone")


def test_many_waiters_hold_no_thread_each_and_are_woken(jobs, monkeypatch):
    monkeypatch.setattr("worker._store.waiting._RECHECK_SECONDS", 600)
    job_id = jobs.submit(PROBLEM).id

    async def scene():
        threads = threading.active_count()
        waiters = asyncio.gather(*(jobs.wait(job_id, 60) for _ in range(200)))
        assert (await jobs.wait(job_id, 0.5)).status == "queued"
        assert threading.active_count() - threads < 20
        jobs.cancel(job_id)
        return await asyncio.wait_for(waiters, 30)

    assert {job.status for job in asyncio.run(scene())} == {"cancelled"}
