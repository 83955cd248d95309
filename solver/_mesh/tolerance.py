"""What floating point can tell apart in a domain."""

import numpy as np

from solver._contract.arrays import AXES, Floats
from solver._contract.errors import refuse

_WIDTH_RANGE = 1e15
_THINNEST = 1e-7
_LEAST_DETAIL = 1e-10


def edge_tolerance(bounds: Floats) -> Floats:
    """Along each axis, how far beyond the edge a point may lie and still count as on it.

    It is what writing coordinates to seven digits of the domain's width loses.
    """
    rounding = 8 * np.finfo(float).eps * np.abs(bounds).max(axis=1)
    return np.asarray(1e-7 * (bounds[:, 1] - bounds[:, 0]) + rounding)


def slanted_edge_tolerance(bounds: Floats) -> float:
    """Wider than a box's, since no number of digits puts a point exactly on a slanted edge."""
    return 10 * float(edge_tolerance(bounds).max())


def check_extent(bounds: Floats, pointer: str) -> None:
    """Refuse a bounding box within which there are too few digits to work."""
    widths = bounds[:, 1] - bounds[:, 0]
    if widths.min() <= _THINNEST * widths.max():
        raise refuse(
            pointer,
            f"has next to no extent along {AXES[widths.argmin()]}; "
            "check the coordinates, or leave that axis out",
        )
    if not 1 / _WIDTH_RANGE <= widths.max() <= _WIDTH_RANGE:
        raise refuse(
            pointer,
            f"is {widths.max():.3g} wide, which cannot be computed with; "
            f"use units that bring it between {1 / _WIDTH_RANGE:g} and {_WIDTH_RANGE:g}",
        )
    if (widths < _LEAST_DETAIL * np.abs(bounds).max(axis=1)).any():
        raise refuse(
            pointer, "is too small for its distance from the origin; move the origin next to it"
        )
