"""The size of a polygon's mesh, judged before it is built."""

from typing import TYPE_CHECKING, cast

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.errors import LimitError, too_large
from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._contract.settings import Polygon
from solver._contract.wording import place
from solver._estimate.resolution import MOST_NODES, coarsest_size
from solver._mesh import Region
from solver._mesh.grid import DEFAULT_POINTS

if TYPE_CHECKING:
    from solver._mesh.polygon import PolygonRegion
    from solver._mesh.triangulation import Forecast


def check_outline(problem: Problem, region: Region, limits: Limits) -> None:
    """Refuse a polygon for its coarsest mesh, which every solve builds. It holds the sensors."""
    if not isinstance(problem.settings.domain, Polygon):
        return
    span = _corners(problem.sensors)
    _check_reach(np.array(problem.settings.domain.outline), problem.sensors[0], span)
    polygon = cast("PolygonRegion", region)
    forecast = polygon.forecast(coarsest_size(region, limits))

    # Further from the sensors than they are from each other, the readings resolve nothing. More
    # nodes there than the finest automatic mesh has in all are a slip, and cost minutes.
    wasted = forecast.unexplained * _is_far(forecast.places, span, 1)
    if wasted.sum() > MOST_NODES[2]:
        excess = f"nodes far from every sensor, where at most {MOST_NODES[2]:,} may lie"
        raise _too_thin(polygon, forecast, wasted, excess)
    _check_total(polygon, forecast, limits)


def check_outline_at_mesh_size(problem: Problem, region: Region, limits: Limits) -> None:
    """Refuse a polygon for its mesh at the given size, whose even cells are within the limit."""
    size = problem.settings.discretization.mesh_size
    if isinstance(problem.settings.domain, Polygon) and size is not None:
        polygon = cast("PolygonRegion", region)
        _check_total(polygon, polygon.forecast(size), limits)


def too_detailed(limits: Limits) -> LimitError:
    return too_large(
        "/domain",
        f"its fine detail alone needs more than the limit of {limits.mesh_nodes:,} mesh nodes; "
        "simplify it",
    )


def _check_reach(outline: Floats, sensor: Floats, span: Floats) -> None:
    """A needle with a wide base meshes quickly, but leaves the site in one cell of the map."""
    vertex = outline[np.hypot(*(outline - sensor).T).argmax()]
    site = np.vstack([outline[(outline != vertex).any(axis=1)], span])
    cells = DEFAULT_POINTS[2] - 1
    if _is_far(vertex, site, cells):
        raise too_large(
            "/domain/outline",
            f"the vertex at {place(vertex)} lies far from every sensor and other vertex, over "
            f"{cells} times the width of them all, so mesh and map would hold little but a needle; "
            "correct that vertex if it is astray, or else cut the needle off",
        )


def _is_far(places: Floats, site: Floats, diagonals: float) -> Flags:
    """Whether each lies outside the site's bounding box by more than so many of its diagonals."""
    low, high = _corners(site)
    beyond = np.hypot(*(places - places.clip(low, high)).T)
    return np.asarray(beyond > diagonals * np.hypot(*(high - low)))


def _corners(points: Floats) -> Floats:
    """Of the bounding box. Axis by axis, which is many times faster than over the rows."""
    return np.array([(along.min(), along.max()) for along in points.T]).T


def _check_total(polygon: "PolygonRegion", forecast: "Forecast", limits: Limits) -> None:
    # A mesh no larger than an automatic one is quick to build, and is counted instead.
    if forecast.nodes.sum() <= max(limits.mesh_nodes, MOST_NODES[2]):
        return
    if forecast.unexplained.sum() < forecast.nodes.sum() / 2:
        raise too_detailed(limits)
    excess = f"nodes, over the limit of {limits.mesh_nodes:,}"
    raise _too_thin(polygon, forecast, forecast.nodes, excess)


def _too_thin(
    polygon: "PolygonRegion", forecast: "Forecast", nodes: Floats, excess: str
) -> LimitError:
    pointer, vertex = polygon.costliest_vertex(np.bincount(forecast.sides, nodes).astype(float))
    about = float(f"{nodes.sum():.2g}")
    return too_large(
        pointer,
        f"the domain is so long and thin beside the vertex at {place(vertex)} that meshing it "
        f"takes about {about:,.0f} {excess}; correct that vertex if it is astray, or else widen "
        "the thin part or cut it off",
    )
