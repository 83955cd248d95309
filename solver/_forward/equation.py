"""The equation that a model comes down to."""

from dataclasses import dataclass
from typing import Literal

from solver._fields.functions import Field, Profile


@dataclass(frozen=True, kw_only=True, eq=False)
class Condition:
    """On the part of the boundary that `on` selects. Errors in that selector name `pointer`."""

    type: Literal["dirichlet", "neumann", "robin", "unknown"]
    on: str | None
    pointer: str
    value: Field
    coefficient: Field | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Equation:
    """u_t + v·∇u − ∇·(a∇u) + c u = f(x) g(t), which is steady if it has no `final_time`.

    `diffusivity` and `velocity` have a field for each axis. The boundary starts as u = 0, and
    later conditions win. `dataclasses.replace` gives the equation for a trial coefficient.
    """

    diffusivity: tuple[Field, ...]
    decay: Field
    velocity: tuple[Field, ...] | None
    boundary: tuple[Condition, ...]
    initial: Field
    time_profile: Profile
    final_time: float | None
