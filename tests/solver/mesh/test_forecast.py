"""A polygon's mesh is known before it is built, and the mesher keeps to its budget."""

import numpy as np
import pytest
import shapely

from solver._contract.errors import InputError, LimitError
from solver._contract.limits import Limits
from solver._mesh import triangulation
from solver._mesh.polygon import PolygonRegion
from solver._mesh.rim import Rim, constrained
from solver._mesh.widths import Widths
from solver._validation import validate
from tests.solver.mesh import checks, shapes

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
THIN = {
    "needle": [[[0, 0], [0.4, 0], [-5, -50], [0.6, 0], [1, 0], [1, 1], [0, 1]]],
    "channel": [[[0, 0], [1, 1], [1, 1.001], [0, 0.001]]],
    "gap at the edge": [SQUARE, [[3e-4, 0.1], [0.5, 0.5], [3e-4, 0.9]]],
    "gap between holes": [
        SQUARE,
        [[0.5, 0.1], [0.2, 0.5], [0.5, 0.9]],
        [[0.5005, 0.13], [0.8, 0.5], [0.5005, 0.85]],
    ],
    "pinch": [SQUARE, [[1e-8, 0.4], [0.5, 0.5], [0.5, 0.9]]],
}
HAIRS = {
    "spit": [[[0, 0], [0.5, 0], [0.7, -3], [0.500001, 0], [1, 0], [1, 1], [0, 1]]],
    "inlet": [[[0, 0], [0.5, 0], [0.5, 0.9], [0.500001, 0.87], [0.500001, 0], *SQUARE[1:]]],
    "gap": [SQUARE, [[1e-8, 0.11], [0.5, 0.5], [2e-8, 0.9]]],
}


def region(rings):
    return PolygonRegion(np.array(rings[0], float), [np.array(hole, float) for hole in rings[1:]])


def along(start, end):
    """A channel 1 m wide, with sensors on all its length."""
    start, end, across = np.array(start), np.array(end), np.array([0, 1])
    sensors = start + np.linspace(0.01, 0.99, 50)[:, None] * (end - start) + across / 2
    outline = [start, end, end + across, start + across]
    return {"sensors": sensors, "measurements": np.ones(50), "domain": {"outline": outline}}


@pytest.fixture
def meshers(monkeypatch):
    """The triangulations that were made for refining, each with its count of vertices before."""
    made = []

    def kept(vertices, edges):
        made.append((constrained(vertices, edges), len(vertices)))
        return made[-1][0]

    monkeypatch.setattr(triangulation, "constrained", kept)
    return made


def test_the_integral_along_a_taper_is_that_of_calculus():
    length, wide, narrow = 1, 1e-2, 1e-3
    taper = np.array([[0, 0], [length, 0], [length, narrow], [0, wide]])
    found = Widths(Rim.of([taper]).divided(0.05)[0]).lengths_in_widths(1e-8).sum()
    assert found == pytest.approx(2 * length * np.log(wide / narrow) / (wide - narrow), rel=0.05)


@pytest.mark.parametrize("name", THIN)
def test_the_forecast_is_within_the_octave_that_halving_leaves_open(name):
    polygon = region(THIN[name])
    size = polygon.measure**0.5 / 32
    assert 0.5 < polygon.forecast(size).nodes.sum() / len(polygon.mesh(size).facets) < 2


@pytest.mark.parametrize("name", HAIRS)
def test_no_attempt_passes_the_budget(name, meshers):
    rings = HAIRS[name]
    shape = shapely.Polygon(rings[0], rings[1:])
    checks.assert_conforming(region(rings).mesh(0.05), shape.area)
    edges = shapely.get_num_coordinates(shapely.segmentize(shape, 0.05))
    assert 1 < len(meshers) <= 3
    assert all(mesher.vertices_count() - before <= 5000 + 12 * edges for mesher, before in meshers)


@pytest.mark.parametrize("base", [2, 200])
@pytest.mark.parametrize(("tip", "named"), [((499_900, 0), "(499900, 0)"), ((0, 0), "(0, 0)")])
def test_a_stray_vertex_is_named_and_nothing_is_meshed(tip, named, base, meshers):
    with pytest.raises(LimitError) as caught:
        validate(shapes.request_with_needle(tip, base))
    (error,) = caught.value.errors
    assert error.pointer == "/domain/outline"
    assert f"vertex at {named}" in error.detail and "far from every sensor" in error.detail
    assert not meshers


@pytest.mark.parametrize("width", [1000, 5000, 30_000])
@pytest.mark.parametrize("closed", [False, True])
def test_a_needle_with_a_wide_base_is_refused_too(width, closed, meshers):
    site = shapes.MAP + width * np.array([[1, 0], [1, 0.8], [0.5, 1], [0, 0.8], [0, 0]])
    tip = [shapes.MAP[0], 0]
    outline = np.array([tip, *site, *[tip] * closed])
    with pytest.raises(LimitError, match=r"vertex at \([\d.]+, 0\)"):
        validate(shapes.request_on([outline], site))
    assert not meshers


def test_a_needle_that_ends_in_two_stray_vertices_is_refused_for_its_mesh(meshers):
    (outline,) = shapes.needle((499_900, 0))
    strayed = np.insert(outline, 3, (499_910, 0), axis=0)
    with pytest.raises(LimitError, match=r"long and thin .* far from every sensor"):
        validate(shapes.request_on([strayed], np.delete(outline, 2, axis=0)))
    assert not meshers


def test_a_long_wedge_with_sensors_along_it_is_accepted():
    sensors = np.column_stack([np.linspace(1, 250, 20), np.zeros(20)])
    wedge = {"outline": [[0, -0.5], [500, 0], [0, 0.5]]}
    validate({"sensors": sensors, "measurements": np.ones(20), "domain": wedge})


def test_a_stray_vertex_is_found_on_a_detailed_coast():
    (coast,) = shapes.smooth(4000)
    strayed = coast.copy()
    strayed[coast[:, 1].argmin(), 1] = 0
    with pytest.raises(LimitError, match=r"vertex at \([\d.]+, 0\)"):
        validate(shapes.request_on([strayed], coast))


def test_a_stray_vertex_is_named_before_the_mesh_size_is_blamed():
    with pytest.raises(LimitError, match="astray"):
        validate(shapes.request_with_needle((0, 0), discretization={"mesh_size": 10}))


def test_a_thin_channel_with_sensors_along_it_may_take_nodes_up_to_the_limit(meshers):
    request = along((0, 0), (40_000, 40_000))
    with pytest.raises(LimitError, match=r"long and thin .* over the limit of 100,000"):
        validate(request, Limits(mesh_nodes=100_000))
    assert not meshers
    validate(request)


def test_a_given_mesh_size_is_forecast_too():
    request = along((0, 0), (300_000, 300_000))
    validate(request)
    with pytest.raises(LimitError, match="long and thin"):
        validate(request | {"discretization": {"mesh_size": 5}})


@pytest.mark.parametrize("rings", [*THIN.values(), *HAIRS.values()], ids=[*THIN, *HAIRS])
def test_thin_parts_that_mesh_quickly_are_accepted_far_from_the_sensors(rings):
    sensors = [[1e-4, 2e-4], [2e-4, 4e-4]]
    domain = {"outline": rings[0], "holes": rings[1:]}
    validate({"sensors": sensors, "measurements": [1, 2], "domain": domain})


def test_a_detailed_coast_is_accepted_far_from_the_sensors():
    harbour = shapes.MAP + 10 * np.array(SQUARE)
    validate(shapes.request_on(shapes.fractal(40_000), harbour))


def test_too_many_vertices_in_holes_are_refused_unmeshed(meshers):
    request = shapes.request_on(shapes.smooth(100), shapes.MAP + 600 + np.array(SQUARE))
    request["domain"]["holes"] = [shapes.MAP + (shapes.smooth(40_000)[0] - shapes.MAP) / 2]
    with pytest.raises(LimitError, match="fine detail"):
        validate(request, Limits(mesh_nodes=50_000))
    assert not meshers


def test_sensors_in_another_system_are_not_blamed_on_the_outline():
    request = shapes.request_with_needle((0, 0)) | {
        "sensors": [[-70, 40]] * 2,
        "measurements": [1, 2],
    }
    with pytest.raises(InputError, match="sensors outside"):
        validate(request)
