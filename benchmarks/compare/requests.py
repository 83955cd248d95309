"""Seeded requests that cover every rule, penalty, kind of domain, dimension and fast path."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from tests.solver.sites.shapes import cube_mesh
from tests.support.series import sample

Request = dict[str, Any]

RULES = {
    "self-consistent": {},
    "fixed": {"lambda": 1e-7},
    "evidence": {},
    "gcv": {},
    "discrepancy": {"noise_level": 1e-3},
}
PAIRS = [
    *product(RULES, ("l2", "h1", "h2")),
    *((rule, "auto") for rule in RULES if rule != "self-consistent"),
    ("self-consistent", "sparse"),
    ("evidence", "sparse"),
]
STEADY = {"type": "steady"}
OUTLINE = [[-0.02, -0.01], [1.03, 0], [1.01, 1.01], [-0.01, 1.03]]
# The dimension, the number of sensors and the settings.
SITES: dict[str, tuple[int, int, Request]] = {
    "line": (1, 80, {"equation": {"diffusivity": "1 + 0.1*x", "initial": "0.01*x*(1 - x)"}}),
    "square": (2, 100, {}),
    "crowded square": (2, 700, {"equation": STEADY}),
    "cube": (3, 150, {"discretization": {"mesh_size": 0.125}}),
    "polygon": (2, 400, {"domain": {"outline": OUTLINE}, "boundary": [{"type": "unknown"}]}),
    "triangles": (2, 90, {"domain": cube_mesh(2), "equation": STEADY | {"decay": 1}}),
    "tetrahedra": (3, 90, {"domain": cube_mesh(3), "discretization": {"mesh_size": 0.2}}),
    "loggers": (
        2,
        90,
        {
            "equation": {"velocity": [1, 0.5], "time_profile": "1 + 0.1*t"},
            "boundary": [{"type": "robin", "on": "xmax", "coefficient": 300}],
            "times": np.tile([0.02, 0.1, 1], 30),
            "relative_noise": np.tile([1.5, 1, 0.8], 30),
        },
    ),
}


def requests() -> Iterator[tuple[str, Request]]:
    for seed, (site, (rule, penalty)) in enumerate(product(SITES, PAIRS)):
        regularization = {"rule": rule, "penalty": penalty, **RULES[rule]}
        # The two switches take turns, with periods that share no factor with len(PAIRS).
        regularization["nonnegative"] = seed % 4 == 1
        uncertainty = seed % 5 < 2 and penalty != "sparse"
        request = _readings(*SITES[site], seed) | {"regularization": regularization}
        yield f"{site}, {rule}, {penalty}", request | {"uncertainty": uncertainty}
    yield from _special_cases()


def _readings(dimension: int, count: int, settings: Request, seed: int) -> Request:
    random = np.random.default_rng(seed)
    sensors = random.random((count, dimension))
    if "times" in settings:
        sensors = np.repeat(sensors[::3], 3, axis=0)
    waves = 0.05 * np.sin(np.pi * sensors).prod(axis=1) * (1 + 0.3 * np.cos(np.pi * sensors[:, 0]))
    readings = -np.expm1(-20 * settings.get("times", 1)) * waves + random.normal(0, 1e-3, count)
    readings[seed % count] = np.nan
    return settings | {"sensors": sensors, "measurements": readings}


def _special_cases() -> Iterator[tuple[str, Request]]:
    def paper(count: int, noise: float = 1e-3, **settings: Any) -> Request:
        sensors, measurements = sample(count=count, noise=noise)
        return {"sensors": sensors, "measurements": measurements, **settings}

    yield "the paper's Example 4.4", paper(250_000)
    yield "many sensors, evidence", paper(20_000, 1e-4, regularization={"rule": "evidence"})
    yield "many sensors, early", paper(20_000, equation={"final_time": 0.01})
    yield "many sensors, a coarse mesh", paper(20_000, 2e-5, discretization={"mesh_size": 0.05})
    yield "no fixed point", paper(40, 0.02, uncertainty=True)
    yield "no noise", paper(200, 0)
    yield "out of steps", paper(2000, regularization={"max_iterations": 2, "initial": 1e-4})
    yield "λ lost in rounding", paper(50, regularization={"rule": "fixed", "lambda": 1e-90})
    yield "noise too high", paper(600, regularization={"rule": "discrepancy", "noise_level": 1})
    yield "strong flow", paper(100, equation=STEADY | {"velocity": [300, 0]})
    faulty = paper(150)
    faulty["measurements"][17] += 0.5
    yield "a faulty reading", faulty
    for penalty in ("l2", "auto", "sparse"):
        silent = paper(50, regularization={"rule": "evidence", "penalty": penalty})
        zeros = {"measurements": np.zeros(50), "uncertainty": penalty != "sparse"}
        yield f"no signal, {penalty}", silent | zeros
