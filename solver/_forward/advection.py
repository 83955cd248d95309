"""Advection, with streamline upwinding (SUPG) where the cell Péclet number passes 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Sparse
from solver._forward.elements import Coefficient, Elements


@dataclass(frozen=True, kw_only=True, eq=False)
class Transport:
    """What the flow adds to the stiffness matrix and, if it is upwinded, to the mass matrix.

    `drift` is the largest vᵀa⁻¹v, which bounds how far the eigenvalues leave the real axis, and
    `crossing_rate` the most cells that the flow crosses in unit time.
    """

    stiffness: Sparse
    upwind_mass: Sparse | None
    drift: float
    crossing_rate: float


def transport(
    elements: Elements,
    velocity: Sequence[Coefficient],
    diffusivity: Sequence[Coefficient],
    decay: Coefficient,
) -> Transport:
    """Test functions become w + δ v·∇w in every term, so that the scheme stays consistent."""
    pairs = list(zip(velocity, diffusivity, strict=True))
    rate = elements.crossing_rate(velocity)
    moving = rate > 0
    safe_rate = np.where(moving, rate, 1)
    speed_squared = np.where(moving, sum(speed**2 for speed, _ in pairs), 1)
    streamwise = sum(value * speed**2 for speed, value in pairs) / speed_squared
    inverse_peclet = 2 * streamwise * safe_rate / speed_squared
    delay = moving * np.maximum(0, 1 - inverse_peclet) / (2 * safe_rate)

    stiffness = elements.advection(velocity)
    upwind_mass = None
    if delay.any():
        upwind_mass = elements.advection(velocity, delay).T.tocsr()
        stiffness = stiffness + elements.streamline(velocity, delay)
        if np.any(decay):
            stiffness = stiffness + elements.advection(velocity, delay * decay).T
    return Transport(
        stiffness=stiffness,
        upwind_mass=upwind_mass,
        drift=float(np.max(sum(speed**2 / value for speed, value in pairs))),
        crossing_rate=float(rate.max()),
    )
