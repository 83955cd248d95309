"""The small algebra of a search is that of least squares, and its walks end in the right cell."""

import numpy as np
import pytest

from solver._mesh import Area
from solver._mesh.bisection import bisected
from solver._mesh.box import BoxRegion
from solver._mesh.interpolation import interpolation
from solver._mesh.polygon import PolygonRegion
from solver._mesh.support import support_of
from solver._priors.points import responses
from solver._priors.points.fitting import fit_at
from solver._priors.points.scan import Scan
from solver._priors.points.target import Target
from solver._priors.points.walk import Walk
from solver._validation import validate
from tests.support.inner import first_misfit

PLACES, ASIDE = np.array([[0.31, 0.42], [0.68, 0.57]]), (3, 17)
UNKNOWN = {"boundary": [{"type": "unknown"}]}


def misfit_of(places, visits=1, tabulates=True, **options):
    random = np.random.default_rng(0)
    sensors = np.repeat(random.random((places, 2)), visits, axis=0)
    request = {
        "sensors": sensors,
        "measurements": random.normal(1, 0.3, len(sensors)),
        "relative_noise": random.uniform(0.5, 2, len(sensors)),
        "equation": {"type": "steady"},
        "discretization": {"mesh_size": 0.125},
        "regularization": {"penalty": "sparse"},
    }
    misfit = first_misfit(validate(request | options))
    misfit.forward.tabulates = tabulates
    return misfit


def dense(misfit):
    """Each node's weighted readings, the readings, and what takes those set aside out of either."""
    forward, faults = misfit.forward, np.eye(len(misfit.values))[list(ASIDE)]
    for fault in faults:
        misfit.operator.nuisance.remove(fault)
    basis = np.linalg.qr(faults.T)[0]
    matrix = misfit.operator.weigh(forward.solved(np.eye(len(forward.mesh.points))))
    return matrix, misfit.values, lambda columns: columns - basis @ (basis.T @ columns)


@pytest.mark.parametrize("options", [{}, UNKNOWN], ids=["known boundary", "unknown boundary"])
@pytest.mark.parametrize(
    ("places", "visits"), [(60, 1), (60, 3), (400, 1)], ids=["readings", "channels", "no table"]
)
def test_a_fit_and_a_scan_are_those_of_dense_least_squares(places, visits, options):
    misfit = misfit_of(places, visits, **options)
    points = fit_at(Target(misfit, nonnegative=False, aside=ASIDE), PLACES)
    matrix, values, kept = dense(misfit)
    columns = kept(matrix @ interpolation(misfit.forward.mesh, PLACES).T)
    strengths, square = np.linalg.lstsq(columns, kept(values))[:2]
    assert points.strengths == pytest.approx(strengths, rel=1e-7)
    assert points.square == pytest.approx(square[0], rel=1e-7)

    tangents = matrix @ points.gradients(np.eye(matrix.shape[1]))
    assert points.curvature == pytest.approx(kept(tangents).T @ kept(tangents), rel=1e-6)
    beside = matrix - tangents @ np.linalg.lstsq(kept(tangents), kept(matrix))[0]
    correlation, left = Scan(misfit).beside(points)
    assert correlation == pytest.approx(kept(values) @ beside, abs=1e-7 * abs(correlation).max())
    expected = np.sum(beside**2, axis=0)
    if misfit.forward.table is None:
        # Each is the mean of 58 random squares.
        assert np.median(left[expected > 0] / expected[expected > 0]) == pytest.approx(1, abs=0.3)
    else:
        assert left == pytest.approx(expected, abs=1e-7 * expected.max())


def test_responses_that_were_forgotten_are_solved_for_again(monkeypatch):
    monkeypatch.setattr(responses, "_MOST_KEPT", 300)
    misfit, random = misfit_of(60, tabulates=False), np.random.default_rng(0)
    matrix, known = dense(misfit)[0], responses.Responses(misfit.operator)
    for _ in range(8):
        nodes, weights = random.integers(30, 45, (2, 3)), random.random((2, 3))
        expected = np.einsum("sc,rsc->sr", weights, matrix[:, nodes])
        assert known.at(nodes, weights) == pytest.approx(expected, abs=1e-12)


def graded_box(dimension):
    mesh = BoxRegion(np.tile([0.0, 1.0], (dimension, 1))).mesh(0.25)
    return bisected(mesh, np.random.default_rng(0).integers(3, size=len(mesh.cells)))


def with_a_lake():
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    return PolygonRegion(square, [0.4 + square / 4]).mesh(0.1)


@pytest.mark.parametrize(
    ("build", "area"),
    [
        (lambda: graded_box(1), None),
        (lambda: graded_box(2), Area(np.array([[0.1, 0.83], [0.2, 0.9]]))),
        (lambda: graded_box(3), None),
        (with_a_lake, None),
    ],
    ids=["line", "search area", "block", "lake"],
)
def test_a_walk_finds_what_the_mesh_does_or_gives_up(build, area):
    support, random = support_of(build(), area), np.random.default_rng(0)
    mesh, walk, arrived = support.confined, Walk(support), []
    starts = random.random((150, mesh.dimension))
    for start in starts[mesh.locate(starts).inside]:
        ends = start + random.normal(0, 0.08, (2, mesh.dimension))
        expected, found = mesh.locate(ends), walk(ends, mesh.locate(start[None]).nodes)
        if expected.inside.all():
            arrived.append(found is not None)
        if found is not None:
            assert expected.inside.all()
            assert np.array_equal(found.nodes, np.sort(expected.nodes))
            corners = mesh.points[found.nodes] + mesh.origin
            assert np.einsum("pc,pcx->px", found.weights, corners) == pytest.approx(ends)
    assert np.mean(arrived) > 0.9
