"""Where Headwater's time goes."""

import cProfile

from benchmarks._profile import costliest
from benchmarks.speed.case import Case
from benchmarks.speed.contestants.headwater import run

HEADER = ("Case", "By stage", "Costliest functions, by their own time")


def row(title: str, case: Case) -> tuple[str, str, str]:
    run(case)
    timings = dict(run(case).timings)
    total = timings.pop("total")
    stages = ", ".join(f"{name} {seconds / total:.0%}" for name, seconds in timings.items())

    with cProfile.Profile() as profile:
        run(case)
    return title, stages, costliest(profile)
