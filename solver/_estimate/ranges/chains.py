"""Markov chains that walk side by side, by ter Braak's differential evolution."""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats


def walked(
    walkers: Floats, cost: Callable[[Floats], Floats], steps: int, random: np.random.Generator
) -> Floats:
    """`cost` is −2 log density. Walkers that stand where it is infinite join the others."""
    walkers, costs, count = walkers.copy(), cost(walkers), len(walkers)
    if (lost := np.isinf(costs)).any():
        walkers[lost] = 0 if lost.all() else random.choice(walkers[~lost], lost.sum())
        costs = cost(walkers)
    for _ in range(steps):
        one, other = random.integers(count, size=(2, count))
        strides = np.exp(random.uniform(-2, 0.5, count))[:, None]
        moved = walkers + strides * (walkers[one] - walkers[other])
        moved_costs = cost(moved)
        taken = moved_costs < costs - 2 * np.log(random.random(count))
        walkers[taken], costs[taken] = moved[taken], moved_costs[taken]
    return walkers
