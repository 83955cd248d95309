"""A leak whose concentrations are reported as a laboratory does: scattered, censored, mistyped."""

import numpy as np

from tests.support.open_sites import site


def reported(clean, random, *, scatter=0.15, censored=0.0, slips=0):
    """Fields of a request, and the rows of the `slips`, which are off by factors of 10 to 1,000.

    The share `censored` lies under limits that differ fourfold. Slips are among the highest 40%.
    """
    values, request = clean * (1 + scatter * random.normal(size=len(clean))), {}
    below = np.zeros(len(clean), dtype=bool)
    if censored:
        dilutions = random.choice([0.5, 1, 2], len(clean))
        limits = np.quantile(values / dilutions, censored) * dilutions
        below = request["censored"] = values < limits
        values = np.maximum(values, limits)
    high = np.flatnonzero(~below & (clean >= np.quantile(clean, 0.6)))
    wrong = np.sort(random.choice(high, slips, replace=False))
    values[wrong] *= 10 ** (random.uniform(1, 3, slips) * random.choice([-1, 1], slips))
    return request | {"measurements": values}, wrong


def leak(seed, **faults):
    """30 wells, read six times. With the rows of its slips."""
    made = site("plume", seed, spread=False, count=30, sources=1, noise=0)
    fields, wrong = reported(made.request["measurements"], np.random.default_rng(seed), **faults)
    made.request |= fields
    return made, wrong
