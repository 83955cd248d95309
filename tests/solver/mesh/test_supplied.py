import tracemalloc

import numpy as np
import pytest
from scipy.spatial import Delaunay

from solver._contract.settings import Mesh
from solver._mesh import region_of, select_facets
from tests.solver.mesh import checks


def scattered_cube(dimension, count=12):
    """The unit cube, cut between random points, with its nodes in no order."""
    random = np.random.default_rng(dimension)
    corners = np.indices((2,) * dimension).reshape(dimension, -1).T
    points = random.permutation(np.vstack([corners, random.random((count, dimension))]))
    if dimension == 1:
        order = np.argsort(points[:, 0])
        return points, np.column_stack([order[:-1], order[1:]]), order[[0, -1], None]
    cut = Delaunay(points)
    return points, cut.simplices, cut.convex_hull


@pytest.mark.parametrize("pieces", [1, 2, 5])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_refinement_keeps_the_shape_and_the_groups(dimension, pieces):
    points, cells, hull = scattered_cube(dimension)
    inlet = hull[(points[hull, 0] == 0).all(axis=1)] + 1
    unused = np.full((1, dimension), 99)
    domain = Mesh(points=np.vstack([unused, points]), cells=cells + 1, groups={"the inlet": inlet})
    region = region_of(domain, dimension)
    size = region.mesh(10).size / (pieces - 0.5)
    mesh = region.mesh(size)

    checks.assert_conforming(mesh, 1)
    checks.assert_size_gives_it_again(region, mesh)
    assert len(mesh.cells) == len(cells) * pieces**dimension
    assert len(mesh.points) == region.node_count(size)
    chosen = select_facets(mesh, "the inlet", "/on")
    assert checks.measures(mesh, mesh.facets[chosen]).sum() == pytest.approx(1)
    assert np.array_equal(chosen, mesh.groups["xmin"])

    anywhere = np.random.default_rng(0).random((500, dimension))
    checks.assert_locates(mesh, np.vstack([anywhere, anywhere.round(), mesh.origin + mesh.points]))
    checks.assert_outside(region, mesh, np.full((3, dimension), [[1.0001], [-1e300], [np.nan]]))


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_cavity_is_a_hole(dimension):
    whole = region_of(None, dimension).mesh(1 / 3)
    solid = np.abs(whole.points[whole.cells].mean(axis=1) - 0.5).max(axis=1) > 1 / 6
    region = region_of(Mesh(points=whole.points, cells=whole.cells[solid]), dimension)
    assert region.mesh(1).size == pytest.approx(1 / 3)
    mesh = region.mesh(1 / 6)
    sizes = checks.measures(mesh, mesh.facets)
    assert sizes[mesh.groups["outline"]].sum() == pytest.approx(2 * dimension)
    assert sizes[mesh.groups["holes"]].sum() == pytest.approx(2 * dimension / 3 ** (dimension - 1))
    checks.assert_outside(region, mesh, np.full((1, dimension), 0.5))


def test_points_are_found_in_a_mesh_graded_over_five_decades():
    random = np.random.default_rng(0)

    def around_the_well(count):
        places = 10 ** random.uniform(-5, 0, count) * np.exp(2j * np.pi * random.random(count))
        return np.column_stack([places.real, places.imag])

    points = np.vstack([around_the_well(3000), [[-1, -1], [1, -1], [1, 1], [-1, 1]]])
    mesh = region_of(Mesh(points=points, cells=Delaunay(points).simplices), 2).mesh(10)
    checks.assert_locates(mesh, around_the_well(5000), within=1e-12)


def test_memory_is_linear_in_the_points_even_among_slivers():
    angles = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    points = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), [[0, 0]]])
    fan = [[1000, index, (index + 1) % 1000] for index in range(1000)]
    mesh = region_of(Mesh(points=points, cells=fan), 2).mesh(10)
    sensors = np.random.default_rng(0).uniform(-0.1, 0.1, (60_000, 2))
    tracemalloc.start()
    inside = mesh.locate(sensors).inside
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert inside.all()
    assert peak < 40e6
