import numpy as np
import pytest

from solver._contract.errors import InputError
from solver._contract.settings import Box
from solver._mesh import region_of, select_facets
from tests.solver.mesh import checks

BOUNDS = np.array([[5e5, 5e5 + 3], [-1, 1.2], [0.1, 1.1]])


@pytest.fixture(params=[1, 2, 3])
def region(request):
    return region_of(Box(bounds=BOUNDS[: request.param]), request.param)


def test_the_mesh_fills_the_box(region):
    mesh = region.mesh(0.4)
    checks.assert_conforming(mesh, np.prod([3, 2.2, 1][: mesh.dimension]))
    checks.assert_size_gives_it_again(region, mesh)
    assert mesh.lattice == (9, 7, 4)[: mesh.dimension]
    assert region.node_count(0.4) == len(mesh.points)
    assert mesh.points[1, 0] == pytest.approx(3 / 8)


def test_points_are_found_anywhere_from_corner_to_corner(region):
    mesh, (low, high) = region.mesh(0.4), region.bounds.T
    scattered = np.random.default_rng(0).uniform(low, high, (500, mesh.dimension))
    centres = mesh.points[mesh.cells[:, [0, -1]]].mean(axis=1)
    checks.assert_locates(mesh, np.vstack([scattered, mesh.origin + centres]))
    checks.assert_locates(mesh, mesh.origin + mesh.points)
    checks.assert_locates(mesh, np.array([low - 1e-9, high + 1e-9]), within=2e-9)
    checks.assert_outside(region, mesh, np.array([low - 1e-5, high + 1e300, low * np.nan]))


def test_squares_are_cut_from_lower_left_to_upper_right():
    cells = region_of(None, 2).mesh(1).cells
    assert sorted(map(sorted, cells.tolist())) == [[0, 1, 3], [0, 2, 3]]


@pytest.mark.parametrize("cells", [3, 49, 66, 93])
def test_rounding_adds_no_cell(cells):
    assert region_of(None, 1).mesh(1 / cells).lattice == (cells + 1,)


@pytest.mark.parametrize(
    ("on", "length"),
    [
        (None, 6),
        ("outline", 6),
        ("xmax", 1),
        ("ymin", 2),
        ("y == 1.1", 2),
        ("x >= 2.1", 1),
        ("x < 0.6 or y <= 0.1", 3.5),
        ("not 0.1 < x < 2.1", 2),
    ],
)
def test_selectors_pick_their_part_of_the_boundary(on, length):
    mesh = region_of(Box(bounds=[[0.1, 2.1], [0.1, 1.1]]), 2).mesh(0.25)
    chosen = mesh.facets[select_facets(mesh, on, "/on")]
    assert checks.measures(mesh, chosen).sum() == pytest.approx(length)


def test_a_part_narrower_than_a_facet_gets_that_facet():
    mesh = region_of(None, 2).mesh(0.25)
    (facet,) = mesh.facets[select_facets(mesh, "x == 0 and 0.26 < y < 0.28", "/on")]
    assert mesh.points[facet].tolist() == [[0, 0.25], [0, 0.5]]


@pytest.mark.parametrize("on", ["x > 1", "zmin", "river", "x + (y < 1)", "z < 1"])
def test_a_selector_that_picks_nothing_is_refused(on):
    with pytest.raises(InputError, match=r"^/on: "):
        select_facets(region_of(None, 2).mesh(0.25), on, "/on")
