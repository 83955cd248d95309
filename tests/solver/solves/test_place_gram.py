"""The Gram matrix by places, against the dense product."""

import numpy as np
import pytest
from scipy import sparse

from solver._misfit.place_gram import place_gram


def test_blocks_give_the_dense_product_and_refuse_rows_that_mix_places():
    random, places, rank = np.random.default_rng(0), 4, 3
    # The last place has no reading.
    which, weights = random.integers(places - 1, size=20), random.random(20)
    rows = np.zeros((20, rank, places))
    rows[np.arange(20), :, which] = random.normal(size=(20, rank))
    rows = rows.reshape(20, -1)
    gram = place_gram(sparse.csr_array(rows), weights, places, rank)
    for channels in (random.normal(size=12), random.normal(size=(5, 12)).T, np.zeros((12, 0))):
        assert gram @ channels == pytest.approx(rows.T * weights**2 @ rows @ channels)
    rows[0, :places] = np.roll(rows[0, :places], 1)
    assert place_gram(sparse.csr_array(rows), weights, places, rank) is None
