"""Many points take short cuts that few do not, and must be found where the few are."""

import numpy as np
import pytest
import shapely

from solver._mesh.bisection import bisected
from solver._mesh.box import BoxRegion
from solver._mesh.polygon import PolygonRegion
from solver._mesh.topology import numbered
from tests.solver.mesh import shapes
from tests.solver.mesh.checks import assert_locates, assert_outside

SLANTED_STRIP = [shapes.MAP + np.array([[0, 0], [2000, 1500], [2000, 1504], [0, 4.0]])]
ABSURD = np.array([[np.nan, 0], [np.inf, -np.inf], [1e308, -1e308], [shapes.MAP[0], np.nan]])


@pytest.mark.parametrize(
    "rings",
    [shapes.fractal(300), shapes.jagged(200, 600), shapes.lakes(400), SLANTED_STRIP],
    ids=["fractal", "spikes", "lakes", "strip"],
)
def test_a_polygon_holds_the_points_that_geos_says_it_does(rings):
    random, region = np.random.default_rng(0), PolygonRegion(rings[0], rings[1:])
    shape, vertices = shapely.Polygon(rings[0], rings[1:]), np.vstack(rings)
    low, high = region.bounds.T
    anywhere = random.uniform(low - 100, high + 100, (3000, 2))
    near = vertices[random.integers(len(vertices), size=2000)] + random.normal(0, 3, (2000, 2))
    points = np.vstack([anywhere, near])
    points = points[~shapely.dwithin(shape.boundary, shapely.points(points), 0.01)]
    expected = shapely.contains_xy(shape, points)
    found = region.contains(np.vstack([points, vertices, ABSURD]))
    assert found.tolist() == [*expected, *[True] * len(vertices), *[False] * len(ABSURD)]
    mesh = region.mesh(60)
    assert_locates(mesh, np.vstack([points[expected], vertices]), within=1e-6)
    assert_outside(region, mesh, np.vstack([points[~expected], ABSURD]))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_points_descend_together_as_each_does_alone(dimension):
    random = np.random.default_rng(0)
    mesh = BoxRegion(np.tile([0.0, 1.0], (dimension, 1))).mesh(0.5)
    for _ in range(3):
        mesh = bisected(mesh, random.integers(3, size=len(mesh.cells)))
    points = np.vstack([random.uniform(-0.1, 1.1, (100, dimension)), mesh.points[-40:]])
    together = mesh.locate(points)
    for index, point in enumerate(points):
        for all_of_them, alone in zip(together, mesh.locate(point[None]), strict=True):
            assert np.array_equal(all_of_them[index], alone[0])


@pytest.mark.parametrize("scale", [1, 2**56], ids=["packed", "too large to pack"])
def test_keys_are_numbered_in_rising_order(scale):
    keys = np.random.default_rng(0).integers(100, size=300) * scale
    for found, expected in zip(numbered(keys), np.unique(keys, return_inverse=True), strict=True):
        assert np.array_equal(found, expected)
