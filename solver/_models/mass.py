"""The unit of what a source released in all."""

from collections import Counter

from solver._contract.problem import Problem
from solver._contract.quantities import Measure, kind_of, measures
from solver._contract.units import Unit
from solver._models.ranges import time_unit


def mass_unit(problem: Problem) -> tuple[str, float]:
    """Its label, and the factor that brings a total times a time in `units.time` into it.

    It is the total's unit without its "per time": kg for kg/yr, L for L/s, and kJ for kW.
    """
    total, time = measures(problem.settings.units.total or "")[-1], time_unit(problem.settings)
    mass = _without_rate(total) or _with_time(total, time)
    return mass.unit.label, total.size * time.size / mass.size


def _without_rate(total: Measure) -> Measure | None:
    factors = list(total.unit.factors)
    for index, (symbol, power) in enumerate(factors):
        if power == -1 and kind_of(symbol) == "time":
            del factors[index]
        elif power == 1 and symbol.endswith("W"):
            factors[index] = (f"{symbol[:-1]}J", 1)
        else:
            continue
        return next(iter(measures(Unit(tuple(factors)).label)), None)
    return None


def _with_time(total: Measure, time: Measure) -> Measure:
    """For a rate that hides its time, such as "m³ Hz"."""
    powers = Counter(dict(total.dimension))
    powers.update(dict(time.dimension))
    dimension = frozenset(item for item in powers.items() if item[1])
    return Measure(Unit(total.unit.factors + time.unit.factors), dimension, total.size * time.size)
