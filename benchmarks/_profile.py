"""A profile in one cell of a table."""

import cProfile
import pstats
import re
from pathlib import Path

_SHOWN = 4


def costliest(profile: cProfile.Profile) -> str:
    """The functions with the largest shares of time of their own."""
    own = {place: figures[2] for place, figures in pstats.Stats(profile).stats.items()}
    places = sorted(own, key=own.__getitem__, reverse=True)[:_SHOWN]
    return ", ".join(f"`{_name(*place)}` {own[place] / sum(own.values()):.0%}" for place in places)


def _name(file: str, _line: int, function: str) -> str:
    if method := re.fullmatch(r"<method '(\w+)' of '(.+)' objects>", function):
        return f"{method[2]}.{method[1]}"
    if function.startswith("<built-in"):
        return re.findall(r"\w+", function)[-1]
    return f"{Path(file).stem}.{function}"
