"""From a fit's misses to the errors that its places share."""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from solver._contract.arrays import Floats
from solver._likelihoods.base import Working
from solver._likelihoods.places.concord import concord_of
from solver._likelihoods.places.restricted import Restricted
from solver._likelihoods.places.shapes import FLOOR, OFFSET, REMAINDER, Shapes, are_alike, shapes_of
from solver._likelihoods.places.variances import Variances
from solver._likelihoods.sharing import Series, Sharing

# In −2 log likelihood: odds of 20 to 1, beyond Akaike's price for each variance that is learnt.
_STRONG, _EACH_PART = 6.0, 2.0
_TAIL, _ROUNDING = 0.025, 1e-12
# Not the highest place, which may stand right beside the source.
_HIGH = 0.9


def learnt_sharing(
    working: Working, series: Series, *, model: bool, offsets: bool, begins: bool, hopeful: bool
) -> Sharing | None:
    """The `model`'s error and the `offsets`, under the weights of `working`.

    A size for all places is sought if `working` has one, or if it `begins`. `hopeful` is as for
    `Variances.explained`.
    """
    places, used = series.places, series.used
    repeated, count = (
        np.bincount(places, used) > 1,
        int(used.sum()) - working.idle(used),
    )
    weights = np.where(used, working.weights, 0.0)
    missed = np.where(used, working.targets - series.modelled, 0.0)
    misses = missed * weights
    # The model's error is a share of the effect, so a fit without any has none.
    model = model and np.abs(series.effect * used).max() > _ROUNDING * np.abs(missed).max()
    if not ((model or offsets) and repeated.any() and misses.any() and count > 1):
        return None
    # The stand-ins of non-detects all lie on one side.
    exact = True if working.scatter is None else ~working.scatter.censored
    common = working.shares or (begins and are_alike(series, misses * exact, weights))
    if not (common or offsets):
        return None

    shapes = shapes_of(series, model=model and common, offsets=offsets)
    likelihood = Restricted(places, shapes.columns, weights, misses, series.leeway, count)
    # Beforehand, an offset is about as large as the source's effect, or as what the fit misses.
    reach = float(np.abs([series.effect, missed])[:, used].max())
    variances, noise = Variances(likelihood, shapes.parts, repeated, reach), misses @ misses / count
    best = variances.explained(noise, common=False, hopeful=hopeful)
    without = best.cost
    if common:
        rival = variances.explained(noise, common=True, hopeful=hopeful)
        common = rival.cost + _STRONG + _EACH_PART * variances.parts_in_use(rival) < best.cost
        best = rival if common else best
    if not (common or offsets):
        return None

    effects, own = variances.cautious(best), shapes.parts != OFFSET
    columns = shapes.columns * np.sqrt(effects.variances / effects.noise)[places]
    shifted = best.shifted if offsets else None
    if not (common and model):
        return Sharing(places=places, columns=columns[:, ~own], learnt=common, shifted=shifted)
    size = effects.noise**0.5 * np.linalg.norm(columns[used][:, own])
    size /= np.linalg.norm(series.effect[used])
    concord = concord_of(best.effects.amounts[:, own], best.effects.freedom[:, own], series.sites)
    # An error larger than the effect would explain the readings with no source at all.
    caution = concord * _caution(shapes, int(repeated.sum())) / max(size, 1) ** 2
    widened = effects.variances * np.where(own, caution, 1)
    widened = np.maximum(widened, _least_floor(shapes, series, min(float(size), 1)))
    columns = shapes.columns * np.sqrt(widened / effects.noise)[places]
    # The columns are in noise levels, so all of them go as the noise does.
    noise = best.effects.noise
    cautious = likelihood.at(noise, widened * noise / effects.noise)
    idle = round(np.clip(best.effects.square - cautious.square, 0, 0.9 * count))
    return Sharing(
        places=places,
        columns=columns,
        size=float(size),
        concord=concord,
        shifted=shifted,
        gain=without - best.cost,
        idle=idle,
        cost=best.effects.cost - cautious.cost + idle * math.log(2 * math.pi * noise),
    )


def _least_floor(shapes: Shapes, series: Series, size: float) -> Floats:
    """Variances by which every place errs about as much as the high ones do beyond a usual one.

    A plume that lies a little aside, or comes a little early, is off on its flank and at its toe by
    more than any share of the value. Those err alike, too, so a fit must not lean on them.
    """
    used, floor = series.used, shapes.parts == FLOOR
    peaks = np.zeros(len(series.sites))
    np.maximum.at(peaks, series.places[used], np.abs(series.effect[used]))
    squares = np.mean(shapes.columns[used] ** 2, axis=0).clip(1e-300)
    return np.asarray(
        floor
        * (size * np.ptp(np.quantile(peaks, (0.5, _HIGH)))) ** 2
        / 2
        / floor.sum().clip(1)
        / squares
    )


def _caution(shapes: Shapes, places: int) -> Floats:
    """Factors on the variances of the smooth parts, whose form is only a guess.

    A fit would lean on whatever course that guess calls sure, so each course may hold the whole
    part. Its size rests on so many places, which widens an interval as Student's law does.
    """
    widening = stdtrit(max(places - 1, 2), _TAIL) / ndtri(_TAIL)
    return np.where(np.isin(shapes.parts, (REMAINDER, FLOOR)), shapes.evening * widening**2, 1)
