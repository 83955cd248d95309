"""Draws of the rates, each the best fit to readings and a prior that were shaken by their doubt.

Unlike draws from the Gaussian that is cut off, these can be zero, so they make up no mass where
nothing was released (Bardsley and Fox's randomise-then-optimise). Habits are drawn by evidence.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtri, softmax

from solver._contract.arrays import Floats
from solver._forward.courses import mean_weights
from solver._priors.release.jumps import retimed, sharpened
from solver._priors.release.rates import (
    Landscape,
    Rates,
    beside,
    correlations,
    family,
    least,
    least_within,
)

# Draws come in batches that share their priors, and in opposite pairs.
BATCHES, _PAIRS, _TRIED = 40, 6, 16
# The quarter of the batches that allow the least hidden change take a lull for no release. Were
# every time free to hold some, no draw would be as low as the truth then is.
_QUIET = 3 / 16
# Of each batch's pairs, those that are made to jump. A third has a say in both tails of the band,
# and leaves the smooth draws theirs.
_JUMPING = 2
# As shares of the record: a change that the readings should show, and how long a hidden one lasts.
_BRIEF, _LASTING = 1 / 12, 1 / 4


@dataclass(frozen=True, eq=False)
class Others:
    """Further parameters, which are zero at the fit and have normal priors of deviation `spans`.

    `shared` is their block of the Gram matrix with the rates.
    """

    shared: Floats
    gram: Floats
    load: Floats
    spans: Floats


NO_OTHERS = Others(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0), np.zeros(0))


def hidden_shares(rates: Rates, noise: float) -> Floats:
    """At each knot, what the readings leave of the variance of a brief change of the usual size."""
    normal, brief = rates.normal, correlations(rates.normal.knots, True, _BRIEF)
    prior = block_diag(*(brief * each**2 / noise for each in _usual(rates)))
    left = np.linalg.solve(np.eye(len(prior)) + prior @ normal.gram, prior).diagonal()
    return np.asarray((left / prior.diagonal()).clip(0, 1).reshape(rates.values.shape))


def drawn(
    rates: Rates,
    others: Others,
    independent: float,
    batches: int = BATCHES,
    error: Floats | None = None,
) -> tuple[Floats, Floats, Floats]:
    """(draws, sources, knots), the `others` that go with each draw, and the hidden shares.

    A habit is learnt where the readings see, and says nothing of the rest. There the rate may as
    well be none or twice the usual one, so the prior gets that freedom back. `error` is the load on
    all parameters from an error of the readings whose sign and size are in doubt.
    """
    normal, random = rates.normal, np.random.default_rng(0)
    noise, doubt = rates.minimum / normal.count, normal.count / independent
    hidden = hidden_shares(rates, noise)
    loose = hidden * _usual(rates)[:, None] / noise**0.5
    changes = correlations(normal.knots, False, _LASTING) + correlations(normal.knots, True, _BRIEF)
    loose = loose[:, :, None] * changes * loose[:, None]
    # Of any size from none, since there may well be no such change. Their mean square is 1.
    sizes = 3 * ((random.permutation(batches) + 0.5) / batches) ** 2

    size, further = len(normal.load), len(others.load)
    shared = others.shared.reshape(size, further)
    own = others.gram + np.diag(noise / others.spans**2)
    mimicry, offset = beside(own, shared.T), beside(own, others.load)
    gram, load = normal.gram - shared @ mimicry, normal.load - shared @ offset
    of_readings, of_others = _root(doubt * gram), _root(doubt * beside(own, np.eye(further)))
    if error is not None:
        of_readings = np.column_stack(
            [of_readings, (error[:size] - error[size:] @ mimicry) / noise**0.5]
        )
        of_others = np.column_stack([of_others, beside(own, error[size:]) / noise**0.5])
    # The noise level is an estimate too.
    shares = random.permutation(batches) / batches + 0.5 / batches
    deviations = np.sqrt(noise * independent / chdtri(independent, shares))

    priors = [_priors(rates, source, batches, random) for source in range(len(rates.values))]
    draws, moves, timing = [], [], np.random.default_rng(1)
    for deviation, variance, *covariances in zip(deviations, sizes, *priors, strict=True):
        roots = np.linalg.inv(np.linalg.cholesky(np.array(covariances) + variance * loose))
        of_prior = block_diag(*roots).T
        matrix = gram + of_prior @ of_prior.T
        parts = (of_readings, of_prior, of_others)
        steps = [random.standard_normal((_PAIRS, each.shape[1])) for each in parts]
        if error is not None:
            steps[2][:, -1] = steps[0][:, -1]
        shakes = [deviation * step @ each.T for step, each in zip(steps, parts, strict=True)]
        solve = least_within if variance < _QUIET else least
        for sign in (1, -1):
            values = np.array(
                [solve(matrix, load + sign * each, rates.above) for each in shakes[0] + shakes[1]]
            )
            shown = values.copy()
            for row, part in product(range(_JUMPING), map(normal.part, range(len(hidden)))):
                smooth = values[row, part].copy()
                values[row, part] = sharpened(smooth, gram[part, part] / (doubt * deviation**2))
                shown[row, part] = retimed(values[row, part], smooth, timing.random() - 0.5)
            draws.append(shown)
            moves.append(offset - values @ mimicry.T + sign * shakes[2])
    found = np.concatenate(draws).reshape(-1, *hidden.shape)
    noises = noise**0.5 * random.standard_normal((_TRIED, of_readings.shape[1])) @ of_readings.T
    found *= 1 - np.outer(random.random(len(found)), _made_up(rates, gram, load, noises))[..., None]
    return found, np.concatenate(moves), hidden


def _made_up(rates: Rates, gram: Floats, load: Floats, shakes: Floats) -> Floats:
    """Twice the share of each source's mass that a draw owes to the cut, as far as it can be told.

    Where nothing was released, noise can only add, and by as much as it is large. So the same
    noise once more adds √2 − 1 of what the answer has, and a draw has √2 times that.
    """
    loads = load + np.vstack([0 * load, shakes, -shakes])
    fits = np.array([least(gram + rates.precision, each, rates.above) for each in loads])
    masses = fits.reshape(-1, *rates.values.shape) @ mean_weights(rates.normal.knots)
    gained = masses[1:].mean(axis=0) / (masses[0] + 1e-200) - 1
    return np.asarray((2 * 2**0.5 / (2**0.5 - 1) * gained).clip(0, 1))


def _usual(rates: Rates) -> Floats:
    """Half the rate at which each source released its mass, on average."""
    values = rates.values
    return np.asarray(np.vecdot(values, values) / (2 * values.sum(axis=1) + 1e-200) + 1e-100)


def _priors(rates: Rates, source: int, count: int, random: np.random.Generator) -> Floats:
    """Covariances of one source's rates, drawn by the Gaussian's evidence.

    Where it is the cut that holds the rates, that evidence asks for more than the fit needs. This
    errs on the wide side.
    """
    landscape = Landscape(rates, source)
    variances, costs = landscape.variances, landscape.costs
    shares = (random.permutation(count) + 0.5) / count
    chosen = np.searchsorted(np.cumsum(softmax(-costs.ravel() / 2)), shares)
    roots = family(rates.normal.knots)[0][chosen // costs.shape[1]]
    return np.asarray(variances.ravel()[chosen, None, None] * roots @ roots.mT)


def _root(matrix: Floats) -> Floats:
    """The symmetric one, which does not depend on the signs of the eigenvectors."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)
