"""How large a problem may be."""

from dataclasses import dataclass

# Automatic steps keep to it too, so that a reported step can be sent back.
MOST_STEPS = 10**9
# Of a unit, or of a number with its unit.
MOST_UNIT_LETTERS = 100
# In one job. The search needs ever more solves for each one more.
MOST_RANGES = 8
MOST_NAME_LETTERS = 200


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which a request is refused."""

    readings: int = 5_000_000
    mesh_nodes: int = 500_000
    grid_points: int = 4_000_000
    formula_length: int = 1_000
