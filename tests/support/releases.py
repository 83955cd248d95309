"""Made-up sites whose sources change with time, as sums of steps of the closed form."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from tests.support.open_sites import _PHYSICS, puffs, turning

# Rates over the share of the record that has passed.
COURSES = {
    "constant": lambda share: np.ones_like(share),
    "step": lambda share: np.where(share > 0.37, 1.0, 0.25),
    "spill": lambda share: 4 * _bell(share, 0.31, 0.025),
    "pulses": lambda share: 2 * _bell(share, 0.2, 0.06) + 1.3 * _bell(share, 0.55, 0.08),
    "early": lambda share: 2 * _bell(share, 0.22, 0.08),
    "late": lambda share: 1.5 * _bell(share, 0.58, 0.1),
}
_SLICES = 400


@dataclass
class Leaking:
    """Each source has a place, a course and the factor on it. `end` is the last reading's time."""

    request: dict
    places: np.ndarray
    courses: tuple
    factors: np.ndarray
    end: float

    def rates(self, times):
        shares = np.asarray(times) / self.end
        return self.factors[:, None] * [COURSES[each](shares) for each in self.courses]

    @property
    def means(self):
        return self.rates((np.arange(_SLICES) + 0.5) / _SLICES * self.end).mean(axis=1)

    def error(self, release, source=None):
        """The relative L² error of a history, against one source's or all together."""
        times = np.linspace(0, self.end, _SLICES)
        truth = self.rates(times).sum(axis=0) if source is None else self.rates(times)[source]
        found = np.interp(times, release.times, release.rate)
        return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def leaking(kind, seed, *courses, wells=30, visits=8, dimension=2, width=0.0, staggered=False):
    """With 1% noise. A `width` makes the sources patches; `staggered` readings share no time."""
    random, flows = np.random.default_rng([seed, len(courses)]), kind == "plume"
    size = 0.1 if kind == "warming" else 300.0
    sides = size * np.array([1, 0.4 if flows else 0.8, 0.15 if flows else 0.6])[:dimension]
    positions = np.repeat(sides * random.random((wells, dimension)), visits, axis=0)
    places = sides * random.uniform(0.35, 0.65, (len(courses), dimension))
    places[:, 0] -= 0.3 * size * flows
    places[:, :2][:, -1] += 0.4 * sides[:2][-1] * (np.arange(len(courses)) - (len(courses) - 1) / 2)
    bearing = float(random.uniform(0, 360)) if dimension > 1 else 90.0
    model, units, (rate, gain, end, level), medium = _PHYSICS[kind](dimension, bearing)
    times = end * (np.tile(np.arange(visits), wells) + 1.0) / visits
    times -= staggered * end / visits * random.random(len(times))
    site = Leaking({}, places, courses, rate * random.uniform(0.5, 1, len(courses)), times.max())

    edges = np.linspace(0, site.end, _SLICES + 1)
    jumps = np.diff(site.rates((edges[1:] + edges[:-1]) / 2), prepend=0)
    lags, state = site.end * np.linspace(1e-4, 1, 120) ** 2, np.zeros(len(times))
    for rows in np.split(np.arange(len(times)), wells):
        ages = np.subtract.outer(times[rows], edges[:-1]).clip(lags[0])
        for place, own in zip(places, jumps, strict=True):
            step = puffs(positions[rows[:1]] - place, lags, width * size, *medium)
            state[rows] += gain * CubicSpline(lags, step)(ages) @ own
    state += level + 0.01 * np.ptp(state) * random.normal(size=len(state))
    axes = turning(bearing, dimension)
    site.places, site.request = (
        places @ axes,
        {
            "sensors": positions @ axes,
            "measurements": state,
            "times": times,
            "model": model | {"release": "unknown"},
            "units": {"length": "m", "time": "d", **units},
        },
    )
    return site


def _bell(share, centre, width):
    return np.exp(-(((share - centre) / width) ** 2) / 2)
