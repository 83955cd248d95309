"""The main directions of a hat matrix, against those that it was made of."""

import numpy as np
import pytest

from solver._posterior.leverage import _spectrum


@pytest.mark.parametrize("rounding", [0, 1e-6, 1e-4])
@pytest.mark.parametrize("fall", [0.3, 0.9])
def test_the_main_directions_outlast_truncation_and_rounding(fall, rounding):
    random = np.random.default_rng(0)
    vectors, noise = np.linalg.qr(random.standard_normal((80, 80)))[0], random.normal(size=(80, 80))
    shares = fall ** np.arange(80)
    taken, found = _spectrum(vectors * shares @ vectors.T + rounding * (noise + noise.T))
    assert taken[::-1][:4] == pytest.approx(shares[:4], abs=1e-6 + 10 * rounding)
    assert abs(found[:, -1] @ vectors[:, 0]) == pytest.approx(1, abs=1e-3)
