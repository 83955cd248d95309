"""A graded mesh fills the same domain, keeps its named parts and angles, and locates points."""

import numpy as np
import pytest

from solver._mesh.bisection import bisected
from solver._mesh.box import BoxRegion
from solver._mesh.polygon import PolygonRegion
from solver._mesh.supplied import SuppliedRegion
from tests.solver.mesh.checks import assert_conforming, assert_locates, assert_outside, measures

MAP = np.array([500_000.0, 5_400_000.0])
SHORE, ISLAND = [[0, 0], [2, 0.1], [1.8, 1.5], [0.2, 1.1]], [[1, 0.5], [1.2, 0.5], [1, 0.7]]


def skewed_solid():
    cube = BoxRegion(np.tile([0.0, 1.0], (3, 1))).mesh(0.5)
    return SuppliedRegion(cube.points @ [[1, 0.3, 0], [0, 1, 0.2], [0.1, 0, 2]], cube.cells, {})


REGIONS = {
    "line": lambda: BoxRegion(np.array([[-1.0, 2.0]])),
    "rectangle": lambda: BoxRegion(np.array([[0, 1.7], [3, 4.0]])),
    "cuboid": lambda: BoxRegion(np.array([[0, 1.0], [0, 1.3], [0, 0.8]])),
    "lake": lambda: PolygonRegion(MAP + SHORE, [MAP + ISLAND]),
    "solid": skewed_solid,
}


def worst_shape(mesh):
    corners = mesh.points[mesh.cells]
    longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1).max(axis=(1, 2))
    return (measures(mesh, mesh.cells) / longest**mesh.dimension).min()


@pytest.mark.parametrize("name", REGIONS)
def test_grading_towards_a_point_on_the_boundary(name):
    region, random = REGIONS[name](), np.random.default_rng(0)
    mesh = even = region.mesh(0.6)
    corner = even.points[even.facets[0, 0]]
    for _ in range(5):
        touching = (mesh.points[mesh.cells] == corner).all(axis=2).any(axis=1)
        scattered = random.random(len(mesh.cells)) < 0.02
        mesh = bisected(mesh, mesh.dimension * touching + scattered)

    assert_conforming(mesh, region.measure)
    assert mesh.graded and mesh.lattice is None and mesh.size == even.size
    assert mesh.volumes.min() <= 1.001 * even.volumes.max() / 32**mesh.dimension
    assert worst_shape(mesh) > worst_shape(even) / 6
    for group, members in even.groups.items():
        before, after = measures(even, even.facets[members]), mesh.facets[mesh.groups[group]]
        assert measures(mesh, after).sum() == pytest.approx(before.sum())
    shares = random.dirichlet(np.ones(mesh.dimension + 1), len(mesh.cells))
    within = np.einsum("nk,nkd->nd", shares, mesh.points[mesh.cells])
    assert_locates(mesh, np.vstack([within, mesh.points]) + mesh.origin, within=1e-8)
    assert_outside(region, mesh, region.bounds[None, :, 1] + 1)
