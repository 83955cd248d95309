"""The state in a box with constant coefficients, from an integral over the age of what was emitted.

There the heat kernel is a product of one kernel for each axis. So for a source Π pᵢ(xᵢ),

    u(x, t) = ∫₀ᵗ exp(−c s) Π wᵢ(xᵢ, s) ds,

where wᵢ is what diffusion and flow along axis i make of pᵢ in the time s. Each wᵢ is a series of
Legendre polynomials. No mesh is involved, and nothing is shared with the solver.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import make_interp_spline
from scipy.linalg import null_space

from benchmarks.coverage.profiles import Block, Profile, Spike, Term

DIRICHLET, NEUMANN = np.inf, 0.0
_DEGREE = 160
_FIRST_STEP, _STEPS_AN_OCTAVE = 2.0**-34, 32
# At this a s / length², diffusion has damped the waves past the series' last by e⁻¹⁰. Until then
# a block or a spike, which lies 0.08 or more from the ends, spreads as on an endless line.
_RESOLVED = 10 / (2 * _DEGREE) ** 2


@dataclass(frozen=True)
class Axis:
    """`ends` holds the Biot number, Robin coefficient × length / diffusivity, of each end."""

    length: float = 1.0
    diffusivity: float = 1.0
    velocity: float = 0.0
    ends: tuple[float, float] = (DIRICHLET, DIRICHLET)

    @property
    def rate(self) -> float:
        return self.diffusivity / self.length**2

    @property
    def peclet(self) -> float:
        return self.velocity * self.length / self.diffusivity


@dataclass(frozen=True)
class Box:
    """It starts at the origin. Flow must enter through a Dirichlet end."""

    axes: tuple[Axis, ...]
    decay: float = 0.0

    @property
    def lengths(self) -> np.ndarray:
        return np.array([axis.length for axis in self.axes])

    def steady(self, terms: list[Term], fractions: np.ndarray) -> np.ndarray:
        # Each end adds at least Bi / (2 + Bi) to the lowest eigenvalue of its axis.
        leaks = sum(axis.rate * (1 - 2 / (2 + end)) for axis in self.axes for end in axis.ends)
        return self.state(terms, fractions, np.array([20 / (self.decay + leaks)]))[:, 0]

    def state(self, terms: list[Term], fractions: np.ndarray, times: np.ndarray) -> np.ndarray:
        """u[place, time] of a source that is switched on at time 0."""
        octaves = int(np.log2(times.max() / (_FIRST_STEP * _STEPS_AN_OCTAVE))) + 1
        steps = _FIRST_STEP * 2.0 ** np.r_[0, np.arange(octaves)]
        ages = np.cumsum(np.repeat(steps, _STEPS_AN_OCTAVE))
        parts = [term.height * np.exp(-self.decay * ages) for term in terms]
        for index, axis in enumerate(self.axes):
            profiles = [term.profiles[index] for term in terms]
            for number, factor in enumerate(_evolve(axis, profiles, fractions[:, index], ages)):
                parts[number] = parts[number] * factor
        integral = make_interp_spline(ages, np.eye(len(ages)), k=5).antiderivative()
        return sum(parts) @ integral(np.maximum(times, ages[0])).T


def _polynomials(x: np.ndarray) -> np.ndarray:
    """Orthonormal on [0, 1]."""
    return legendre.legvander(2 * x - 1, _DEGREE) * np.sqrt(2 * np.arange(_DEGREE + 1) + 1)


def _operator(axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis that vanishes at Dirichlet ends, and Galerkin's matrix in it."""
    row, column = np.ogrid[: _DEGREE + 1, : _DEGREE + 1]
    odd_above = (column > row) & ((column - row) % 2 == 1)
    derivative = 2 * np.sqrt((2 * row + 1) * (2 * column + 1)) * odd_above
    ends, at_ends = np.array(axis.ends), _polynomials(np.array([0.0, 1.0]))
    fixed = ends == DIRICHLET
    exchange = at_ends[~fixed].T * ends[~fixed] @ at_ends[~fixed]
    matrix = derivative.T @ derivative + axis.peclet * derivative + exchange
    basis = null_space(at_ends[fixed]) if fixed.any() else np.eye(_DEGREE + 1)
    return basis, axis.rate * basis.T @ matrix @ basis


def _evolve(axis: Axis, profiles: list[Profile], x: np.ndarray, ages: np.ndarray):
    """Yields w[place, age] for each profile."""
    basis, matrix = _operator(axis)
    rules = [profile.quadrature() for profile in profiles]
    series = np.array([weights @ _polynomials(nodes) for nodes, weights in rules]) @ basis
    # The propagator less the identity, which keeps its digits while the step is tiny.
    matrix = matrix * _FIRST_STEP
    change = -np.linalg.solve(np.eye(len(matrix)) + matrix / 2, matrix)
    history = []
    for step in range(len(ages)):
        if step > _STEPS_AN_OCTAVE and step % _STEPS_AN_OCTAVE == 0:
            change = 2 * change + change @ change
        series = series + series @ change.T
        history.append(series)
    values = _polynomials(x) @ basis
    early = axis.rate * ages[axis.rate * ages < _RESOLVED]
    for profile, course in zip(profiles, np.stack(history, axis=2), strict=True):
        spread = values @ course
        if isinstance(profile, Block | Spike):
            drifted = x[:, None] - axis.peclet * early
            spread[:, : len(early)] = profile.blurred(drifted, np.sqrt(2 * early))
        yield spread
