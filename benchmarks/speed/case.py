"""One problem as every contestant gets it, and the answer that each gives back."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# g(t) = MEAN + SWING sin(3π t / T) where it varies. Its peak is 1, so the rule is the paper's.
MEAN, SWING = 0.6, 0.4
FREQUENCY = 3 * np.pi


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """The unit box with u = 0 around it. Either T = 1 and g = 1, or T = 0.01 and g varies."""

    sensors: Floats
    measurements: Floats
    cells: int
    varying: bool = False
    steps: int = 100

    @property
    def dimension(self) -> int:
        return int(self.sensors.shape[1])

    @property
    def final_time(self) -> float:
        return 0.01 if self.varying else 1.0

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

    `source` is at the nodes, with x running fastest; it is empty until the solve ends.
    """

    lambdas: list[float] = field(default_factory=list)
    source: list[float] | Floats = field(default_factory=list)
