"""Sources as sums of products of profiles, each a function of the fraction along one axis."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, roots_legendre

_NODES, _WEIGHTS = roots_legendre(256)


class Profile:
    support = (0.0, 1.0)

    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights that integrate a smooth function against the profile."""
        low, high = self.support
        nodes = low + (high - low) * (_NODES + 1) / 2
        return nodes, self(nodes) * _WEIGHTS * (high - low) / 2


@dataclass(frozen=True)
class Line(Profile):
    """1 in the middle."""

    slope: float = 0.0

    def __call__(self, x):
        return 1 + self.slope * (x - 0.5)

    def antiderivative(self, x):
        return x + self.slope * (x - 0.5) ** 2 / 2


@dataclass(frozen=True)
class Bell(Profile):
    centre: float
    width: float

    def __call__(self, x):
        return np.exp(-(((x - self.centre) / self.width) ** 2) / 2)

    def antiderivative(self, x):
        return np.sqrt(2 * np.pi) * self.width * ndtr((x - self.centre) / self.width)


@dataclass(frozen=True)
class Block(Profile):
    support: tuple[float, float]

    def __call__(self, x):
        return 1.0 * ((self.support[0] <= x) & (x <= self.support[1]))

    def antiderivative(self, x):
        return np.clip(x, *self.support)

    def blurred(self, x, deviation):
        return ndtr((x - self.support[0]) / deviation) - ndtr((x - self.support[1]) / deviation)


@dataclass(frozen=True)
class Spike(Profile):
    """Dirac's delta."""

    centre: float

    def quadrature(self):
        return np.array([self.centre]), np.ones(1)

    def blurred(self, x, deviation):
        return Bell(self.centre, deviation)(x) / (np.sqrt(2 * np.pi) * deviation)


@dataclass(frozen=True)
class Term:
    height: float
    profiles: tuple[Profile, ...]


def field(terms: list[Term], fractions: np.ndarray) -> np.ndarray:
    """The source at (n, d) places."""
    return sum(
        term.height * np.prod([f(x) for f, x in zip(term.profiles, fractions.T, strict=True)], 0)
        for term in terms
    )
