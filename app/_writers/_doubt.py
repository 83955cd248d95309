"""What is in doubt, as figures and captions show it: the unseen, and where a point may lie."""

import math

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import PointSource

# Below this, a source there would move the readings by less than their noise.
UNSEEN_BELOW = 0.5
# In standard deviations, the radius that holds 95% of a Gaussian: on a line, and in a plane.
_LINE_RADIUS, _PLANE_RADIUS = 1.96, math.sqrt(-2 * math.log(0.05))


def position_margins(source: PointSource) -> Floats | None:
    """Half the 95% interval of each coordinate."""
    if source.position_covariance is None:
        return None
    return np.asarray(_LINE_RADIUS * np.sqrt(np.diag(source.position_covariance)))


def position_ellipse(source: PointSource, axes: list[int]) -> Floats | None:
    """A closed line around 95% of the position, as it is seen in the plane of two axes."""
    if source.position_covariance is None:
        return None
    variances, directions = np.linalg.eigh(np.array(source.position_covariance)[np.ix_(axes, axes)])
    # Rounding can leave a flat ellipse with a variance just below zero.
    half_axes = _PLANE_RADIUS * np.sqrt(variances.clip(0)) * directions
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    return np.asarray(np.take(source.position, axes) + circle @ half_axes.T)
