"""The same jobs here and at an earlier commit, in turns, each once."""

import runpy
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks._shared import cores, table
from benchmarks._trees import solving_process
from benchmarks.sites.lap import Lap, Request, profiled, timed
from benchmarks.sites.small import SMALL
from benchmarks.speed.contestants.headwater import request_for
from benchmarks.speed.data import make_case
from tests.support.ranged import published_plume

Jobs = Mapping[str, Callable[[np.random.Generator], Request]]

# The same plume, with its properties known.
_YARDSTICK = "plume_evidence"
_TURNS = 41


def site_jobs(script: Path, commit: str) -> str:
    """By the clock, on all cores. The `script` has a mapping `JOBS`, and the data lie beside it."""
    jobs: Jobs = runpy.run_path(str(script))["JOBS"]
    laps, shares = _laps(jobs, commit, cores()), _profiles(jobs)
    times = {name: (theirs.wall, ours.wall) for name, (theirs, ours) in laps.items()}
    rows = [(f"`{name}`", *_compared(*pair), shares[name]) for name, pair in times.items()]
    rows.append(("**Sum**", *_compared(*map(sum, zip(*times.values(), strict=True))), ""))
    means = map(geometric_mean, zip(*times.values(), strict=True))
    rows.append(("**Geometric mean**", *_compared(*means), ""))

    ranged = published_plume(script.parent / "data", 0).request
    with solving_process(cores=cores()) as here:
        seconds = here.submit(timed, ranged).result().wall
    name = f"The plume with five ranges, beside `{_YARDSTICK}`"
    [share] = _profiles({name: lambda _: ranged}).values()
    rows.append((name, *_compared(times[_YARDSTICK][0], seconds), share))
    return table(_header(commit), rows)


def small_jobs(commit: str) -> str:
    """By the processor's time, on one core."""
    shares = _profiles(SMALL)
    rows = [
        (name, *_compared(theirs.processor, ours.processor), shares[name])
        for name, (theirs, ours) in _laps(SMALL, commit, 1).items()
    ]
    return table(_header(commit), [*rows, _example(commit)])


def _example(commit: str) -> tuple[str, ...]:
    """It is so quick that one run says little."""
    request = request_for(make_case(250_000, 66))
    with solving_process(commit) as there, solving_process() as here:
        laps = [
            [each.submit(timed, request).result().processor for each in (there, here)]
            for _ in range(_TURNS)
        ]
        share = here.submit(profiled, request).result()
    return f"Example 4.4, the median of {_TURNS}", *_compared(*np.median(laps, axis=0)), share


def _laps(jobs: Jobs, commit: str, count: int) -> dict[str, list[Lap]]:
    laps = {}
    with solving_process(commit, count) as there, solving_process(cores=count) as here:
        for name, job in jobs.items():
            request = job(np.random.default_rng(0))
            laps[name] = [each.submit(timed, request).result() for each in (there, here)]
            print(name, *(f"{each.wall:.3g} s, total {each.total:.5g};" for each in laps[name]))
    return laps


def _profiles(jobs: Jobs) -> dict[str, str]:
    """On one core, since the profiler sees one thread."""
    with solving_process() as here:
        return {
            name: here.submit(profiled, job(np.random.default_rng(0))).result()
            for name, job in jobs.items()
        }


def _header(commit: str) -> tuple[str, ...]:
    return "Job", f"At {commit}", "Now", "Ratio", "Costliest functions"


def _compared(theirs: float, ours: float) -> tuple[str, str, str]:
    return f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.3g}×"
