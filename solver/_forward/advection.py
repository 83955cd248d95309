"""Advection, with streamline upwinding (SUPG) where the cell Péclet number passes 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Sparse
from solver._forward.elements import Coefficient, Couplings, Elements, as_matrices, bilinear


@dataclass(frozen=True, kw_only=True, eq=False)
class Transport:
    """What the flow adds to the stiffness matrix and, if it is upwinded, to the mass matrices.

    `upwind_mass` goes with the source, and `upwind_capacity` with u_t. `drift` is the largest
    vᵀa⁻¹v / m, which bounds how far the eigenvalues leave the real axis, and `crossing_rate` the
    most cells that the flow crosses in unit time.
    """

    stiffness: Sparse
    upwind_mass: Sparse | None
    upwind_capacity: Sparse | None
    drift: float
    crossing_rate: float


def transport(
    elements: Elements,
    velocity: Sequence[Coefficient],
    diffusivity: Sequence[Coefficient],
    couplings: Couplings,
    decay: Coefficient,
    capacity: Coefficient,
) -> Transport:
    """Test functions become w + δ v·∇w in every term, so that the scheme stays consistent."""
    elements = elements.fewest_for(*velocity, *diffusivity, *couplings.values(), decay, capacity)
    slopes = elements.slopes(velocity)
    # |v| over the cell's length along the flow.
    rate = np.abs(slopes).sum(axis=0).T / 2
    moving = rate > 0
    safe_rate = np.where(moving, rate, 1)
    speed_squared = np.where(moving, sum(speed**2 for speed in velocity), 1)
    streamwise = bilinear(diffusivity, couplings, velocity, velocity) / speed_squared
    inverse_peclet = 2 * streamwise * safe_rate / speed_squared
    delay = moving * np.maximum(0, 1 - inverse_peclet) / (2 * safe_rate)

    stiffness = elements.advection(slopes)
    upwind_mass = upwind_capacity = None
    if delay.any():
        upwind_mass = elements.advection(slopes, delay).T.tocsr()
        upwind_capacity = (
            elements.advection(slopes, delay * capacity).T.tocsr()
            if np.ndim(capacity)
            else capacity * upwind_mass
        )
        stiffness = stiffness + elements.streamline(slopes, delay)
        if np.ndim(decay):
            stiffness = stiffness + elements.advection(slopes, delay * decay).T
        elif decay:
            stiffness = stiffness + decay * upwind_mass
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
    if not couplings:
        return sum(speed**2 / value for speed, value in zip(velocity, diffusivity, strict=True))
    vectors = np.stack(np.broadcast_arrays(*velocity), axis=-1)
    inverses = np.linalg.inv(as_matrices(diffusivity, couplings))
    return np.asarray(np.einsum("...i,...ij,...j", vectors, inverses, vectors))
