"""How far beyond the edge a point may lie and still count as on it."""

import numpy as np

from solver._arrays import Floats


def edge_tolerance(bounds: Floats) -> Floats:
    """Along each axis: what writing coordinates to seven digits of the domain's width loses."""
    rounding = 8 * np.finfo(float).eps * np.abs(bounds).max(axis=1)
    return np.asarray(1e-7 * (bounds[:, 1] - bounds[:, 0]) + rounding)
