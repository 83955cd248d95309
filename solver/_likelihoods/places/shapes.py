"""The courses in time that a place's error can take."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from solver._contract.arrays import Floats, Integers
from solver._likelihoods.sharing import Series

# The parts of the error, each with a variance of its own. Uneven ground makes a well read a factor
# more, and sooner or later; the rest is smooth, and goes with the effect or is alike everywhere.
FACTOR, STRETCH, REMAINDER, FLOOR, OFFSET = range(5)
_MOST_CURVES, _MOST_ENTRIES = 14, 4_000_000
# In deviations. It only screens: the likelihood has the last word.
_ALIKE = 2.5


@dataclass(frozen=True, eq=False)
class Shapes:
    """`columns` for a variance of 1, and the part that each belongs to.

    A smooth part's columns fall off with their degree. Times `evening`, each has the variance of
    the whole part.
    """

    columns: Floats
    parts: Integers
    evening: Floats


def shapes_of(series: Series, *, model: bool, offsets: bool) -> Shapes:
    effect, blocks = series.effect, {}
    if model:
        curves, largest = _polynomials(series), np.abs(effect[series.used]).max()
        blocks[FACTOR] = effect[:, None]
        if curves.shape[1] > 1:
            blocks[STRETCH] = series.pace[:, None]
            blocks[REMAINDER] = np.hypot(effect, series.pace)[:, None] * curves[:, 1:]
        # The first is a constant, as an offset is.
        blocks[FLOOR] = largest * curves[:, offsets:]
    if offsets:
        blocks[OFFSET] = np.ones((len(effect), 1))
    parts = np.repeat(list(blocks), [each.shape[1] for each in blocks.values()])
    # As a random walk's.
    spectra = [1 / (1 + np.arange(each.shape[1]) ** 2) for each in blocks.values()]
    columns = np.hstack(list(blocks.values())) * np.sqrt(np.concatenate(spectra))
    return Shapes(columns, parts, np.concatenate([each.sum() / each for each in spectra]))


def _polynomials(series: Series) -> Floats:
    """Legendre's, with a mean square of 1, in the root of time, as diffusion goes."""
    times, used = series.times, series.used
    if times is None or not np.ptp(times[used]):
        return np.ones((len(used), 1))
    # Half of the longest series is left to tell each reading's own noise.
    longest = int(np.bincount(series.places[used]).max())
    count = max(min(longest // 2, _MOST_CURVES, _MOST_ENTRIES // (2 * len(used))), 2)
    roots = np.sqrt(times)
    shares = ((roots - roots[used].min()) / np.ptp(roots[used])).clip(0, 1)
    return np.asarray(legvander(2 * shares - 1, count - 1) * np.sqrt(2 * np.arange(count) + 1))


def are_alike(series: Series, misses: Floats, weights: Floats) -> bool:
    """Whether a place's weighted misses go together, in any of the main courses or step by step.

    Each sum of products is held against what random signs would give. So unlike a likelihood, this
    is not misled by independent noise that is larger at some places than the weights say.
    """
    places, scores = series.places, []
    for shape in (np.ones(len(places)), series.effect, series.pace):
        terms = shape * weights
        terms *= misses / np.sqrt(np.bincount(places, terms**2)).clip(1e-150)[places]
        first, second, fourth = (np.bincount(places, terms**power) for power in (1, 2, 4))
        scores.append((np.sum(first**2 - second), 2 * np.sum(second**2 - fourth)))
    if series.times is not None:
        used = np.flatnonzero(weights)
        order = used[np.lexsort([series.times[used], places[used]])]
        products = (misses[order[1:]] * misses[order[:-1]])[np.diff(places[order]) == 0]
        scores.append((products.sum(), products @ products))
    return any(variance > 0 and total > _ALIKE * variance**0.5 for total, variance in scores)
