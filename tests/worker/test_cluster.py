"""Processes that share nothing but a Redis URL and a blob URL."""

import os
import sys
import time
from contextlib import ExitStack

import httpx
import numpy as np
import pytest

from tests.support.service import Process, Service, Worker, free_port, small_request, wait_until
from tests.worker.faults import (
    LEASE_SECONDS,
    Redis,
    assert_all_right,
    assert_refused_for_now,
    assert_right,
    paused,
    warm_solver,
)
from worker._errors import StoredDataError, UnavailableError
from worker._store.blobs.bucket import Bucket


class Cluster:
    def __init__(self, folder, stack):
        port = free_port()
        endpoint = f"http://127.0.0.1:{port}"
        moto = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port]
        redis = stack.enter_context(Redis(folder / "redis", "--requirepass", "p@ss/w;rd"))
        self.s3 = stack.enter_context(Process(folder / "s3", moto))
        self.bucket = stack.enter_context(httpx.Client(base_url=endpoint, trust_env=False))
        wait_until(lambda: self.bucket.put("/sources").is_success, "the S3 server")
        self.credentials = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_REGION": "us-east-1",
        }
        shared = {
            "redis_url": f"redis://:p%40ss%2Fw;rd@127.0.0.1:{redis.port}/3",
            "blob_url": "s3://sources/headwater",
            "lease_seconds": LEASE_SECONDS,
            "environment": self.credentials,
        }
        self.workers = [stack.enter_context(Worker(folder / name, **shared)) for name in "ab"]
        self.apis = [
            stack.enter_context(Service(folder / name, workers=0, **shared)) for name in "cd"
        ]

    def has_blobs(self, job_id):
        return job_id in self.bucket.get("/sources").text


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_apis_and_workers_serve_each_others_jobs(cluster):
    first, second = cluster.apis
    solvers = [warm_solver(worker) for worker in cluster.workers]
    with paused(solvers[0]), paused(solvers[1]):
        ids = [api.submit(small_request(seed=seed)) for seed, api in enumerate(cluster.apis)]
        for job_id in ids:
            first.wait_for(job_id, "running")
    assert_right(second, ids[0], small_request(seed=0))
    assert_right(first, ids[1], small_request(seed=1))

    assert all(worker.events("job started") for worker in cluster.workers)
    for api in cluster.apis:
        assert api.client.get("/health").json()["workers"] == 2
        assert 'finished_total{outcome="succeeded"} 2.0' in api.client.get("/metrics").text
    for process in cluster.apis + cluster.workers:
        assert not list(process.folder.rglob("blobs"))
        assert "p%40ss" not in process.log()


def test_key_and_deletion_reach_across_apis(cluster):
    headers = {"Idempotency-Key": "shared"}
    [job_id] = {api.submit(small_request(), headers=headers) for api in cluster.apis}
    first, second = cluster.apis
    first.finish(job_id)
    assert cluster.has_blobs(job_id)
    assert second.client.delete(f"/v1/jobs/{job_id}").is_success
    assert first.client.get(f"/v1/jobs/{job_id}").status_code == 404
    assert not cluster.has_blobs(job_id)


def test_result_larger_than_one_part_of_an_upload(cluster):
    api = cluster.apis[0]
    job_id = api.submit(small_request(grid={"shape": [801, 801]}))
    state = np.array(api.result(job_id)["state"])
    wave = np.sin(np.pi * np.linspace(0, 1, 801))
    np.testing.assert_allclose(state, np.outer(wave, wave), atol=0.05)


def test_bucket_finds_old_blobs_and_tells_a_lost_blob_from_a_wrong_prefix(cluster, monkeypatch):
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name, value in cluster.credentials.items():
        monkeypatch.setenv(name, value)
    bucket = Bucket("s3://sources/elsewhere")
    with pytest.raises(UnavailableError):
        bucket.read("job", "problem")

    bucket.write("job", "problem", [memoryview(b"head"), memoryview(b"water")], leave_room=True)
    bucket.write("job", "result", [memoryview(b"late")])
    bucket.delete("job", "result")
    assert bucket.read("job", "problem") == b"headwater"
    with pytest.raises(StoredDataError):
        bucket.read("job", "result")
    assert "job" in bucket.written_before(time.time() + 60)
    assert not bucket.written_before(time.time() - 60)


def test_frozen_bucket(cluster):
    api = cluster.apis[0]
    job = api.wait_for(api.submit(small_request()), "succeeded")
    with paused(cluster.s3.family()[0]):
        # Far beyond the two seconds that are meant, and far below an upload's patience.
        assert api.client.get(job["links"]["csv"], timeout=15).status_code == 503
        wait_until(lambda: api.client.get("/health").status_code == 503, "the API to notice")
        assert_refused_for_now(api)
    api.wait_until_healthy()
    assert_right(api, api.submit(small_request()), small_request())


def test_other_worker_takes_over_from_a_machine_that_is_gone(cluster):
    api = cluster.apis[0]
    gone, left = cluster.workers
    warm_solver(gone).suspend()
    with paused(warm_solver(left)):
        jobs = {api.submit(small_request(seed=seed)): small_request(seed=seed) for seed in (3, 4)}
        for job_id in jobs:
            api.wait_for(job_id, "running")
        gone.kill()
    assert_all_right(api, jobs)
    assert sorted(api.job(job_id)["attempts"] for job_id in jobs) == [1, 2]
    wait_until(lambda: api.client.get("/health").json()["workers"] == 1, "one worker to be left")
