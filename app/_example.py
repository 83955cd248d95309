"""A request made from a known source: Example 4.4 of Chen, Zhang and Zou (2022).

The readings come from a sine series, which shares nothing with the solver's finite elements.
"""

from typing import Any

import numpy as np

from solver._contract.arrays import Floats

DEFAULT_SENSORS = 2_000
DEFAULT_NOISE = 0.001

# Height, width and centre of two Gaussians, whose sum is scaled to the paper's ‖f‖.
_SPOTS = ((1.0, 0.1, (0.3, 0.35)), (0.7, 0.13, (0.7, 0.65)))
_SOURCE_NORM = 0.54
_MODES = 48
_SENSORS_AT_ONCE = 8192


def example_request(
    sensors: int = DEFAULT_SENSORS, noise: float = DEFAULT_NOISE, seed: int = 0
) -> dict[str, Any]:
    """Noisy readings at random places in the unit square at T = 1, as plain JSON values."""
    random = np.random.default_rng(seed)
    places = random.random((sensors, 2)).round(6)
    readings = true_state(places) + noise * random.standard_normal(sensors)
    return {
        "sensors": places.tolist(),
        "measurements": readings.tolist(),
        "label": "Example: two warm spots",
    }


def true_source(points: Floats) -> Floats:
    """The source at (n, 2) points."""
    nodes, weights = _quadrature()
    norm = np.sqrt(weights @ _spots(nodes[:, None], nodes[None, :]) ** 2 @ weights)
    return np.asarray(_SOURCE_NORM / norm * _spots(points[:, 0], points[:, 1]))


def true_state(points: Floats) -> Floats:
    """u at T = 1 for u_t − Δu = f, with u = 0 at the start and on the edge."""
    nodes, weights = _quadrature()
    lattice = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
    source = true_source(lattice).reshape(len(nodes), len(nodes))
    projection = 2 * _sines(nodes) * weights
    squares = (np.pi * np.arange(1, _MODES + 1)) ** 2
    rates = squares[:, None] + squares[None, :]
    coefficients = projection @ source @ projection.T * -np.expm1(-rates) / rates
    state = np.empty(len(points))
    for start in range(0, len(points), _SENSORS_AT_ONCE):
        x, y = points[start : start + _SENSORS_AT_ONCE].T
        state[start : start + len(x)] = np.einsum("kn,kn->n", _sines(x), coefficients @ _sines(y))
    return state


def _spots(x: Floats, y: Floats) -> Floats:
    return np.asarray(
        sum(
            height * np.exp(-((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / (2 * width**2))
            for height, width, centre in _SPOTS
        )
    )


def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(128)
    return (nodes + 1) / 2, weights / 2


def _sines(x: Floats) -> Floats:
    """sin(kπx) for each mode k, by Chebyshev's recurrence, which is far cheaper than sin."""
    sines = np.zeros((_MODES + 1, len(x)))
    sines[1] = np.sin(np.pi * x)
    factor = 2 * np.cos(np.pi * x)
    for mode in range(2, _MODES + 1):
        sines[mode] = factor * sines[mode - 1] - sines[mode - 2]
    return sines[1:]
