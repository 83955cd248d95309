"""The rates that are nowhere negative do not depend on the guess of where they are zero."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from solver._priors.release.rates import least


@pytest.mark.parametrize("guess", [None, 0.0, 0.5, 1.0], ids=["none", "all zero", "random", "all"])
@pytest.mark.parametrize("knots", [1, 3, 60])
def test_they_are_those_of_bounded_least_squares(knots, guess):
    random, times = np.random.default_rng(knots), np.linspace(0, 1, knots)
    blurred = np.exp(-((np.subtract.outer(random.random(40), times) / 0.1) ** 2))
    readings = blurred @ np.sin(14 * times + 1).clip(0) + random.normal(0, 0.3, 40)
    matrix, values = np.vstack([blurred, 0.01 * np.eye(knots)]), np.pad(readings, (0, knots))
    expected = lsq_linear(matrix, values, (0, np.inf), method="bvls", tol=1e-14).x
    above = None if guess is None else random.random(knots) < guess
    assert least(matrix.T @ matrix, values @ matrix, above) == pytest.approx(expected, abs=1e-7)
