"""Jobs with ranges on one core and on two."""

from statistics import median

import numpy as np

from benchmarks._shared import table
from benchmarks._trees import solving_process
from benchmarks.sites.lap import Request, timed
from tests.support.ranged import leak

_TURNS = 3


def two_cores(more: dict[str, Request]) -> str:
    jobs = {f"Leak {seed}, five ranges": leak(seed).request for seed in range(3)} | more
    rows = []
    with solving_process(cores=1) as one, solving_process(cores=2) as two:
        for name, request in jobs.items():
            laps = [
                [each.submit(timed, request).result() for each in (one, two)] for _ in range(_TURNS)
            ]
            slow, quick = (median(lap.wall for lap in side) for side in zip(*laps, strict=True))
            first = laps[0][0].source
            gap = max(np.nanmax(np.abs(lap.source - first)) for pair in laps for lap in pair)
            difference = f"{gap / np.nanmax(np.abs(first)):.0e}" if gap else "none"
            rows.append(
                (name, f"{slow:.3g} s", f"{quick:.3g} s", f"{slow / quick:.2f}×", difference)
            )
    return table(("Job", "One core", "Two cores", "Ratio", "Difference in the source"), rows)
