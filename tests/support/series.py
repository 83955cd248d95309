"""Exact states on the unit box with u = 0 around it, by sine series, without the solver."""

import numpy as np
from scipy.fft import dstn


def bump(x, y, centre, width):
    return np.exp(-((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / (2 * width**2))


def _two_bumps(x, y):
    return bump(x, y, (0.3, 0.35), 0.1) + 0.7 * bump(x, y, (0.7, 0.65), 0.13)


_MIDDLES = (np.arange(400) + 0.5) / 400
_NORM = np.sqrt(np.mean(_two_bumps(*np.meshgrid(_MIDDLES, _MIDDLES)) ** 2))


def paper_source(x, y):
    """Two Gaussians with the norm, 0.54, and the largest state, 0.04, of the paper's source."""
    return 0.54 / _NORM * _two_bumps(x, y)


class Series:
    """u_t − Δu = f g(t) from u = 0. `gain(rates)` is a mode's state per unit of source."""

    def __init__(self, source, dimension=2, modes=None):
        modes = modes or {1: 2000, 2: 128, 3: 32}[dimension]
        middles = (np.arange(4 * modes) + 0.5) / (4 * modes)
        points = np.meshgrid(*[middles] * dimension, indexing="ij")
        samples = np.broadcast_to(source(*points), points[0].shape)
        self.amplitudes = dstn(samples)[(slice(modes),) * dimension] / (4 * modes) ** dimension
        self.numbers = np.pi * np.arange(1, modes + 1)
        self.rates = sum(np.meshgrid(*[self.numbers**2] * dimension, indexing="ij"))

    def state(self, sensors, time=1.0, gain=None):
        """u at `sensors` for g = 1; `time=np.inf` is the steady state."""
        factors = gain(self.rates) if gain else -np.expm1(-self.rates * time) / self.rates
        return self.evaluate(self.amplitudes * factors, sensors)

    def evaluate(self, amplitudes, sensors):
        sensors = np.asarray(sensors, dtype=float).reshape(len(sensors), -1)
        values = np.empty(len(sensors))
        for start in range(0, len(sensors), 4096):
            first, *others = (
                np.sin(np.outer(axis, self.numbers)) for axis in sensors[start : start + 4096].T
            )
            partial = first @ amplitudes.reshape(len(self.numbers), -1)
            for sines in others:
                partial = np.einsum("nij,ni->nj", partial.reshape(*sines.shape, -1), sines)
            values[start : start + 4096] = partial[:, 0]
        return values


def sample(source=paper_source, count=2000, noise=1e-3, seed=0, dimension=2, time=1.0):
    """Uniformly random sensors, and their noisy readings."""
    random = np.random.default_rng(seed)
    sensors = random.random((count, dimension))
    clean = Series(source, dimension).state(sensors, time)
    return sensors, clean + noise * random.standard_normal(count)


def on_grid(source, grid):
    """`source` on a result's grid, indexed [z][y][x]."""
    points = np.meshgrid(*[np.asarray(axis) for axis in grid.values()][::-1], indexing="ij")
    return np.broadcast_to(source(*points[::-1]), points[0].shape)


def relative_error(result, source):
    truth = on_grid(source, result.grid)
    return np.linalg.norm(result.source - truth) / np.linalg.norm(truth)
