"""Markov chains that walk side by side, by ter Braak's differential evolution."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats


def walked(
    walkers: Floats,
    cost: Callable[[Floats], Floats],
    steps: int,
    random: np.random.Generator,
    shortest: float = -2.0,
) -> Floats:
    """Where they stand after each step, along a first axis. `cost` is −2 log density.

    Walkers that begin where it is infinite join the others. A stride is a share of the way between
    two others, and `shortest` is the logarithm of the least.
    """
    walkers, costs, count = walkers.copy(), cost(walkers), len(walkers)
    if (lost := np.isinf(costs)).any():
        walkers[lost] = 0 if lost.all() else random.choice(walkers[~lost], lost.sum())
        costs = cost(walkers)
    path = np.empty((steps, *walkers.shape))
    for step in range(steps):
        one, other = random.integers(count, size=(2, count))
        strides = np.exp(random.uniform(shortest, 0.5, count))
        moved = walkers + (strides * (walkers[one] - walkers[other]).T).T
        moved_costs = cost(moved)
        taken = moved_costs < costs - 2 * np.log(random.random(count))
        walkers[taken], costs[taken] = moved[taken], moved_costs[taken]
        path[step] = walkers
    return path
