"""The scales that make a problem dimensionless, so that no rule depends on the user's units."""

from dataclasses import dataclass

import numpy as np

from solver._fields.functions import PROFILE_SAMPLES, Profile
from solver._forward.equation import Equation
from solver._mesh import Mesh, Region
from solver._mesh.support import support_of


@dataclass(frozen=True, kw_only=True)
class Scales:
    """`length` is ℓ = |Ω|^(1/d), and `gain` is max|g| ℓ² / ā, the state that a unit source makes.

    Ω is the source's support, and ā the geometric mean of the diffusivity there. All are 1 in the
    paper's setting. `time` is the shortest of the times that diffusion, decay and flow take.
    """

    measure: float
    length: float
    gain: float
    time: float


def scales_of(equation: Equation, region: Region, mesh: Mesh) -> Scales:
    """Means are taken at the cells' centres of `mesh`, which need not be the one that is solved."""
    support = support_of(mesh, equation.support)
    mesh, measure = support.mesh, region.measure if support.area is None else support.measure
    centres = mesh.centres + mesh.origin
    # A value that is not positive is refused by the assembly, with the field's name.
    logarithms = np.linalg.slogdet(equation.tensors(centres))[1].clip(-690) / mesh.dimension
    diffusivity = float(np.exp(np.average(logarithms, weights=mesh.volumes)))
    length = measure ** (1 / mesh.dimension)

    capacity = equation.capacity(centres).clip(1e-300)
    rates = [diffusivity / length**2, equation.decay(centres)]
    if equation.velocity is not None:
        rates.append(sum(each(centres) ** 2 for each in equation.velocity) / diffusivity)
    strength = 1.0
    if equation.final_time is not None:
        strength = _peak(equation.time_profile, equation.final_time)
    return Scales(
        measure=measure,
        length=length,
        gain=strength * length**2 / diffusivity,
        time=1 / float(max(np.max(rate / capacity) for rate in rates)),
    )


def _peak(pulse: Profile, final_time: float) -> float:
    """max |g| up to the final time, or 1 if g is zero wherever it was looked at."""
    if pulse.constant:
        return abs(pulse.constant)
    knots = pulse.knots[(pulse.knots > 0) & (pulse.knots < final_time)]
    times = np.append(np.linspace(0, final_time, PROFILE_SAMPLES)[1:], knots)
    return float(np.abs(pulse(times)).max()) or 1.0
