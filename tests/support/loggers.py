"""Places that are read again and again: in uneven ground, and by loggers with offsets."""

import numpy as np

from tests.support.open_sites import site
from tests.support.series import Series, paper_source


def uneven_site(kind, seed, *, count=30, factor=0.0, stretch=0.0):
    """One point source. Each well reads its own factor more, and sooner by its own share."""
    made = site(kind, seed, spread=False, count=count, sources=1)
    request, level = made.request, 20 * (kind == "warming")
    factors, stretches = np.random.default_rng([7, seed]).normal(size=(2, count)).repeat(6, axis=1)
    request["measurements"] = level + (request["measurements"] - level) * (1 + factor * factors)
    request["times"] = request["times"] * np.exp(stretch * stretches)
    return made


def logged(seed, offsets, dates=20, last=0.3):
    """The paper's source under `evidence`, with 1% noise. `offsets` are in deviations of that."""
    random, series = np.random.default_rng(seed), Series(paper_source, modes=32)
    places = random.uniform(0.05, 0.95, (len(offsets), 2))
    times = np.linspace(last / dates, last, dates)
    state = np.column_stack([series.state(places, time) for time in times])
    noise = 0.01 * state.max()
    state += noise * (random.normal(size=state.shape) + np.asarray(offsets)[:, None])
    request = {
        "sensors": places.repeat(dates, axis=0),
        "times": np.tile(times, len(places)),
        "measurements": state.ravel(),
        "names": [f"logger {number}" for number in range(len(places)) for _ in times],
        "regularization": {"rule": "evidence"},
    }
    return request, noise * np.asarray(offsets)
