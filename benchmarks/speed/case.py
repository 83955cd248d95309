"""One problem as every contestant gets it, and the answer that each gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# g(t) = MEAN + SWING sin(3π t / T) where it varies. Its peak is 1, so the rule is the paper's.
MEAN, SWING = 0.6, 0.4
FREQUENCY = 3 * np.pi
# The area and the diffusivity's geometric mean are 1, so the rule is the paper's here too.
_CORNERS = np.array([[0, 2], [4, 0], [10, 1], [11, 5], [7, 6], [8, 10], [3, 11], [1, 7]])
_X, _Y = _CORNERS.T
OUTLINE = _CORNERS / np.sqrt((_X @ np.roll(_Y, -1) - _Y @ np.roll(_X, -1)) / 2)
FLOW = {"diffusivity": "exp(x + y - 1)", "velocity": ["10", "10*x - 5"]}

Kind = Literal["paper", "varying", "polygon", "flow"]


def flow_at(x: Any, y: Any, exp: Any) -> tuple[Any, tuple[Any, Any]]:
    """`FLOW` in a peer's own symbols. No cell's Péclet number reaches 1, so none is upwinded."""
    return exp(x + y - 1), (10, 10 * x - 5)


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """u = 0 around the domain, which is the unit box unless it is the polygon.

    The paper has T = 1 and g = 1. Varying g has T = 0.01. The polygon is steady, and the flow has
    T = 0.1, in which it crosses the box once. `points` and `triangles` are the polygon's mesh.
    """

    sensors: Floats
    measurements: Floats
    cells: int
    kind: Kind = "paper"
    steps: int = 100
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    triangles: NDArray[Any] = field(default_factory=lambda: np.zeros((0, 3), dtype=int))

    @property
    def varying(self) -> bool:
        return self.kind == "varying"

    @property
    def settles(self) -> bool:
        """Whether the steady state can stand for the last one."""
        return self.kind in ("paper", "polygon")

    @property
    def dimension(self) -> int:
        return int(self.sensors.shape[1])

    @property
    def final_time(self) -> float:
        return {"varying": 0.01, "flow": 0.1}.get(self.kind, 1.0)

    @property
    def step(self) -> float:
        return self.final_time / self.steps

    def profile(self) -> Floats:
        """g at the end of each step."""
        shares = np.arange(1, self.steps + 1) / self.steps
        return MEAN + SWING * np.sin(FREQUENCY * shares) if self.varying else np.ones(self.steps)

    def save(self, path: Path) -> None:
        np.savez(path, **vars(self))

    @classmethod
    def load(cls, path: Path) -> "Case":
        with np.load(path) as stored:
            arrays = dict(stored)
        return cls(**{name: each if each.ndim else each.item() for name, each in arrays.items()})


@dataclass
class Answer:
    """Filled in as a solve goes, so that one cut short still tells how far it got.

    `source` is at the nodes, with x running fastest in a box; it is empty until the solve ends.
    Headwater's is on its grid, which in a box is the nodes.
    """

    lambdas: list[float] = field(default_factory=list)
    source: list[float] | Floats = field(default_factory=list)
