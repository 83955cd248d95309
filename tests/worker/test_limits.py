"""Jobs that are stopped: by their owner, by a limit, or by their age."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.service import Service, is_alive, slow_request, small_request, wait_until
from tests.worker.faults import assert_all_right, assert_right, fill, paused, warm_solver


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("limits"), max_queue_depth=2) as running:
        yield running


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with Service(
        tmp_path_factory.mktemp("strict"),
        max_run_seconds=5,
        max_memory_bytes="250MB",
        retention_days=4 / 86_400,
    ) as running:
        yield running


@pytest.mark.slow
def test_cancel_stops_a_solver_in_mid_work(service):
    solver = warm_solver(service)
    idle = solver.cpu_times().user
    job_id = service.submit(slow_request(cells=600))
    wait_until(lambda: solver.cpu_times().user > idle + 0.3, "the solver to be at work")
    assert service.client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    wait_until(lambda: not is_alive(solver), "the solver to be stopped", seconds=5)

    assert_right(service, service.submit(small_request()), small_request())
    assert service.job(job_id)["status"] == "cancelled"
    assert service.client.get(f"/v1/jobs/{job_id}/result").status_code == 409


def test_cancelled_job_never_starts_and_frees_its_place(service):
    jobs, solver = fill(service)
    refusal = service.client.post("/v1/jobs", json=small_request())
    assert refusal.status_code == 429
    assert "Retry-After" in refusal.headers

    cancelled, _ = jobs.popitem()
    service.client.post(f"/v1/jobs/{cancelled}/cancel")
    jobs[service.submit(small_request(seed=7))] = small_request(seed=7)
    solver.resume()
    assert_all_right(service, jobs)
    job = service.job(cancelled)
    assert (job["status"], job["attempts"], job["started_at"]) == ("cancelled", 0, None)


def test_delete_stops_a_job_and_removes_its_blobs(service):
    jobs, solver = fill(service, count=1)
    [job_id] = jobs
    assert service.client.delete(f"/v1/jobs/{job_id}").is_success
    wait_until(lambda: not is_alive(solver), "the solver to be stopped", seconds=5)
    assert service.client.get(f"/v1/jobs/{job_id}").status_code == 404
    assert not (service.data_dir / "blobs" / job_id).exists()


def test_racing_repeats_of_a_key_make_one_job(service):
    blobs = service.data_dir / "blobs"
    service.finish(service.submit(small_request()))
    before = set(blobs.iterdir())
    headers = {"Idempotency-Key": "once"}
    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(lambda _: service.submit(small_request(), headers=headers), range(8)))
    assert ids == {folder.name for folder in set(blobs.iterdir()) - before}
    assert len(ids) == 1
    other = service.client.post("/v1/jobs", json=small_request(seed=1), headers=headers)
    assert other.is_client_error
    assert_right(service, ids.pop(), small_request())


def test_log_lines_carry_the_job_id_and_keep_a_label_inert(service):
    label = 'x\n{"message": "forged"}\x1b[2J\u2028é'
    job_id = service.submit(small_request(label=label))
    assert service.finish(job_id)["label"] == label
    wait_until(lambda: service.events("job succeeded", job_id=job_id), "the log line")
    assert service.events("job accepted", job_id=job_id, label=label)
    assert not service.events("forged")
    assert "\x1b" not in service.log()


def assert_failed_with_advice(strict, job_id, code, setting):
    [worker] = strict.processes("worker")
    job = strict.wait_for(job_id, "failed", attempts=1)
    assert job["error"]["code"] == code
    assert "mesh_size" in job["error"]["message"]
    assert setting in job["error"]["message"]
    assert strict.finish(strict.submit(small_request()))["status"] == "succeeded"
    assert strict.processes("worker") == [worker]


@pytest.mark.slow
def test_time_limit(strict):
    with paused(warm_solver(strict)):
        job_id = strict.submit(small_request())
        assert_failed_with_advice(strict, job_id, "time_limit", "HEADWATER_MAX_RUN_SECONDS")


def test_memory_limit(strict):
    job_id = strict.submit(slow_request(cells=600))
    assert_failed_with_advice(strict, job_id, "memory_limit", "HEADWATER_MAX_MEMORY_BYTES")


def test_finished_job_expires_with_its_blobs(strict):
    submitted = time.monotonic()
    headers = {"Idempotency-Key": "fleeting"}
    job_id = strict.submit(small_request(), headers=headers)
    strict.finish(job_id)
    wait_until(lambda: not any((strict.data_dir / "blobs").glob("*/*")), "all blobs to go")
    assert time.monotonic() - submitted >= 4
    assert strict.client.get(f"/v1/jobs/{job_id}").status_code == 404
    assert strict.submit(small_request(seed=1), headers=headers) != job_id
