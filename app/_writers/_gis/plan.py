"""A result as seen from above."""

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Result


def source_over_height(result: Result, units: dict[str, str]) -> tuple[Floats, str | None]:
    """A solid's source integrated along z, and the unit of that."""
    inside = ~np.isnan(result.source)
    column = np.trapezoid(np.where(inside, result.source, 0), result.grid["z"], axis=0)
    unit = f"({units['source']}) {units['length']}" if {"source", "length"} <= set(units) else None
    return np.where(inside.any(axis=0), column, np.nan), unit
