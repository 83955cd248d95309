"""A result as seen from above."""

from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.lengths import scale_to_crs
from solver._contract.problem import Problem
from solver._contract.result import Result


def map_system(problem: Problem) -> tuple[Any, float]:
    """The horizontal part of the `crs`, or None; and the factor that brings x and y into it."""
    if problem.settings.crs is None:
        return None, 1
    import pyproj

    crs = pyproj.CRS(problem.settings.crs)
    return crs.sub_crs_list[0] if crs.is_compound else crs, scale_to_crs(problem, crs)


def source_over_height(result: Result, units: dict[str, str]) -> tuple[Floats, str | None]:
    """A solid's source integrated along z, and the unit of that."""
    inside = ~np.isnan(result.source)
    column = np.trapezoid(np.where(inside, result.source, 0), result.grid["z"], axis=0)
    unit = f"({units['source']}) {units['length']}" if {"source", "length"} <= set(units) else None
    return np.where(inside.any(axis=0), column, np.nan), unit
