"""Jobs with few readings, in layouts that are dear for their size. The noise is 1% of the peak."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.sites.lap import Request
from tests.support.open_sites import puffs
from tests.support.series import Series, paper_source


def short_time(random: np.random.Generator, noise: float = 0.01) -> Request:
    sensors = random.random((300, 2))
    state = Series(paper_source).state(sensors, 0.01)
    return _noisy(random, sensors, state, noise) | {"equation": {"final_time": 0.01}}


def roving(random: np.random.Generator) -> Request:
    """Two points, whose heat has not reached the edge yet."""
    sensors, times = random.random((2000, 2)), random.uniform(0.001, 0.01, 2000)
    state = sum(
        strength * _since_start(sensors - place, times, 1.0)
        for place, strength in (((0.4, 0.45), 1.0), ((0.6, 0.58), 0.6))
    )
    options = {"times": times, "regularization": {"penalty": "sparse"}}
    return _noisy(random, sensors, state) | options


def many_times(random: np.random.Generator, wells: int = 50) -> Request:
    """No two readings are at the same time."""
    sensors = np.tile(random.uniform([0.2, 0.2], [0.9, 0.8], (wells, 2)), (500 // wells, 1))
    return in_a_flow(random, sensors, random.uniform(0.02, 0.4, 500)) | {"uncertainty": True}


def in_a_flow(random: np.random.Generator, sensors: np.ndarray, times: np.ndarray) -> Request:
    """The source is a patch."""
    state = _since_start(sensors - (0.3, 0.5), times, 0.02, width=0.05, speed=1.0)
    equation = {"diffusivity": 0.02, "velocity": [1.0, 0.0]}
    return _noisy(random, sensors, state) | {"times": times, "equation": equation}


SMALL: dict[str, Callable[[np.random.Generator], Request]] = {
    "300 sensors, `final_time` 0.01": short_time,
    "The same with 0.1% of noise": partial(short_time, noise=0.001),
    "`sparse`, 2,000 readings, each at its own place and time": roving,
    "500 times at 50 wells, flow and `uncertainty`": many_times,
    "The same at 500 wells": partial(many_times, wells=500),
}


def _since_start(
    offsets: np.ndarray,
    times: np.ndarray,
    diffusivity: float,
    width: float = 0.004,
    speed: float = 0,
) -> np.ndarray:
    return puffs(offsets, times, width, np.full(2, diffusivity), speed)


def _noisy(
    random: np.random.Generator, sensors: np.ndarray, state: np.ndarray, share: float = 0.01
) -> Request:
    noise = share * np.abs(state).max() * random.standard_normal(len(state))
    return {"sensors": sensors, "measurements": state + noise}
