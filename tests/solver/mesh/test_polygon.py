import numpy as np
import pytest

from solver._contract.settings import Polygon
from solver._mesh import region_of
from tests.solver.mesh import checks

MAP = np.array([512_345.678, 5_612_345.678])
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def ring(radii):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def area(vertices):
    x, y = np.transpose(vertices)
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def length(vertices):
    return np.linalg.norm(vertices - np.roll(vertices, 1, axis=0), axis=1).sum()


COAST = ring(1000 + 10 * np.random.default_rng(0).random(400))
LAKE = ring(np.full(7, 200.0))


@pytest.fixture(scope="module")
def island():
    return region_of(Polygon(outline=MAP + COAST, holes=[MAP + LAKE]), 2)


@pytest.mark.parametrize("size", [400, 40])
def test_triangles_have_good_angles_and_the_size_asked_for(island, size):
    mesh = island.mesh(size)
    checks.assert_conforming(mesh, area(COAST) - area(LAKE))
    checks.assert_size_gives_it_again(island, mesh)
    corners = mesh.points[mesh.cells] @ [1, 1j]
    sides = np.roll(corners, 1, axis=1) - corners
    assert np.degrees(np.abs(np.angle(-sides / np.roll(sides, 1, axis=1)))).min() > 25
    assert np.abs(sides).max() < 2 * size
    assert len(mesh.points) == pytest.approx(island.node_count(size), rel=0.3)


def test_the_outline_and_the_holes_are_groups(island):
    mesh = island.mesh(100)
    lengths = checks.measures(mesh, mesh.facets)
    assert lengths[mesh.groups["outline"]].sum() == pytest.approx(length(COAST))
    assert lengths[mesh.groups["holes"]].sum() == pytest.approx(length(LAKE))


def test_slanted_edges_and_corners_are_inside(island):
    shares = np.linspace(0, 1, 11)[:, None, None]
    edges = [vertices + shares * (np.roll(vertices, 1, 0) - vertices) for vertices in (COAST, LAKE)]
    to_the_millimetre = np.round(MAP + np.hstack(edges).reshape(-1, 2), 3)
    assert island.contains(to_the_millimetre).all()
    for size in (300, 50):
        mesh = island.mesh(size)
        checks.assert_locates(mesh, to_the_millimetre, within=5e-3)
        beyond = np.vstack([COAST * 1.0001, LAKE * 0.999, [[0, 0], [1e300, 0], [np.nan, 0]]])
        checks.assert_outside(island, mesh, MAP + beyond)


def test_every_mesh_locates_exactly_what_the_region_contains(island):
    random = np.random.default_rng(1)
    at_the_limit = np.tile(COAST, (10, 1)) + random.normal(0, 3e-3, (4000, 2))
    points = MAP + np.vstack([random.uniform(-1100, 1100, (4000, 2)), at_the_limit])
    inside = island.contains(points)
    assert 0.5 < inside.mean() < 0.9
    for size in (500, 60):
        assert np.array_equal(island.mesh(size).locate(points).inside, inside)


@pytest.mark.parametrize(
    "outline",
    [SQUARE, SQUARE[::-1], [*SQUARE, [0, 0]], [*SQUARE, [0, 1], [1e-16, -1e-16]]],
    ids=["open", "clockwise", "closed", "repeats"],
)
def test_a_ring_may_be_written_in_any_way(outline):
    mesh = region_of(Polygon(outline=outline), 2).mesh(0.2)
    checks.assert_conforming(mesh, 1)
    assert len(mesh.facets) == 20
    assert mesh.groups["xmax"].sum() == 5


@pytest.mark.parametrize(
    ("outline", "holes"),
    [
        ([[0, 0], [1, 0], [1, 0.01]], []),
        ([[0, 0], [0.5, 0], [0.5, -1], [1, -1], [1, 1e-5]], []),
        ([[0, 0], [1, 0], [1, 1 - 1e-6], [1 - 1e-6, 1], [0, 1]], []),
        ([[0, 0], [1, 1], [1, 1.0001], [0, 0.0001]], []),
        (SQUARE, [[[1e-6, 0.1], [0.5, 0.5], [1e-6, 0.9]]]),
        (SQUARE, [[[0, 0], [0.5, 0.3], [0.3, 0.5]]]),
    ],
    ids=["sharp", "needle", "tiny edge", "strip", "narrow gap", "hole at a corner"],
)
def test_awkward_shapes_take_few_nodes(outline, holes):
    mesh = region_of(Polygon(outline=outline, holes=holes), 2).mesh(0.05)
    checks.assert_conforming(mesh, area(outline) - sum(map(area, holes)))
    checks.assert_locates(mesh, np.array(outline, dtype=float))
    assert len(mesh.points) < 7000
