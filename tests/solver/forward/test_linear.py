import numpy as np
import pytest
from scipy import sparse

from solver._forward import linear
from solver._forward.substitution import can_substitute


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
