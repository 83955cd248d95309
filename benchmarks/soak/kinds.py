"""The jobs, and what an undisturbed solve makes of each."""

from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np
import orjson
from threadpoolctl import threadpool_limits

from headwater import reconstruct
from tests.support.service import small_request

STEADY = {"type": "steady"}
OUTLINE = [[-0.02, -0.01], [1.03, 0], [1.01, 1.01], [0.5, 1.2], [-0.01, 1.03]]
COARSE = {"mesh_size": 0.06}
# The dimension, the number of readings and the settings.
KINDS = {
    "default": (2, 1_000, {}),
    "table": (2, 300, {"equation": STEADY}),
    "many sensors": (2, 10_000, {}),
    "line": (1, 100, {"equation": {"diffusivity": "1 + x"}}),
    "cube": (3, 300, {"discretization": {"mesh_size": 0.15}}),
    "polygon": (2, 100, {"domain": {"outline": OUTLINE}, "discretization": COARSE}),
    "loggers": (2, 90, {"times": [0.05, 0.2, 1] * 30, "discretization": COARSE}),
    "bands": (2, 50, {"regularization": {"rule": "evidence"}, "uncertainty": True}),
    "nonnegative": (2, 100, {"regularization": {"nonnegative": True}, "discretization": COARSE}),
    "points": (1, 30, {"regularization": {"penalty": "sparse"}, "equation": STEADY}),
}


@dataclass(frozen=True)
class Sample:
    """`upload` holds httpx's arguments for posting it."""

    upload: dict
    source: np.ndarray

    def is_answered_by(self, result):
        found = np.array(result["source"], dtype=float)
        tolerance = 1e-10 * np.nanmax(np.abs(self.source))
        return found.shape == self.source.shape and np.allclose(
            found, self.source, rtol=0, atol=tolerance, equal_nan=True
        )


def samples(count):
    """Each has readings of its own, so one job's result cannot pass for another's."""
    # As in a worker. Other rounding would move an iterative solve within its tolerance.
    with threadpool_limits(1):
        return [_sample(kind, seed) for seed, kind in enumerate(islice(cycle(KINDS), count))]


def large_request():
    return small_request(grid={"shape": [1_000, 1_000]})


def _sample(kind, seed):
    dimension, count, settings = KINDS[kind]
    settings = settings | {"grid": {"shape": [{1: 101, 2: 31, 3: 11}[dimension]] * dimension}}
    random = np.random.default_rng(seed)
    sensors = random.random((count, dimension))
    readings = np.sin(np.pi * sensors).prod(axis=1) + random.normal(0, 0.01, count)
    if kind == "table":
        rows = (",".join(map(repr, row)) for row in np.column_stack([sensors, readings]).tolist())
        table = "\n".join(["x,y,value", *rows])
        upload = {"files": {"data": table, "settings": orjson.dumps(settings)}}
    else:
        request = settings | {"sensors": sensors, "measurements": readings}
        upload = {"content": orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY)}
    return Sample(upload, reconstruct(sensors, readings, **settings).source)
