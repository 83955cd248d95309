"""Gives the readers damaged files. Any outcome but readings or an `InputError` is a finding.

    python -m benchmarks.fuzz [--seconds 600] [--only tables meshes] [--seed 0] [--out DIR]
    python -m benchmarks.fuzz --only tables --replay 1234

`--seconds` is the processor's time for each target, with that of the processes which the readers
start. Cases are numbered from `--seed` on, and a finding's files are saved under its number. A run
without options also writes the table into docs/performance.md.
"""

import argparse
import multiprocessing
import os
import resource
import signal
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from benchmarks._shared import ROOT, hardware, publish, table
from benchmarks.fuzz.targets import TARGETS, case
from benchmarks.fuzz.trial import is_accepted

# For one case, which is read twice and has a few hundred kB at most.
MOST_SECONDS, MOST_BYTES = 10, 2**30
_FORK = multiprocessing.get_context("fork")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "headwater-fuzz"))
    parser.add_argument("--replay", type=int, help="run this one case here, with no cap")
    options = parser.parse_args()
    if options.replay is not None:
        for target in options.only:
            print(target, "read" if is_accepted(case(target, options.replay)) else "refused")
        return

    with threadpool_limits(1):
        rows = [
            Run(target, options.out).row(options.seed, options.seconds) for target in options.only
        ]
    header = ["Target", "Cases", "Read", "Slowest case", "Findings"]
    caps = (
        f"Each target ran for {options.seconds:g} s of processor time. A case may take "
        f"{MOST_SECONDS} s and {MOST_BYTES / 2**30:g} GiB."
    )
    text = f"{table(header, rows)}\n\n{caps}\n\n{hardware()}"
    publish("performance.md", "fuzz", text, write=options == parser.parse_args([]))
    if any(row[-1] for row in rows):
        raise SystemExit(f"The findings are in {options.out}")


@dataclass
class Run:
    """One target's cases, in a process that is replaced whenever a case ends it."""

    target: str
    folder: Path

    def __post_init__(self) -> None:
        self.number, self.accepted, self.findings = (_FORK.RawValue("q") for _ in range(3))
        self.slowest = _FORK.RawValue("d")
        self.seen: set[str] = set()

    def row(self, first: int, seconds: float) -> list[object]:
        self.number.value, end = first, _processor_time() + seconds
        while (left := end - _processor_time()) > 0:
            process = _FORK.Process(target=self._work, args=(left,))
            process.start()
            process.join()
            if not process.exitcode:
                break
            if process.exitcode > 0:
                raise SystemExit(f"The fuzzer failed to make case {self.number.value}")
            ending = signal.Signals(-process.exitcode)
            self._record("over the time" if ending == signal.SIGPROF else f"ended by {ending.name}")
            self.number.value += 1
        count = self.number.value - first
        share, slowest = self.accepted.value / max(count, 1), self.slowest.value
        return [self.target, f"{count:,}", f"{share:.0%}", f"{slowest:.2g} s", self.findings.value]

    def _work(self, seconds: float) -> None:
        # The readers' own processes set their own cap, so the hard limit stays.
        cap = psutil.Process().memory_info().vms + MOST_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
        end = _processor_time() + seconds
        while _processor_time() < end:
            self._try(case(self.target, self.number.value))
            self.number.value += 1

    def _try(self, parts: dict[str, bytes | None]) -> None:
        start, peak = _processor_time(), _peak_of_children()
        # Unhandled, the signal ends the process, even within a regular expression.
        signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
        try:
            self.accepted.value += is_accepted(parts)
        except Exception as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            frames = traceback.extract_tb(error.__traceback__)
            own = [
                f for f in frames if f.filename.startswith(str(ROOT)) and "site-p" not in f.filename
            ]
            place = f"{Path(own[-1].filename).relative_to(ROOT)}:{own[-1].lineno}"
            self._record(f"{type(error).__name__} at {place}", traceback.format_exc())
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.slowest.value = max(self.slowest.value, spent := _processor_time() - start)
        if spent > MOST_SECONDS:
            self._record("over the time, in a reader's own process")
        if _peak_of_children() > max(peak, MOST_BYTES):
            self._record("over the memory, in a reader's own process")

    def _record(self, fault: str, details: str = "") -> None:
        """Every finding counts, but of those with one traceback's end only the first is saved."""
        self.findings.value += 1
        if details and fault in self.seen:
            return
        self.seen.add(fault)
        folder = self.folder / f"{self.target}-{self.number.value}"
        folder.mkdir(parents=True, exist_ok=True)
        for part, content in case(self.target, self.number.value).items():
            if content is not None:
                (folder / part).write_bytes(content)
        (folder / "finding.txt").write_text(f"{fault}\n{details}", "utf-8", "replace")
        print(f"{folder}: {fault}", flush=True)


def _processor_time() -> float:
    return sum(os.times()[:4])


def _peak_of_children() -> int:
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024


if __name__ == "__main__":
    main()
