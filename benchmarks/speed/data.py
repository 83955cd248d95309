"""Readings for the cases, from a sine series."""

import numpy as np

from benchmarks.speed.case import FREQUENCY, MEAN, SWING, Case, Floats
from tests.support.series import Series, paper_source

SIGMA = 0.001
# The modes left out are far below the noise.
_MODES = {2: 48, 3: 24}


def make_case(count: int, cells: int, *, dimension: int = 2, varying: bool = False) -> Case:
    random = np.random.default_rng(0)
    case = Case(
        sensors=random.random((count, dimension)),
        measurements=SIGMA * random.standard_normal(count),
        cells=cells,
        varying=varying,
    )

    def varying_gain(rates: Floats) -> Floats:
        """∫ g(t) exp(−rate (T − t)) dt, where the sine ends after an odd number of half turns."""
        speed, left = FREQUENCY / case.final_time, np.exp(-rates * case.final_time)
        return MEAN * (1 - left) / rates + SWING * speed * (1 + left) / (rates**2 + speed**2)

    series = Series(paper_source if dimension == 2 else _solid_source, dimension, _MODES[dimension])
    case.measurements[:] += series.state(case.sensors, gain=varying_gain if varying else None)
    return case


def _solid_source(x: Floats, y: Floats, z: Floats) -> Floats:
    """The paper's source, with the same norm."""
    return np.asarray(paper_source(x, y) * 2**0.5 * np.sin(np.pi * z))
