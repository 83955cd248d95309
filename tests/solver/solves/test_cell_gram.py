"""The Gram matrix by cells, against the sparse product."""

import numpy as np
import pytest

from solver._mesh.box import BoxRegion
from solver._mesh.interpolation import interpolation
from solver._mesh.polygon import PolygonRegion
from solver._misfit.cell_gram import cell_gram

REGIONS = {
    "line": lambda: BoxRegion(np.array([[0, 1.0]])),
    "rectangle": lambda: BoxRegion(np.array([[0, 1.0], [0, 0.6]])),
    "one cell wide": lambda: BoxRegion(np.array([[0, 0.2], [0, 0.2], [0, 1.0]])),
    "cuboid": lambda: BoxRegion(np.array([[0, 1.0], [0, 0.6], [0, 0.8]])),
    "polygon": lambda: PolygonRegion(np.array([[0, 0], [1, 0.1], [0.5, 0.5], [0.2, 1]]), []),
}


@pytest.mark.parametrize("name", REGIONS)
def test_it_is_the_sparse_product_with_some_sensors_outside(name):
    mesh, random = REGIONS[name]().mesh(0.2), np.random.default_rng(0)
    rows = interpolation(mesh, random.uniform(-0.1, 1, (20_000, mesh.dimension)))
    weights = random.random(20_000)
    expected = (rows.T * weights**2 @ rows).toarray()
    assert cell_gram(mesh, rows, weights).toarray() == pytest.approx(expected)
