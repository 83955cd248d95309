"""The same sources given a width, as the rival that points with histories must beat."""

from dataclasses import replace

import numpy as np

from solver._priors.points.target import Target
from solver._priors.release.leaks import Leaks, refined, settled

# As for constant sources: narrower than this share of the sensors' spacing, a patch is a point.
_NARROWEST = 1 / 3
_WIDER, _MOST_WIDTHS, _MOST_PATCHES = 1.4, 8, 3
# In χ², two deviations; and in −2 log evidence, the choice among the widths.
_BEYOND_CHANCE, _PRICE_OF_WIDTH = 4.0, 2 * float(np.log(_MOST_WIDTHS))


def cost_of_wide_leaks(explanations: tuple[Leaks, ...], independent: float) -> float:
    """As `Leaks.cost`, for Gaussian patches of one width; infinite if they shrink to points."""
    points, best = explanations[0], np.inf
    known = points.layout.target
    if points.layout.forward.stepped.table is None:
        return best
    target = Target(known.misfit, nonnegative=known.nonnegative)
    # The mesh's error is not taken out of the patches' readings.
    unknown = 0.0 if known.correction is None else float(known.correction @ known.correction)
    starts = {len(each): each for each in reversed(explanations) if len(each) <= len(points)}
    for count in sorted(starts)[:_MOST_PATCHES]:
        if (patches := _widened(starts[count], target)) is None:
            continue
        gain = independent * np.log(points.rates.minimum / (patches.rates.minimum + unknown))
        if count < len(points) or gain > _BEYOND_CHANCE:
            best = min(best, patches.cost(independent) + _PRICE_OF_WIDTH)
    return best


def _widened(points: Leaks, target: Target) -> Leaks | None:
    """For as long as that fits better. None if not even the narrowest does."""
    layout = points.layout
    width = max(_NARROWEST * target.misfit.network.spacing, float(layout.cell_sizes.max()) / 2)

    def at(start: Leaks, width: float) -> Leaks:
        return refined(start.on(replace(start.layout, target=target, width=width)), 0.3)

    best = first = at(points, width)
    for _ in range(_MOST_WIDTHS):
        trial = at(best, best.layout.width * _WIDER)
        if trial.rates.minimum >= best.rates.minimum:
            break
        best = trial
    if best is first and best.rates.minimum > points.rates.minimum:
        return None
    between = [at(best, best.layout.width * _WIDER**power) for power in (-1 / 3, 1 / 3)]
    best = min(best, *between, key=lambda each: each.rates.minimum)
    return settled(best) if best.layout.width >= width else None
