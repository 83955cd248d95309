import numpy as np
import pytest
from scipy import sparse

from solver._forward import linear
from solver._forward.iteration import Relaxation
from solver._forward.substitution import can_substitute
from solver._mesh.box import BoxRegion


def test_this_scipy_allows_the_quick_substitution():
    assert can_substitute()


@pytest.mark.parametrize("quick", [True, False])
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("shape", [(60,), (60, 1), (60, 7), (60, 0)])
def test_factors_solve_as_a_dense_matrix_does(monkeypatch, quick, symmetric, shape):
    monkeypatch.setattr(linear, "can_substitute", lambda: quick)
    random = np.random.default_rng(0)
    dense = random.standard_normal((60, 60)) * (random.random((60, 60)) < 0.1)
    # Without symmetry the diagonal is so weak that rows are exchanged.
    dense = dense @ dense.T + np.eye(60) if symmetric else dense + np.roll(np.eye(60), 1, axis=0)
    inverse = linear.factorize(sparse.csr_array(dense), symmetric=symmetric)
    load = np.asfortranarray(random.standard_normal(shape))
    np.testing.assert_allclose(inverse(load), np.linalg.solve(dense, load), atol=1e-8)
    np.testing.assert_allclose(inverse(load, True), np.linalg.solve(dense.T, load), atol=1e-8)


def transport(count, speed):
    """Central differences on a cube's inner nodes."""
    line = sparse.diags_array([-1 - speed, 2, speed - 1], offsets=[-1, 0, 1], shape=(count, count))
    return sparse.csr_array(sparse.kronsum(sparse.kronsum(line, line), line))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_relaxation_solves_loads_of_any_size(transposed, size):
    matrix, load = transport(8, 0.5), size * np.random.default_rng(0).standard_normal((512, 3))
    load[:, 1] = 0
    exact = np.linalg.solve(matrix.toarray().T if transposed else matrix.toarray(), load)
    np.testing.assert_allclose(Relaxation(matrix, 200)(load, transposed), exact, atol=1e-8 * size)


@pytest.mark.parametrize(("speed", "loads"), [(30.0, 1), (0.5, 40)], ids=["diverges", "too dear"])
def test_a_system_for_few_loads_takes_to_factors_where_sweeps_do_not_serve(speed, loads):
    matrix, load = transport(12, speed), np.random.default_rng(0).standard_normal((12**3, loads))
    assert Relaxation(matrix, 50)(load, False) is None
    mesh = BoxRegion(np.tile([0.0, 1.0], (3, 1))).mesh(1 / 11)
    inverse = linear.invert(matrix, mesh, np.arange(12**3), None, few_loads=True)
    np.testing.assert_allclose(matrix @ inverse(load), load, atol=1e-8)
