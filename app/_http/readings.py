"""A job's readings and outline, thinned for drawing."""

from typing import Any

import numpy as np

from app._outline import edge_of, is_open
from app._writers._text import plain_name
from solver._contract.arrays import Floats, Integers
from solver._contract.lengths import reconcile_length
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.settings import Box, Polygon


def readings_document(problem: Problem, result: Result | None, limit: int) -> dict[str, Any]:
    count, dimension = problem.sensors.shape
    kept = _thin(count, limit, result)
    settings = problem.settings
    corners = _corners(problem, result)
    return {
        "count": count,
        "dimension": dimension,
        "bounds": np.column_stack([corners.min(axis=0), corners.max(axis=0)]),
        "outline": edge_of(settings) or None if dimension == 2 else None,
        "equation": "transient" if settings.transient else "steady",
        "units": reconcile_length(problem).settings.units.model_dump(exclude_none=True),
        "settings": settings.model_dump(mode="json", by_alias=True, exclude_none=True),
        "rows": problem.row_numbers(kept),
        "sensors": problem.sensors[kept],
        "times": None if problem.times is None else problem.times[kept],
        "measured": problem.measurements[kept],
        "names": problem.names and [plain_name(problem.names[index]) for index in kept],
        "censored": None if problem.censored is None else problem.censored[kept],
        "fitted": result and result.fitted[kept],
        "standardized_residuals": result and result.standardized_residuals[kept],
        "suspect": result and result.suspect[kept],
    }


def _thin(count: int, limit: int, result: Result | None) -> Integers:
    """Suspect readings first, then a random draw, since a stride would stripe a lattice."""
    if count <= limit:
        return np.arange(count)
    ranks = np.random.default_rng(0).random(count)
    if result is not None:
        ranks[result.suspect] -= 1
    return np.sort(np.argpartition(ranks, limit)[:limit])


def _corners(problem: Problem, result: Result | None) -> Floats:
    """Points whose box is the domain's. An open site reaches as far as its sensors and its map."""
    if is_open(problem.settings):
        ends = [[axis[end] for axis in result.grid.values()] for end in (0, -1)] if result else []
        return np.vstack([problem.sensors, *ends])
    domain = problem.settings.domain or Box(bounds=((0.0, 1.0),) * problem.sensors.shape[1])
    if isinstance(domain, Box):
        return np.array(domain.bounds).T
    return np.array(domain.outline if isinstance(domain, Polygon) else domain.points)
