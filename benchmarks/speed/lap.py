"""Time one contestant on one case. It has a process to itself, so the peak memory is its own.

python -m benchmarks.speed.lap CONTESTANT CASE.npz OUTCOME.json SECONDS
"""

import json
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from benchmarks.speed.case import Answer, Case

# A quick solve is repeated, since one run of it says little.
_MOST_RUNS, _ENOUGH_SECONDS = 9, 4.0


def main(contestant: str, case_path: str, outcome_path: str, limit: str) -> None:
    solve = import_module(f"benchmarks.speed.contestants.{contestant}").solve
    case = Case.load(Path(case_path))
    # Imports and the compiling of forms happen here, outside the timing.
    few = {"sensors": case.sensors[:5000], "measurements": case.measurements[:5000]}
    solve(replace(case, cells=5, steps=10, **few), Answer())

    signal.signal(signal.SIGALRM, _give_up)
    runs: list[float] = []
    while len(runs) < _MOST_RUNS and sum(runs) < min(_ENOUGH_SECONDS, float(limit)):
        answer, start = Answer(), perf_counter()
        with suppress(TimeoutError):
            signal.setitimer(signal.ITIMER_REAL, 0 if runs else float(limit))
            solve(case, answer)
            signal.setitimer(signal.ITIMER_REAL, 0)
        runs.append(perf_counter() - start)
    outcome = {
        "seconds": median(runs),
        "memory": _peak_memory(),
        "lambdas": answer.lambdas,
        "source": np.asarray(answer.source).tolist(),
    }
    Path(outcome_path).write_text(json.dumps(outcome))


def _give_up(*_: object) -> None:
    raise TimeoutError


def _peak_memory() -> int:
    """Resident bytes. On Linux, `getrusage` would count the parent's too."""
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    main(*sys.argv[1:])
