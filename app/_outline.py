"""The edge of a plane domain, for drawing."""

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.settings import Box, Domain, Polygon


def rings_of(domain: Domain | None) -> list[Floats]:
    """Closed (k, 2) lines: outer edges anticlockwise, holes clockwise. None is the unit square."""
    import shapely

    if domain is None or isinstance(domain, Box):
        (left, right), (bottom, top) = domain.bounds if domain else ((0, 1), (0, 1))
        shape = shapely.box(left, bottom, right, top)
    elif isinstance(domain, Polygon):
        shape = shapely.Polygon(domain.outline, domain.holes)
    else:
        points = np.array(domain.points)
        edges = np.sort(np.array(domain.cells)[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
        keys, uses = np.unique(edges[:, 0] * len(points) + edges[:, 1], return_counts=True)
        ends = np.column_stack(np.divmod(keys[uses == 1], len(points)))
        shape = shapely.build_area(shapely.multilinestrings(points[ends]))
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring) for ring in rings]
