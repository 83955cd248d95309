"""What must hold of any mesh, worked out without the solver's own geometry."""

import math
from collections import Counter
from itertools import combinations

import numpy as np


def measures(mesh, simplices):
    """The length, area or volume of each cell or facet."""
    edges = mesh.points[simplices[:, 1:]] - mesh.points[simplices[:, :1]]
    gram = np.linalg.det(edges @ edges.transpose(0, 2, 1))
    return np.sqrt(np.abs(gram)) / math.factorial(simplices.shape[1] - 1)


def assert_conforming(mesh, measure):
    """The cells fill the domain, meet facet to facet, and `facets` are the unshared ones."""
    edges = mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]]
    sizes = np.abs(np.linalg.det(edges)) / math.factorial(mesh.dimension)
    assert sizes.min() > 0
    assert math.isclose(sizes.sum(), measure, rel_tol=1e-8)
    assert len(np.unique(mesh.cells)) == len(mesh.points)
    uses = Counter(
        facet
        for cell in mesh.cells.tolist()
        for facet in combinations(sorted(cell), mesh.dimension)
    )
    assert max(uses.values()) <= 2
    unshared = sorted(facet for facet, count in uses.items() if count == 1)
    assert unshared == sorted(map(tuple, np.sort(mesh.facets, axis=1).tolist()))


def assert_locates(mesh, points, within=1e-9):
    """Each point is a convex combination of the nodes of one cell."""
    nodes, weights, inside = mesh.locate(points)
    assert inside.all()
    assert weights.min() >= 0
    np.testing.assert_allclose(weights.sum(axis=1), 1, rtol=1e-12)
    rebuilt = np.einsum("nk,nkd->nd", weights, mesh.points[nodes])
    np.testing.assert_allclose(rebuilt, points - mesh.origin, rtol=0, atol=within)
    cells = set(map(frozenset, mesh.cells.tolist()))
    assert set(map(frozenset, nodes.tolist())) <= cells


def assert_outside(region, mesh, points):
    nodes, weights, inside = mesh.locate(points)
    assert not (inside.any() or nodes.any() or weights.any() or region.contains(points).any())


def assert_size_gives_it_again(region, mesh):
    again = region.mesh(mesh.size)
    assert np.array_equal(again.points, mesh.points)
    assert np.array_equal(again.cells, mesh.cells)
