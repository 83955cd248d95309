"""Jobs go through in rounds. After each, every result is fetched, compared and deleted.

Exits with status 1 if a job was refused, lost, wrong, unfinished or made twice. A run without
options writes its table into docs/performance.md. Filling a disk takes the right to mount one.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from benchmarks._shared import hardware, publish, table
from benchmarks.soak.clients import delete_all, judge, run_job
from benchmarks.soak.faults import VICTIMS, Faults
from benchmarks.soak.kinds import KINDS, large_request, samples
from tests.support.clients import memory_with_helpers
from tests.support.disk import NotAllowedError, small_disk
from tests.support.service import Api, Service

SAMPLES = 500
DISK_MEGABYTES = 600
# For idle helpers to go, and for the sweeper.
REST_SECONDS = 8
# A job may end so when the faults fall on it three times.
FAIR_FAILURES = ("worker_lost", "disk_full")


class Soak:
    def __init__(self, service, api, disk, options):
        self._service, self._api, self._options = service, api, options
        self._faults = Faults(service, api, disk, options.seed)
        self._random = random.Random(options.seed)
        self._samples = samples(min(SAMPLES, options.jobs))
        self._outcomes, self._sizes, self.verdicts = [], [], Counter()

    def run(self):
        """The rows of the table."""
        options, started = self._options, time.monotonic()
        with ThreadPoolExecutor(options.clients) as threads:
            for first in range(0, options.rounds * options.jobs, options.jobs):
                self._round(range(first, first + options.jobs), threads)
                time.sleep(REST_SECONDS)
                self._sizes.append(self._measure())
                print(dict(self.verdicts), self._sizes[-1], file=sys.stderr, flush=True)
        return self._rows(time.monotonic() - started)

    def _round(self, numbers, threads):
        clients = self._service.client, self._api.client
        large = run_job(self._api.client, f"large-{numbers[0]}", json=large_request())
        assert large.status == "succeeded", large
        chosen = [self._samples[number % len(self._samples)] for number in numbers]
        futures = [
            threads.submit(run_job, self._random.choice(clients), f"soak-{number}", **sample.upload)
            for number, sample in zip(numbers, chosen, strict=True)
        ]
        faults = self._faults.plan(self._options.kills, large.job_id)
        # By progress and not by the clock, so that each fault falls on a service at work.
        moments = self._random.sample(range(len(futures) * 9 // 10), len(faults))
        for moment, fault in zip(sorted(moments), faults, strict=True):
            futures[moment].result()
            fault()
        outcomes = [future.result() for future in futures]
        self._faults.release()
        self._service.wait_until_healthy()
        self.verdicts.update(threads.map(judge, [clients[1]] * len(chosen), chosen, outcomes))
        known = {outcome.job_id for outcome in [large, *outcomes]}
        self.verdicts["made twice"] += len(delete_all(clients[1], threads) - known)
        self._outcomes += outcomes

    def _measure(self):
        """The lasting API's memory and the data folder, in MB."""
        blocks = 0
        for path in self._service.data_dir.rglob("*"):
            with suppress(FileNotFoundError):
                blocks += path.lstat().st_blocks
        return memory_with_helpers(self._api.family()[0]) / 1e6, blocks * 512 / 1e6

    def _rows(self, seconds):
        options, verdicts, faults = self._options, self.verdicts, self._faults
        named = ("refused", "lost", "unfinished", "made twice")
        known = ("succeeded", *FAIR_FAILURES, *named)
        latencies = [outcome.seconds for outcome in self._outcomes if outcome.attempts]
        memory, folder = np.transpose(self._sizes)

        def course(sizes):
            return f"{sizes[0]:.0f} MB, {sizes[-1]:.0f} MB, {sizes.max():.0f} MB"

        return {
            "Jobs, kinds, clients, workers": (
                f"{len(self._outcomes):,}, {len(KINDS)}, {options.clients}, {options.workers}"
            ),
            "Kills": ", ".join(f"{victim} {faults.kills[victim]}" for victim in VICTIMS),
            "Other faults": ", ".join(f"{name} {n}" for name, n in sorted(faults.others.items())),
            "Right": f"{verdicts['succeeded']:,}",
            "Needed another attempt": sum(outcome.attempts > 1 for outcome in self._outcomes),
            "Failed with `worker_lost` or `disk_full`": sum(verdicts[c] for c in FAIR_FAILURES),
            "Wrong, or failed otherwise": sum(n for c, n in verdicts.items() if c not in known),
            "Refused, lost, unfinished, made twice": ", ".join(str(verdicts[c]) for c in named),
            "The API's memory after a round: first, last, most": course(memory),
            "The data folder after a round: first, last, most": course(folder),
            "Latency: median, 95%, worst": ", ".join(
                f"{each:.2f} s" for each in np.percentile(latencies, [50, 95, 100])
            ),
            "Duration": f"{seconds:,.0f} s",
        }


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=1_000, help="in each round")
    parser.add_argument("--kills", type=int, default=10, help="in each round")
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            disk = stack.enter_context(small_disk(folder / "disk", DISK_MEGABYTES))
        except NotAllowedError as error:
            disk = None
            print(f"The disk will not fill: {error}.", file=sys.stderr)
        shared = {"data_dir": folder / "disk/data", "environment": {"TMPDIR": str(folder / "disk")}}
        service = stack.enter_context(Service(folder / "serve", workers=options.workers, **shared))
        soak = Soak(service, stack.enter_context(Api(folder / "api", **shared)), disk, options)
        rows = soak.run()
    text = f"{table(['Soak', 'Measured'], rows.items())}\n\n{hardware()}"
    publish("performance.md", "soak", text, write=bool(disk) and options == parser.parse_args([]))
    sys.exit(bool(set(+soak.verdicts) - {"succeeded", *FAIR_FAILURES}))


if __name__ == "__main__":
    main()
