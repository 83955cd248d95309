"""The scales that make a problem dimensionless, so that no rule depends on the user's units."""

from dataclasses import dataclass

import numpy as np

from solver._fields.functions import PROFILE_SAMPLES, Profile
from solver._forward.equation import Equation
from solver._mesh import Mesh, Region


@dataclass(frozen=True, kw_only=True)
class Scales:
    """`length` is ℓ = |Ω|^(1/d), and `gain` is max|g| ℓ² / ā, the state that a unit source makes.

    ā is the geometric mean of the diffusivity. All are 1 in the paper's setting. `time` is the
    shortest of the times that diffusion, decay and flow take.
    """

    measure: float
    length: float
    gain: float
    time: float


def scales_of(equation: Equation, region: Region, mesh: Mesh) -> Scales:
    """Means are taken at the cells' centres of `mesh`, which need not be the one that is solved."""
    corners = mesh.points[mesh.cells]
    centres = corners.mean(axis=1) + mesh.origin
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    # A value that is not positive is refused by the assembly, with the field's name.
    logarithms = [
        np.average(np.log(axis(centres).clip(1e-300)), weights=volumes)
        for axis in equation.diffusivity
    ]
    diffusivity = float(np.exp(np.mean(logarithms)))
    length = region.measure ** (1 / mesh.dimension)

    rates = [diffusivity / length**2, equation.decay(centres).max()]
    for component in equation.velocity or ():
        speed = np.abs(component(centres)).max()
        rates.append(speed**2 / diffusivity)
    strength = 1.0
    if equation.final_time is not None:
        strength = _peak(equation.time_profile, equation.final_time)
    return Scales(
        measure=region.measure,
        length=length,
        gain=strength * length**2 / diffusivity,
        time=1 / float(max(rates)),
    )


def _peak(pulse: Profile, final_time: float) -> float:
    """max |g| up to the final time, or 1 if g is zero wherever it was looked at."""
    if pulse.constant:
        return abs(pulse.constant)
    knots = pulse.knots[(pulse.knots > 0) & (pulse.knots < final_time)]
    times = np.append(np.linspace(0, final_time, PROFILE_SAMPLES)[1:], knots)
    return float(np.abs(pulse(times)).max()) or 1.0
