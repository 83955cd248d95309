"""A job's readings and outline, thinned for drawing."""

from typing import Any

import numpy as np

from solver._arrays import Floats, Integers
from solver._problem import Problem
from solver._result import Result
from solver._settings import Box, Domain, Polygon


def readings_document(problem: Problem, result: Result | None, limit: int) -> dict[str, Any]:
    count, dimension = problem.sensors.shape
    kept = _thin(count, limit, result)
    domain = problem.settings.domain or Box(bounds=((0.0, 1.0),) * dimension)
    corners = _corners(domain)
    return {
        "count": count,
        "dimension": dimension,
        "bounds": np.column_stack([corners.min(axis=0), corners.max(axis=0)]),
        "outline": _outline(domain) if dimension == 2 else None,
        "equation": problem.settings.equation.type,
        "units": problem.settings.units.model_dump(exclude_none=True),
        "rows": problem.row_numbers(kept),
        "sensors": problem.sensors[kept],
        "times": None if problem.times is None else problem.times[kept],
        "measured": problem.measurements[kept],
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


def _corners(domain: Domain) -> Floats:
    if isinstance(domain, Box):
        return np.array(domain.bounds).T
    return np.array(domain.outline if isinstance(domain, Polygon) else domain.points)


def _outline(domain: Domain) -> list[Any]:
    if isinstance(domain, Box):
        (left, right), (bottom, top) = domain.bounds
        return [[(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]]
    if isinstance(domain, Polygon):
        rings = (domain.outline, *domain.holes)
        return [ring if ring[0] == ring[-1] else (*ring, ring[0]) for ring in rings]
    return _edge_of_mesh(np.array(domain.points), np.array(domain.cells))


def _edge_of_mesh(points: Floats, cells: Integers) -> list[Floats]:
    import shapely

    # The edge is made of the sides that belong to one triangle only.
    first, second = np.sort(cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1).T
    sides, uses = np.unique(first * len(points) + second, return_counts=True)
    segments = points[np.column_stack(np.divmod(sides[uses == 1], len(points)))]
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(segments)))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
