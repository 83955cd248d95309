"""A client that does as the manual says: it sends a key, and tries again after an outage."""

import time
from contextlib import suppress
from dataclasses import dataclass

import httpx

PATIENCE_SECONDS = 300


@dataclass(frozen=True)
class Outcome:
    """`status` is "succeeded", an error's code, "refused" (no 202), "lost" or "unfinished"."""

    job_id: str | None
    status: str
    seconds: float = 0.0
    attempts: int = 0


def insist(client, method, path, **options):
    """The first answer that is not an outage."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            response = client.request(method, path, **options)
            if response.status_code not in (429, 503):
                return response
        time.sleep(0.25)
    raise TimeoutError(f"{method} {path} had no answer for {PATIENCE_SECONDS} s")


def run_job(client, key, **upload):
    started = time.monotonic()
    wait = {"Prefer": "wait=10"}
    response = insist(client, "POST", "/v1/jobs", headers=wait | {"Idempotency-Key": key}, **upload)
    if response.status_code != 202:
        return Outcome(None, "refused")
    job = response.json()
    while job["status"] in ("queued", "running"):
        if time.monotonic() - started > PATIENCE_SECONDS:
            return Outcome(job["id"], "unfinished")
        response = insist(client, "GET", job["links"]["self"], headers=wait)
        if response.status_code != 200:
            return Outcome(job["id"], "lost")
        job = response.json()
    status = job["error"]["code"] if job["error"] else job["status"]
    return Outcome(job["id"], status, time.monotonic() - started, job["attempts"])


def judge(client, sample, outcome):
    """The outcome's status, unless a job that succeeded is now "lost" or "wrong"."""
    if outcome.status != "succeeded":
        return outcome.status
    response = insist(client, "GET", f"/v1/jobs/{outcome.job_id}/result")
    if response.status_code != 200:
        return "lost"
    return "succeeded" if sample.is_answered_by(response.json()) else "wrong"


def delete_all(client, threads):
    """The ids of the jobs that there were."""
    found = set()
    while jobs := insist(client, "GET", "/v1/jobs?limit=200").json()["jobs"]:
        found |= {job["id"] for job in jobs}
        list(threads.map(lambda job: insist(client, "DELETE", job["links"]["self"]), jobs))
    return found
