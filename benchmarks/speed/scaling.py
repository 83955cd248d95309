"""How Headwater's time and memory grow with the sensors and with the time steps."""

import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from time import perf_counter

import numpy as np

from benchmarks.speed.case import Answer, Case
from benchmarks.speed.contestants.headwater import solve

HEADER = ("Change", "Before", "After", "Measured")
_ROUNDS = 5


def sensor_rows(largest: Case) -> Iterator[tuple[str, ...]]:
    counts = [len(largest.sensors) // share for share in (100, 10, 1)]
    cases = [
        replace(largest, sensors=largest.sensors[:count], measurements=largest.measurements[:count])
        for count in counts
    ]
    names = [f"{before:,} → {after:,} sensors" for before, after in pairwise(counts)]
    for name, times in zip(names, pairwise(_seconds(cases)), strict=True):
        yield _time_row(name, *times)
    peaks = pairwise(map(_peak_bytes, cases))
    for name, (fewer, count), (before, after) in zip(names, pairwise(counts), peaks, strict=True):
        added = (after - before) / (count - fewer)
        yield (
            f"{name}: memory",
            f"{before / 1e6:.0f} MB",
            f"{after / 1e6:.0f} MB",
            f"{after / count:.0f} bytes a sensor; {added:.0f} for each one added",
        )


def step_rows(case: Case) -> Iterator[tuple[str, ...]]:
    steps = [case.steps * factor for factor in (1, 10, 100)]
    seconds = _seconds([replace(case, steps=count) for count in steps])
    setting = f"T = {case.final_time:g}" + (", varying g" if case.varying else "")
    for (before, after), times in zip(pairwise(steps), pairwise(seconds), strict=True):
        yield _time_row(f"{before:,} → {after:,} steps, {setting}", *times)


def _time_row(name: str, before: float, after: float) -> tuple[str, ...]:
    return name, f"{before:.3g} s", f"{after:.3g} s", f"{after / before:.2f}×"


def _seconds(cases: Sequence[Case]) -> list[float]:
    """Medians. The cases take turns, so that a busy moment does not fall on one alone."""
    solve(cases[0], Answer())
    times = np.empty((_ROUNDS, len(cases)))
    for turn, index in np.ndindex(times.shape):
        start = perf_counter()
        solve(cases[index], Answer())
        times[turn, index] = perf_counter() - start
    return list(np.median(times, axis=0))


def _peak_bytes(case: Case) -> int:
    """What the solve allocates, with its result but without the input arrays."""
    tracemalloc.start()
    try:
        solve(case, Answer())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
