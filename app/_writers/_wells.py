"""The readings, grouped by the place where they were taken."""

import re
from datetime import datetime

import numpy as np

from app._writers._json import units_of
from app._writers._moments import Line
from solver._contract.arrays import Floats, Integers
from solver._contract.dates import first_date
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between
from solver._contract.result import Result
from solver._contract.wording import clip


class Wells:
    """The places that have a reading, counted from 0. Nothing here is done once for each."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        present = np.flatnonzero(np.isfinite(problem.measurements))
        self.order = present[np.lexsort(problem.sensors[present].T)]
        is_new = np.diff(problem.sensors[self.order], axis=0).any(axis=1)
        self.starts = np.flatnonzero(np.append(True, is_new))
        self.counts = np.diff(self.starts, append=len(self.order))

    def __len__(self) -> int:
        return len(self.starts)

    def readings(self, well: int) -> Integers:
        return self.order[self.starts[well] : self.starts[well] + self.counts[well]]

    def position(self, well: int) -> Floats:
        return np.asarray(self._problem.sensors[self.readings(well)[0]])

    def name(self, well: int) -> str:
        names = self._problem.names
        return names[self.readings(well)[0]].strip() if names else ""

    def highest(self, values: Floats) -> Floats:
        """For each place, from a value for each reading."""
        return np.maximum.reduceat(values[self.order], self.starts)

    def by_name(self, wells: Integers) -> list[int]:
        return sorted(wells.tolist(), key=lambda well: in_order(self.name(well)))


def misses(problem: Problem, result: Result) -> Floats:
    """Measured minus fitted. A fit under the limit of a non-detect does not miss it."""
    gaps = problem.measurements - result.fitted
    return gaps if problem.censored is None else np.where(problem.censored, gaps.clip(max=0), gaps)


def in_order(name: str) -> tuple[str, str]:
    """MW-2 comes before MW-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def line_of_readings(problem: Problem) -> Line | None:
    """Their times, as dates if their clock begins at one."""
    if problem.times is None:
        return None
    model, account = problem.settings.model, (problem.input or {}).get("time") or {}
    unit = account.get("unit") or units_of(problem).get("time", "")
    origin = first_date(model.start) if model else None
    # A clock time with no date is no calendar.
    if origin is None and re.match(r"\d{4}-\d\d-\d\d", str(account.get("origin"))):
        origin = datetime.fromisoformat(account["origin"])
    if origin is not None and (seconds := factor_between(unit, "s")):
        room = (datetime.max - origin.replace(tzinfo=None)).total_seconds()
        if np.nanmax(np.abs(problem.times)) * seconds < room / 2:
            return Line(problem.times * seconds, origin=origin)
    return Line(problem.times, clip(unit, 24))
