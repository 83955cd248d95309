"""Advection, with streamline upwinding (SUPG) where the cell Péclet number passes 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.elements import bilinear, eliminated
from solver._forward.forms import Coefficient, Couplings, Forms


@dataclass(frozen=True, kw_only=True, eq=False)
class Transport:
    """The entries that the flow adds to the stiffness and, if it is upwinded, to the masses.

    `upwind_mass` goes with the source, and `upwind_capacity` with u_t. `drift` is the largest
    vᵀa⁻¹v / m, which bounds how far the eigenvalues leave the real axis, and `crossing_rate` the
    most cells that the flow crosses in unit time.
    """

    stiffness: Floats
    upwind_mass: Floats | None
    upwind_capacity: Floats | None
    drift: float
    crossing_rate: float


def transport(
    forms: Forms,
    velocity: Sequence[Coefficient],
    diffusivity: Sequence[Coefficient],
    couplings: Couplings,
    decay: Coefficient,
    capacity: Coefficient,
) -> Transport:
    """Test functions become w + δ v·∇w in every term, so that the scheme stays consistent."""
    slopes = forms.slopes(velocity)
    # |v| over the cell's length along the flow.
    rate = np.abs(slopes).sum(axis=0).T / 2
    moving = rate > 0
    safe_rate = np.where(moving, rate, 1)
    speed_squared = np.where(moving, sum(speed**2 for speed in velocity), 1)
    streamwise = bilinear(diffusivity, couplings, velocity, velocity) / speed_squared
    inverse_peclet = 2 * streamwise * safe_rate / speed_squared
    delay = moving * np.maximum(0, 1 - inverse_peclet) / (2 * safe_rate)

    stiffness = forms.advection(slopes)
    upwind_mass = upwind_capacity = None
    if delay.any():
        upwind_mass = unit = forms.upwind_mass(slopes, delay)

        def upwinded(weight: Coefficient) -> Floats:
            return forms.upwind_mass(slopes, delay * weight) if np.ndim(weight) else weight * unit

        upwind_capacity = upwinded(capacity)
        stiffness += forms.streamline(slopes, delay) + upwinded(decay)
    return Transport(
        stiffness=stiffness,
        upwind_mass=upwind_mass,
        upwind_capacity=upwind_capacity,
        drift=float(np.max(_drift(velocity, diffusivity, couplings) / capacity)),
        crossing_rate=float(np.max(rate / capacity)),
    )


def _drift(
    velocity: Sequence[Coefficient], diffusivity: Sequence[Coefficient], couplings: Couplings
) -> Coefficient:
    pivots, parts = eliminated(diffusivity, couplings, velocity)
    return sum(part**2 / pivot for part, pivot in zip(parts, pivots, strict=True))
