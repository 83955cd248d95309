"""Many jobs from many clients, while the service's processes are killed at random.

    python -m benchmarks.soak [--jobs 1000] [--clients 20] [--kill-every 3] [--seed 0]

Each job has readings of its own. Afterwards every result is fetched again and compared with an
undisturbed solve. Exits with status 1 if a job was refused, lost, wrong or made twice. A run
without options writes its table into docs/performance.md.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass

import httpx
import numpy as np
import psutil

from benchmarks._shared import hardware, publish, table
from headwater import reconstruct
from tests.support.service import Service, small_request

VICTIMS = ("solver", "worker", "api", "redis", "everything")
FAULTS = ("Lost", "Wrong", "Made twice")
PATIENCE_SECONDS = 300


@dataclass
class Outcome:
    """What a client saw: "succeeded", an error's code, "refused" (no 202) or "lost" (no end)."""

    job_id: str | None
    status: str
    seconds: float = 0.0
    attempts: int = 0


def request_for(number):
    return small_request(sensors=1_000, seed=number, grid={"shape": [41, 41]})


def insist(client, deadline, method, path, **options):
    """The first answer that is not an outage, or None when time is up."""
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            response = client.request(method, path, **options)
            if response.status_code not in (429, 503):
                return response
        time.sleep(0.25)
    return None


def run_job(client, number):
    request = request_for(number)
    started = time.monotonic()
    deadline = started + PATIENCE_SECONDS
    key = {"Idempotency-Key": f"soak-{number}"}
    response = insist(client, deadline, "POST", "/v1/jobs", json=request, headers=key)
    if response is None or response.status_code != 202:
        return Outcome(None, "refused")
    job = response.json()
    while job["status"] in ("queued", "running"):
        path = f"/v1/jobs/{job['id']}"
        response = insist(client, deadline, "GET", path, headers={"Prefer": "wait=10"})
        if response is None or response.status_code != 200:
            return Outcome(job["id"], "lost")
        job = response.json()
    status = job["error"]["code"] if job["error"] else job["status"]
    return Outcome(job["id"], status, time.monotonic() - started, job["attempts"])


def kill(service, victim, generator):
    """Whether there was such a process to kill."""
    if victim == "everything":
        service.kill()
        service.start()
        return True
    with suppress(IndexError, psutil.NoSuchProcess):
        generator.choice(service.processes(victim)).kill()
        return True
    return False


def check_result(service, number, job_id):
    """Whether a job that succeeded is still there, with the right source."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    response = insist(service.client, deadline, "GET", f"/v1/jobs/{job_id}/result")
    if response is None or response.status_code != 200:
        return "lost"
    expected = reconstruct(**request_for(number)).source
    error = np.abs(np.array(response.json()["source"]) - expected).max()
    return "right" if error <= 1e-6 * np.abs(expected).max() else "wrong"


def jobs_made(service):
    for line in service.client.get("/metrics").text.splitlines():
        if line.startswith("headwater_jobs_submitted_total "):
            return round(float(line.split()[1]))
    raise RuntimeError("/metrics does not count the jobs")


def soak(service, options):
    """The rows of the table."""
    generator = random.Random(options.seed)
    kills = Counter()
    started = time.monotonic()
    with ThreadPoolExecutor(options.clients) as clients:
        futures = [clients.submit(run_job, service.client, n) for n in range(options.jobs)]
        while wait(futures, generator.uniform(0, 2 * options.kill_every)).not_done:
            victim = generator.choice(VICTIMS)
            kills[victim] += kill(service, victim, generator)
    elapsed = time.monotonic() - started
    service.wait_until_healthy()

    outcomes = [future.result() for future in futures]
    statuses = Counter(outcome.status for outcome in outcomes)
    checks = Counter(
        check_result(service, number, outcome.job_id)
        for number, outcome in enumerate(outcomes)
        if outcome.status == "succeeded"
    )
    accepted = options.jobs - statuses["refused"]
    other_failures = accepted - sum(statuses[end] for end in ("succeeded", "worker_lost", "lost"))
    latencies = [outcome.seconds for outcome in outcomes if outcome.attempts] or [np.nan]
    return {
        "Jobs, clients, workers": f"{options.jobs}, {options.clients}, {options.workers}",
        "Kills": ", ".join(f"{victim} {kills[victim]}" for victim in VICTIMS),
        "Accepted": accepted,
        "Finished": accepted - statuses["lost"],
        "Failed after three killed attempts": statuses["worker_lost"],
        "Needed another attempt": sum(outcome.attempts > 1 for outcome in outcomes),
        "Lost": statuses["lost"] + checks["lost"],
        "Wrong": checks["wrong"] + other_failures,
        "Made twice": max(jobs_made(service) - accepted, 0),
        "Latency: median, 95%, worst": ", ".join(
            f"{seconds:.2f} s" for seconds in np.percentile(latencies, [50, 95, 100])
        ),
        "Duration": f"{elapsed:.0f} s",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=1_000)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--kill-every", type=float, default=3, help="mean seconds between kills")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(folder, workers=options.workers) as service,
    ):
        rows = soak(service, options)
    text = f"{table(['Soak', 'Measured'], rows.items())}\n\n{hardware()}"
    publish("performance.md", "soak", text, write=options == parser.parse_args([]))
    sys.exit(rows["Accepted"] < options.jobs or any(rows[name] for name in FAULTS))


if __name__ == "__main__":
    main()
