"""Domains inside a box, in fractions of its sides, and the steady state in those that are polygons.

That state is the box's, less a sum of fundamental solutions with poles outside the polygon, fitted
to cancel it on the edge. By the maximum principle the error is at most what is left there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.linalg import lstsq
from scipy.spatial.distance import cdist
from scipy.special import k0

from benchmarks.coverage.box import Box
from benchmarks.coverage.profiles import Term

# A ring with this many vertices stands for a smooth curve.
SMOOTH = 360


@dataclass(frozen=True)
class Window:
    """The box, less a margin on every side."""

    margin: float = 0.0

    def clearance(self, fractions: np.ndarray) -> np.ndarray:
        """The distance to the edge, negative outside."""
        return np.minimum(fractions, 1 - fractions).min(axis=1) - self.margin

    def integral(self, term: Term) -> float:
        ends = np.array([self.margin, 1 - self.margin])
        return term.height * np.prod([np.diff(f.antiderivative(ends)) for f in term.profiles])


@dataclass(frozen=True)
class Outline:
    """A polygon. Its first ring runs anticlockwise, and its holes clockwise."""

    rings: tuple[np.ndarray, ...]

    @cached_property
    def _polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.rings[0], self.rings[1:])

    def clearance(self, fractions: np.ndarray) -> np.ndarray:
        distance = shapely.distance(self._polygon.boundary, shapely.points(fractions))
        return np.where(shapely.contains_xy(self._polygon, *fractions.T), distance, -distance)

    def integral(self, term: Term) -> float:
        """By Green's theorem."""
        along, across = term.profiles
        total = 0.0
        for ring in self.rings:
            x, y = _along(ring, np.linspace(0, len(ring), 200_001)).T
            middles = along.antiderivative((x[1:] + x[:-1]) / 2)
            total += middles @ np.diff(across.antiderivative(y))
        return term.height * total

    def steady(self, box: Box, terms: list[Term], fractions: np.ndarray) -> np.ndarray:
        """The state with u = 0 on the edge. The box must diffuse alike along both axes."""
        edge = np.vstack([_stations(ring, 3) for ring in self.rings])
        poles = np.vstack([_poles(_stations(ring, 1) * box.lengths) for ring in self.rings])
        places = np.vstack([edge, fractions])
        state, columns = box.steady(terms, places), _fundamental(box, places * box.lengths, poles)
        fit = lstsq(columns[: len(edge)], state[: len(edge)], cond=1e-12, lapack_driver="gelsy")
        return (state - columns @ fit[0])[len(edge) :]


def _along(ring: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Points on a ring, whose vertices are at the whole positions."""
    vertices = np.arange(len(ring))
    return np.column_stack([np.interp(positions, vertices, x, period=len(ring)) for x in ring.T])


def _stations(ring: np.ndarray, density: int) -> np.ndarray:
    """Points around a ring. They crowd towards sharp corners, where the state is singular."""
    if len(ring) == SMOOTH:
        # At a Gauss point, a side is as far from the curve through the vertices as on average.
        return _along(ring, np.arange(0, SMOOTH, 3 // density) + (1 - 3**-0.5) / 2)
    count = density * 400 // len(ring)
    even = (np.arange(count) + 0.5) / count
    graded = even**3 / (even**3 + (1 - even) ** 3)
    return _along(ring, (np.arange(len(ring))[:, None] + graded).ravel())


def _poles(stations: np.ndarray) -> np.ndarray:
    """Two spacings outside the edge."""
    tangents = np.roll(stations, -1, axis=0) - np.roll(stations, 1, axis=0)
    return stations + tangents[:, ::-1] * [1, -1]


def _fundamental(box: Box, places: np.ndarray, poles: np.ndarray) -> np.ndarray:
    diffusivity = box.axes[0].diffusivity
    drift = np.array([axis.velocity for axis in box.axes]) / (2 * diffusivity)
    damping, distances = np.sqrt(drift @ drift + box.decay / diffusivity), cdist(places, poles)
    if damping == 0:
        return np.c_[np.log(distances), np.ones(len(places))]
    return np.exp((places @ drift)[:, None] - poles @ drift) * k0(damping * distances)
