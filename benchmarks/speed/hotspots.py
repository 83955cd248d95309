"""Where Headwater's time goes."""

import cProfile
import pstats
import re
from pathlib import Path

from benchmarks.speed.case import Case
from benchmarks.speed.contestants.headwater import run

HEADER = ("Case", "By stage", "Costliest functions, by their own time")
_SHOWN = 4


def row(title: str, case: Case) -> tuple[str, str, str]:
    run(case)
    timings = dict(run(case).timings)
    total = timings.pop("total")
    stages = ", ".join(f"{name} {seconds / total:.0%}" for name, seconds in timings.items())

    with cProfile.Profile() as profile:
        run(case)
    own = {place: figures[2] for place, figures in pstats.Stats(profile).stats.items()}
    costliest = sorted(own, key=own.__getitem__, reverse=True)[:_SHOWN]
    shares = (f"`{_name(*place)}` {own[place] / sum(own.values()):.0%}" for place in costliest)
    return title, stages, ", ".join(shares)


def _name(file: str, _line: int, function: str) -> str:
    if method := re.fullmatch(r"<method '(\w+)' of '(.+)' objects>", function):
        return f"{method[2]}.{method[1]}"
    if function.startswith("<built-in"):
        return re.findall(r"\w+", function)[-1]
    return f"{Path(file).stem}.{function}"
