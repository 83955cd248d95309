"""Lines of equal source and of equal state, at round levels."""

import math
from collections.abc import Iterator
from typing import Any

import contourpy
import numpy as np
import shapely

from app._writers._gis.plan import source_over_height
from app._writers._json import units_of
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Result

_MOST_LEVELS = 10


def contours(problem: Problem, result: Result) -> Iterator[tuple[Any, dict[str, Any]]]:
    for name, values, unit in _fields(result, units_of(problem)):
        low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        # Rounding errors have no contours worth drawing.
        if not high - low > 1e-9 * max(abs(low), abs(high)):
            continue
        model = problem.settings.model
        is_plume = name == "state" and model is not None and model.type == "plume"
        levels = _by_decades(high) if is_plume and high > 10 * max(low, 0) else _even(low, high)
        tracer = contourpy.contour_generator(
            result.grid["x"], result.grid["y"], np.ma.masked_invalid(values), line_type="Separate"
        )
        for level in levels:
            if lines := [line for line in tracer.lines(level) if len(line) > 1]:
                properties = {"kind": "contour", "field": name, "level": level, "unit": unit}
                yield shapely.MultiLineString(lines), properties


def _fields(result: Result, units: dict[str, str]) -> Iterator[tuple[str, Floats, str | None]]:
    """On the grid, point sources are as wide as its cells, which says nothing of the site."""
    if len(result.grid) == 3 and not result.point_sources:
        yield "source integrated over z", *source_over_height(result, units)
    if len(result.grid) == 2:
        if not result.point_sources:
            yield "source", result.source, units.get("source")
        yield "state", result.state, units.get("measurement")


def _even(low: float, high: float) -> list[float]:
    least = (high - low) / _MOST_LEVELS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * digit for digit in (1, 2, 5, 10, 20) if decade * digit >= least)
    counts = range(math.floor(low / step) + 1, math.ceil(high / step))
    # A source's zero runs through all the noise around it.
    return [float(f"{count * step:.12g}") for count in counts if count]


def _by_decades(high: float) -> list[float]:
    """A plume falls by orders of magnitude from its core to its fringe."""
    top = math.floor(math.log10(high))
    levels = [float(f"{digit}e{power}") for power in range(top - 4, top + 1) for digit in (1, 2, 5)]
    return [level for level in levels if level < high][-_MOST_LEVELS:]
