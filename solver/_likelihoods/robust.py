"""A heavy tail: a reading is sound, with normal noise, or else wrong by any order of magnitude.

Past the threshold t, the density falls as 1/|z|. So a wrong reading gets the weight that leaves it
one deviation off, and pulls the fit by 1/z of one.
"""

import numpy as np
from scipy.special import stdtrit

from solver._contract.arrays import Flags, Floats
from solver._likelihoods.readings import NEIGHBOURS, Readings

# The chance that normal noise alone puts any reading past the threshold.
_FALSE_ALARM = 0.01
# Were more wrong, they would not be a few, and the model would be the likelier fault.
_MOST_WRONG = 0.25
# A fault of the fit changes gradually, and a slip does not. So a wrong reading misses by so many
# times as much as its neighbours do. Of its place's dates on the other side less is asked, since it
# drags their fit along.
_ABOVE_ALIKE, _ABOVE_OPPOSITE = 3.0, 1.5
# Of a neighbour's squared miss, this much may well be its own noise: it is, five times in six.
_OWN_NOISE = 2.0
# A place that is read once has two rings of others for witnesses, if those are a small part of all.
_RING = 12
# A slipped decimal point is a factor of ten. A place's own dates may differ by half of that, and
# places by all of it.
_OVER_DATES, _OVER_PLACES = 5.0, 10.0
# Of normal noise, so many median distances from the median are over five deviations.
_OVER_NOISE = 8.0
# Those of a thousandfold slip under a noise of 30%. Smallness alone must not pass the threshold.
_MOST_ODDS = 300.0
_MOST_SCREENED = 500


def threshold(count: float, freedom: float) -> float:
    """For `count` readings whose noise level rests on `freedom` of them."""
    return float(-stdtrit(max(freedom, 1), _FALSE_ALARM / (2 * count)))


def tail_cost(z: Floats, edge: float) -> Floats:
    """What takes the place of z² in −2 log likelihood."""
    return np.asarray(edge**2 + 2 * np.log(np.maximum(np.abs(z) / edge, 1)))


def far_too_low(rises: Floats, effect: Floats) -> Flags:
    """Whether each rise is as small a part of the `effect` as only a slip or constant noise is."""
    return (rises * effect > 0) & (_OVER_DATES * np.abs(rises) < np.abs(effect))


def by_ratio(scores: Floats, rises: Floats, effect: Floats, constant: Floats) -> Floats:
    """The misses of readings that are far too low, counted once for each factor of ten.

    A difference cannot tell a tenth of the `effect` from a thousandth, but a share of the value
    errs by factors. The `constant` noise does not, so no score passes what that alone would give.
    """
    low, judged = far_too_low(rises, effect), np.zeros(len(scores))
    decades = np.log10(effect[low] / rises[low])
    most = np.abs(effect - rises)[low] / constant[low]
    judged[low] = np.sign(scores[low]) * np.minimum(np.abs(scores[low]) * decades, most)
    return judged


def with_smallness(scores: Floats, rises: Floats, effect: Floats, noise: Floats) -> Floats:
    """Raised for readings whose rise is a small part of the `effect`, and of their `noise`.

    Under relative noise, those are never many deviations off. But a slip is as likely in any
    decade, so its density grows as 1/rise, which noise does not imitate.
    """
    small = far_too_low(rises, effect)
    odds = np.clip(noise[small] / np.abs(rises[small]), 1, _MOST_ODDS)
    raised = scores.copy()
    raised[small] = np.sign(scores[small]) * np.sqrt(scores[small] ** 2 + 2 * np.log(odds))
    return raised


def wild(readings: Readings) -> tuple[Flags, float]:
    """Before any fit: what lies far beyond all that other readings bear out, and that reach.

    Lesser slips cannot wreck a fit, and are left for it to show.
    """
    values, flags = readings.values, np.zeros(len(readings.values), dtype=bool)
    exact = np.flatnonzero(readings.present & ~readings.censored)
    rises = np.where(readings.censored, 0, np.abs(values - np.nanmedian(values)))
    if len(exact) <= NEIGHBOURS or not rises[exact].any():
        return flags, 0.0
    usual, high = np.quantile(rises[exact][rises[exact] > 0], [0.5, 0.9], method="higher")
    if rises[exact].max() <= _OVER_NOISE * usual:
        return flags, 0.0
    chosen = exact[np.argsort(-rises[exact])[:_MOST_SCREENED]]
    around, distances = readings.around(chosen)
    support = _borne_out(rises[around], distances == 0)
    reach = max(float(np.minimum(rises[chosen], support).max()), float(usual))
    bounds = np.where(
        distances[:, 0] == 0,
        np.maximum(_OVER_DATES * support, max(reach, _OVER_NOISE * usual)),
        _OVER_PLACES * max(reach, high),
    )
    flags[chosen] = rises[chosen] > bounds
    return flags, reach


def dwarfed(readings: Readings) -> Flags:
    """Before any fit: what is under a hundredth of its place's nearest dates, where those agree.

    One sampling round in a larger unit would drag the first fit too far for it to show them.
    """
    values, flags = readings.values, np.zeros(len(readings.values), dtype=bool)
    if readings.count <= NEIGHBOURS:
        return flags
    chosen = np.flatnonzero(readings.present & (values > 0))
    chosen = chosen[np.argsort(values[chosen])[:_MOST_SCREENED]]
    around, distances = readings.around(chosen)
    least, most = values[around].min(axis=1), values[around].max(axis=1)
    agreed = ~distances.any(axis=1) & (most < _OVER_PLACES * least)
    flags[chosen] = agreed & (_OVER_PLACES**2 * values[chosen] < least)
    return flags


def wrong(readings: Readings, scores: Floats, edge: float, aside: Flags) -> Flags:
    """Those whose `scores`, in deviations, are past the `edge` while their neighbours' are not.

    The readings that were `aside` have not dragged the fit.
    """
    flags, sizes = np.zeros(len(scores), dtype=bool), np.abs(scores)
    chosen = np.flatnonzero(sizes > edge)
    chosen = chosen[np.argsort(-sizes[chosen])][: int(_MOST_WRONG * readings.count)]
    if not len(chosen) or readings.count <= NEIGHBOURS:
        return flags
    ring = int(np.clip(readings.count // _RING, NEIGHBOURS, _RING))
    around, distances = readings.around(chosen, ring)
    own, alike = distances == 0, scores[around] * scores[chosen, None] > 0
    bounds = np.sqrt((sizes[around] ** 2 - _OWN_NOISE).clip(0))
    bounds *= np.where(alike | ~own[:, :1], _ABOVE_ALIKE, _ABOVE_OPPOSITE)
    # What is wrong itself is no witness, but a place that is off is not given up date by date.
    akin = own & alike & (sizes[around] < _OVER_DATES * sizes[chosen, None])
    bounds[aside[around] & ~akin] = 0
    bounds[own[:, 0], NEIGHBOURS:] = 0
    dragged = ~alike & ~aside[around] & (sizes[around] > sizes[chosen, None])
    flags[chosen] = sizes[chosen] > _borne_out(bounds, own)
    flags[chosen] &= aside[chosen] | ~dragged[:, :NEIGHBOURS].any(axis=1)
    return flags


def _borne_out(sizes: Floats, own: Flags) -> Floats:
    """For each row, the size that two neighbours reach, since one may be wrong too.

    A place with few dates has no second witness, so there one of its `own` will do.
    """
    few = own & (own.sum(axis=1, keepdims=True) < 3)
    return np.asarray(np.maximum(np.sort(sizes, axis=1)[:, -2], (sizes * few).max(axis=1)))
