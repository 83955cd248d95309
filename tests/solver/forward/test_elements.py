"""The closed forms against scikit-fem, which integrates each weak form by quadrature."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad

from solver._fields.functions import field
from solver._forward.boundary import apply_conditions
from solver._forward.elements import Elements, eliminated
from solver._forward.equation import Condition
from solver._forward.forms import Forms
from solver._mesh.bisection import bisected
from solver._mesh.box import BoxRegion
from solver._mesh.subdivision import subdivided

KINDS = {1: skfem.MeshLine1, 2: skfem.MeshTri1, 3: skfem.MeshTet1}
BOUNDS = np.array([[2.0, 3.0], [-1.0, 0.3], [0.0, 0.7]])


def mesh_of(dimension, kind):
    mesh = BoxRegion(BOUNDS[:dimension]).mesh(0.3)
    if kind == "lattice":
        return mesh
    mesh = bisected(mesh, np.random.default_rng(0).integers(3, size=len(mesh.cells)))
    return mesh if kind == "graded" else subdivided(mesh, None, 2)


def reference(mesh):
    points, cells = map(np.ascontiguousarray, ((mesh.points + mesh.origin).T, mesh.cells.T))
    return KINDS[mesh.dimension](points, cells)


def assert_same(matrix, expected):
    assert abs(matrix - expected).max() < 1e-12 * abs(expected).max()


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("kind", ["lattice", "graded", "subdivided"])
@pytest.mark.parametrize(
    ("weight_slope", "flow_slope"), [(0, 0), (1, 0), (0, 1), (1, 1)], ids=lambda slope: slope
)
def test_matrices_are_the_weak_forms(dimension, kind, weight_slope, flow_slope):
    mesh = mesh_of(dimension, kind)
    cells, elements = reference(mesh), Elements(mesh)
    basis = skfem.Basis(cells, cells.elem(), intorder=2)
    x = np.asarray(basis.global_coordinates())[0]

    def both(level, slope):
        given = field(f"{level} + 0.1 * x**2" if slope else level, "")
        return elements._at_points(given) if slope else level, level + slope * 0.1 * x**2

    def form(integrand):
        return skfem.BilinearForm(lambda u, w, _: integrand(u, w)).assemble(basis)

    weight, c = both(2.0, weight_slope)
    assert elements.mean(weight) == pytest.approx(np.average(c, weights=basis.dx), rel=1e-12)
    assert_same(elements.mass(weight), form(lambda u, w: c * u * w))

    diagonal, a = zip(*(both(3.0 + axis, weight_slope) for axis in range(dimension)), strict=True)
    couplings = {(0, dimension - 1): weight} if dimension > 1 else {}
    expected = form(
        lambda u, w: (
            dot(np.array(a) * grad(u), grad(w))
            + len(couplings) * c * (grad(u)[0] * grad(w)[-1] + grad(u)[-1] * grad(w)[0])
        )
    )
    assert_same(elements.diffusion(diagonal, couplings), expected)

    # Only the first component varies.
    parts = [both(1.0 - 1.5 * axis, flow_slope * (axis == 0)) for axis in range(dimension)]
    velocity, v = [part[0] for part in parts], np.array([part[1] for part in parts])

    def along(shape):
        return dot(v, grad(shape))

    forms = Forms(mesh, weight, *velocity)
    slopes, some = forms.slopes(velocity), np.flatnonzero(np.arange(len(mesh.points)) % 3)
    for entries, expected in [
        (forms.advection(slopes, weight), form(lambda u, w: c * along(u) * w)),
        (forms.upwind_mass(slopes, weight), form(lambda u, w: c * u * along(w))),
        (
            forms.streamline(slopes, weight),
            form(lambda u, w: c * along(u) * along(w)),
        ),
    ]:
        assert_same(forms.matrix(entries), expected)
        for nodes in (some, some[1:]):
            part = forms.matrix(entries, nodes)
            assert part.has_canonical_format
            assert_same(part, expected[nodes][:, nodes])


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_robin_side_is_its_weak_form(dimension):
    mesh = mesh_of(dimension, "graded")
    cells = reference(mesh)
    value, coefficient = field("1 + y", ""), field("x**2", "")
    robin = Condition(type="robin", on=None, pointer="", value=value, coefficient=coefficient)
    terms = apply_conditions(mesh, [robin])
    basis = skfem.FacetBasis(cells, cells.elem(), intorder=2)
    exchange = skfem.BilinearForm(lambda u, w, at: at.x[0] ** 2 * u * w).assemble(basis)
    assert_same(terms.exchange, exchange)
    assert_same(terms.load, exchange @ (1 + cells.p[1]))


def test_elimination_gives_the_determinant_and_the_inverse_form():
    random = np.random.default_rng(0)
    roots, vectors = random.normal(size=(5, 3, 3)), random.normal(size=(5, 3))
    tensors = roots @ roots.mT + np.eye(3)
    tensors[:, 1, 2] = tensors[:, 2, 1] = 0
    couplings = {(0, column): tensors[:, 0, column] for column in (1, 2)}
    pivots, parts = eliminated(tensors.diagonal(0, 1, 2).T, couplings, vectors.T)
    np.testing.assert_allclose(np.prod(pivots, axis=0), np.linalg.det(tensors))
    expected = np.vecdot(vectors, np.linalg.solve(tensors, vectors[..., None])[..., 0])
    np.testing.assert_allclose(np.sum(np.square(parts) / pivots, axis=0), expected)


def test_right_angles_leave_no_entries_to_fill_the_factors():
    mesh = mesh_of(3, "lattice")
    elements = Elements(mesh)
    varying = elements.sample(field("1 + x", ""))
    for value in (1.0, varying):
        assert (elements.diffusion([value] * 3, {}).toarray() != 0).sum(axis=1).max() == 7
