"""Properties that are given as ranges: against closed forms, finite volumes and measured data."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import chdtri
from threadpoolctl import threadpool_limits

from benchmarks import _shared
from headwater import reconstruct
from tests.support import published, ranged
from tests.support.ranged import Leak

_HEADINGS = [
    "Site",
    "Jobs",
    "One point",
    "Place off (m)",
    "Rate off",
    "Speed off",
    "Rate's width",
    "Rate held",
    "Start held",
    "Place held",
    "Median, longest (s)",
    "Most (MB)",
]


def table(first: int, folder: Path | None, leaks: int = 100) -> str:
    def each(make: Callable[[int], Leak], count: int) -> list[partial[Leak]]:
        return [partial(make, seed) for seed in range(first, first + count)]

    cases = {
        "Closed-form leak, noise 1% of the peak": each(ranged.leak, leaks),
        "The same, 1% of each value": each(partial(ranged.leak, relative=True), leaks // 10),
        "Steady plume in a patchy aquifer": each(ranged.patchy_leak, 10),
    }
    if folder:
        cases["MT3DMS plume"] = each(partial(ranged.published_plume, folder), 8)
        for well in published.PUMPED:
            cases[f"Pumping test {well}"] = [partial(ranged.pumping_test, folder, well)]
    # A process for each job, whose peak of memory is then its own.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "solver._api"])
    with context.Pool(_shared.cores(), maxtasksperchild=1) as pool:
        pending = {name: pool.map_async(trial, cases[name], 1) for name in reversed(cases)}
        return _shared.table(_HEADINGS, [_row(name, pending[name].get()) for name in cases])


def trial(make: partial[Leak]) -> dict[str, float]:
    leak = make()
    with threadpool_limits(1):
        began = time.process_time()
        result = reconstruct(**leak.request)
        seconds = time.process_time() - began
    (low, high), estimates = result.source_total_interval, result.estimates
    found = {
        "one": len(result.point_sources or ()) == 1,
        "place": np.inf,
        "place held": False,
        "rate": abs(result.source_total / leak.rate - 1),
        "width": (high - low) / abs(leak.rate),
        "rate held": low <= leak.rate <= high,
        "seconds": seconds,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }
    if "speed" in estimates:
        found["speed"] = abs(estimates["speed"].value / leak.truth["speed"] - 1)
        earliest, latest = estimates["start"].interval
        found["start held"] = earliest <= leak.truth["start"] <= latest
    if result.point_sources:
        source = result.point_sources[0]
        miss = source.position - leak.place
        found["place"] = np.linalg.norm(miss)
        square = miss @ np.linalg.solve(source.position_covariance, miss)
        found["place held"] = square < chdtri(2, 0.05)
    # The whole table takes minutes.
    figures = ", ".join(f"{name} {value:.3g}" for name, value in found.items())
    print(make.func.__name__, make.args[-1], figures, file=sys.stderr, flush=True)
    return found


def _row(name: str, trials: Sequence[dict[str, float]]) -> list[object]:
    def cell(key: str, how: Callable[[list[float]], float], form: str) -> str:
        return format(how([each[key] for each in trials]), form) if key in trials[0] else ""

    return [
        name,
        len(trials),
        cell("one", sum, "d"),
        cell("place", np.median, ".1f"),
        *(cell(key, np.median, ".1%") for key in ("rate", "speed", "width")),
        *(cell(f"{key} held", sum, "d") for key in ("rate", "start", "place")),
        ", ".join(cell("seconds", how, ".0f") for how in (np.median, max)),
        cell("memory", max, ".0f"),
    ]
