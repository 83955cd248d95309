"""Dense algebra in strips, against NumPy's on the whole matrix."""

import numpy as np
import pytest

from solver._solves import dense
from solver._solves.dense import Cholesky, extended_gram, row_products
from solver._solves.span import narrowed


@pytest.fixture(autouse=True)
def small_strips(monkeypatch):
    for name, value in {"_STRIP": 9, "_WHOLE": 12, "_SLIGHT": 10}.items():
        monkeypatch.setattr(dense, name, value)


@pytest.mark.parametrize("size", [1, 12, 20, 50])
def test_strips_factor_and_multiply_as_the_whole_does(size):
    random = np.random.default_rng(0)
    rows, scales = random.standard_normal((size, 30)), random.random(size)
    gram, columns = rows @ rows.T, random.standard_normal((size, 7))
    assert np.allclose(row_products(rows), gram)
    known = 2 * gram[: size // 3, : size // 3]
    assert np.allclose(extended_gram(known, rows.T, lambda block: 2 * block), 2 * gram)

    system, factor = np.eye(size) + gram * np.outer(scales, scales), Cholesky(gram, scales)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(system)[1])
    for load in (columns, columns[:, 0]):
        assert np.allclose(system @ factor.solve(load), load)
    assert np.allclose(np.linalg.cholesky(system) @ factor.whiten(columns), columns)
    assert np.allclose(factor.inverse_diagonal(), np.linalg.inv(system).diagonal())


def test_rounding_that_outweighs_the_identity_is_survived_and_no_more():
    rows = np.random.default_rng(0).standard_normal((40, 15))
    gram = rows @ rows.T
    assert np.allclose(1e18 * gram @ Cholesky(gram, np.full(40, 1e9)).solve(rows), rows)
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(gram - 2 * np.eye(40), np.ones(40))


def test_a_span_keeps_the_design_to_the_root_of_rounding():
    design = np.exp(-np.outer(np.linspace(0, 1, 60), np.linspace(0, 30, 200)))
    span = narrowed(design, design @ design.T)
    assert len(span.rows) < 20
    assert np.allclose(span.vectors.T @ span.vectors, np.eye(len(span.rows)))
    assert np.linalg.norm(span.vectors @ span.rows - design) < 2e-7 * np.linalg.norm(design)
