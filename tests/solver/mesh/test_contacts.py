"""The checks of a polygon agree with GEOS, but leave it none of its quadratic work."""

import numpy as np
import pytest
import shapely

from solver._contract.errors import InputError
from solver._mesh.contacts import is_plainly_valid, touching_vertex
from solver._mesh.polygon import PolygonRegion
from solver._mesh.rim import Rim
from tests.solver.mesh import checks, shapes

SQUARE = np.array([[0, 0], [8, 0], [8, 8], [0, 8]], dtype=float)


def lattice_polygons(count):
    """On whole numbers, rings often cross, touch, overlap and nest; some are moved by a hair."""
    random = np.random.default_rng(0)
    for turn in range(count):
        rings = [SQUARE if turn % 2 else random.integers(0, 9, (random.integers(3, 7), 2))]
        for _ in range(random.integers(3)):
            rings.append(random.integers(0, 6, 2) + random.integers(0, 4, (3, 2)))
        rings = [
            ring + random.choice([0, 1e-12]) * random.normal(size=ring.shape) for ring in rings
        ]
        if all(np.abs(ring - np.roll(ring, 1, axis=0)).max(axis=1).min() > 0.5 for ring in rings):
            yield rings, shapely.Polygon(rings[0], rings[1:])


def test_validity_and_clearance_are_those_of_geos():
    seen = set()
    for rings, shape in lattice_polygons(1500):
        apart = shapely.multilinestrings(shapely.get_rings(shape)).is_simple
        points = np.vstack(rings)
        distinct = len(np.unique(points, axis=0)) == len(points)
        touches = shapely.minimum_clearance(shape) < 1e-10
        if is_plainly_valid(rings):
            assert shape.is_valid
        else:
            assert not (shape.is_valid and apart and distinct and not touches)
        if shape.is_valid:
            assert (touching_vertex(Rim.of(rings), 1e-10) is not None) == touches
        seen.add((shape.is_valid, touches))
    assert len(seen) == 4


@pytest.mark.parametrize(
    "rings",
    [[SQUARE / 2 + 2, SQUARE], [SQUARE, SQUARE / 2 + 2, SQUARE / 4 + 3], [SQUARE, SQUARE + 9]],
    ids=["around the outline", "in a hole", "beside the outline"],
)
def test_a_hole_must_lie_in_the_domain(rings):
    assert not is_plainly_valid(rings)


@pytest.fixture
def handed_to_geos(monkeypatch):
    """How many vertices each of the costly functions has been given."""
    counts = dict.fromkeys(["is_valid", "minimum_clearance", "dwithin"], 0)

    def count(name, argument):
        function = getattr(shapely, name)

        def counted(*arguments):
            counts[name] += np.sum(shapely.get_num_coordinates(arguments[argument]))
            return function(*arguments)

        monkeypatch.setattr(shapely, name, counted)

    count("is_valid", 0), count("minimum_clearance", 0), count("dwithin", 1)
    return counts


@pytest.mark.parametrize("coast", [shapes.smooth, shapes.fractal, shapes.jagged, shapes.lakes])
def test_a_valid_coast_costs_geos_one_point_for_each_ring(coast, handed_to_geos):
    rings = coast(2000)
    mesh = PolygonRegion(rings[0], rings[1:]).mesh(100)
    chains = len(rings) if len(rings) > 1 else 0
    assert handed_to_geos == {"is_valid": 0, "minimum_clearance": 0, "dwithin": chains}
    shape = shapely.Polygon(rings[0], rings[1:])
    checks.assert_conforming(mesh, shape.area)
    lengths = checks.measures(mesh, mesh.facets)
    assert lengths[mesh.groups["outline"]].sum() == pytest.approx(shape.exterior.length)


def test_one_bad_hole_among_many_is_named_in_a_few_passes(handed_to_geos):
    outline, *holes = shapes.lakes(4000)
    holes[-1] = holes[-1] - holes[-1].mean(axis=0) + outline[0]
    with pytest.raises(InputError, match=f"/domain/holes/{len(holes) - 1}: crosses"):
        PolygonRegion(outline, holes)
    assert handed_to_geos["is_valid"] < 3 * 4000


def test_a_hole_that_shares_a_vertex_is_not_part_of_the_outline():
    mesh = PolygonRegion(SQUARE, [np.array([[0, 0], [4, 3], [3, 4]], dtype=float)]).mesh(1)
    lengths = checks.measures(mesh, mesh.facets)
    assert lengths[mesh.groups["outline"]].sum() == pytest.approx(32)
    assert lengths[mesh.groups["holes"]].sum() == pytest.approx(10 + 2**0.5)
