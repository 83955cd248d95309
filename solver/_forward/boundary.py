"""Boundary conditions as fixed nodes, an exchange matrix and a load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Integers, Sparse
from solver._contract.errors import refuse
from solver._forward.equation import Condition
from solver._mesh import Mesh, select_facets
from solver._mesh.geometry import cross, edges_of
from solver._mesh.interpolation import quadrature_rule


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundaryTerms:
    """`fixed` nodes hold `values`; at the `unknown` ones among them the value is estimated."""

    fixed: Flags
    unknown: Flags
    values: Floats
    exchange: Sparse
    load: Floats
    degrees: tuple[int, float]


def apply_conditions(mesh: Mesh, conditions: Sequence[Condition]) -> BoundaryTerms:
    """Start from u = 0 everywhere; a later entry wins, at shared corners too."""
    count = len(mesh.points)
    owner = np.full(len(mesh.facets), -1)
    for index, condition in enumerate(conditions):
        owner[select_facets(mesh, condition.on, condition.pointer)] = index

    fixed, unknown = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    fixed[mesh.facets[owner == -1]] = True
    values, load = np.zeros(count), np.zeros(count)
    exchange, lowest, highest = sparse.csr_array((count, count)), 0, np.inf
    for index, condition in enumerate(conditions):
        facets = mesh.facets[owner == index]
        if not len(facets):
            continue
        if condition.type == "unknown":
            fixed[facets], unknown[facets], values[facets] = True, True, 0
            lowest, highest = max(lowest, condition.degrees[0]), condition.degrees[1]
            continue
        if condition.type == "dirichlet":
            nodes = np.unique(facets)
            fixed[nodes], unknown[nodes] = True, False
            values[nodes] = condition.value(mesh.points[nodes] + mesh.origin)
            continue
        if condition.type == "neumann" and condition.value.constant == 0:
            continue
        rule = quadrature_rule(mesh.dimension)
        places = (rule @ mesh.points[facets]).reshape(-1, mesh.dimension) + mesh.origin
        weights = np.repeat(facet_measures(mesh, facets) / len(rule), len(rule))
        if condition.type == "robin":
            assert condition.coefficient is not None
            coefficient = condition.coefficient(places)
            if coefficient.min() < 0:
                raise refuse(
                    condition.coefficient.pointer,
                    "must not be negative anywhere on its part of the boundary",
                )
            weights = weights * coefficient
            exchange = exchange + _exchange(facets, weights, count)
        moments = (weights * condition.value(places)).reshape(facets.shape) @ rule
        load += np.bincount(facets.ravel(), moments.ravel(), count)
    return BoundaryTerms(
        fixed=fixed,
        unknown=unknown,
        values=values,
        exchange=exchange,
        load=load,
        degrees=(lowest, highest),
    )


def facet_measures(mesh: Mesh, facets: Integers) -> Floats:
    """Lengths or areas; the ends of an interval count 1."""
    if mesh.dimension == 1:
        return np.ones(len(facets))
    edges = edges_of(mesh.coordinates, facets)
    spans = edges[:, 0] if mesh.dimension == 2 else cross(edges[:, 0], edges[:, 1]) / 2
    return np.asarray(np.linalg.norm(spans, axis=0))


def _exchange(facets: Integers, weights: Floats, nodes: int) -> Sparse:
    """∫ weight · u w over the facets, from the `weights` of their quadrature points."""
    corners = facets.shape[1]
    rule = quadrature_rule(corners)
    entries = (weights.reshape(-1, 1, corners) * rule) @ rule
    rows, columns = np.repeat(facets, corners, axis=1), np.tile(facets, corners)
    return sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), (nodes, nodes))
