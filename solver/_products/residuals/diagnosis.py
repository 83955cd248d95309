"""The posterior held against the readings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from solver._contract.arrays import Flags, Floats, Sparse
from solver._contract.result import Notice
from solver._contract.wording import counted
from solver._estimate.inversion import Inversion
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import coordinates
from solver._posterior import Posterior
from solver._posterior.base import NOISE_FREE
from solver._posterior.leverage import is_averaged, leverage, unexplained, without_nuisance
from solver._posterior.on_path import PathPosterior
from solver._posterior.series import FittedSeries
from solver._products.residuals.causes import causes
from solver._products.residuals.smoothing import best_predicting
from solver._products.residuals.suspects import find_suspects, standardize, standardize_own

_LOOSER, _STILL_OFF = 8.0, 4.0
_FEWEST_PLACES, _MOST_PLACES = 10, 2000
# Entries that stand out get their own leverage, at a solve each. Chance makes one this often.
_STANDS_OUT, _MOST_SOLVED = 0.05, 12


def residuals(inversion: Inversion) -> dict[str, Any]:
    posterior = inversion.posterior
    standardized, aside = _standardized(posterior, None), posterior.discounted
    # Readings that were left out say nothing of the fit, nor of their neighbours.
    in_fit = np.where(aside, np.nan, standardized)
    suspect = _suspects(inversion, in_fit) | aside
    notices = tuple(causes(inversion, in_fit, suspect))

    copies = posterior.misfit.network.copies
    for entries in (standardized, suspect):
        entries[copies.rows] = entries[copies.originals]
    return {
        "warnings": (*_about_suspects(inversion, standardized, suspect), *notices),
        "fitted": FittedSeries(posterior).with_offsets,
        "standardized_residuals": standardized,
        "suspect": suspect,
    }


def _suspects(inversion: Inversion, standardized: Floats) -> Flags:
    posterior = inversion.posterior
    network, length = posterior.misfit.network, posterior.misfit.forward.scales.length

    def confirmed(flags: Flags, rows: Sparse | None) -> Flags:
        """A lone sensor on a peak looks faulty if λ flattens the peak, so try a looser fit too."""
        if not flags.any() or not isinstance(posterior, PathPosterior):
            return flags
        if posterior.freedom > posterior.misfit.spare / 2:
            # A fit that follows the noise leaves too little of it to measure a deviation by.
            calmer = best_predicting(posterior, smoother=True)
            flags = flags & (np.abs(_standardized(calmer, rows, flags)) > _STILL_OFF)
        lambda_ = posterior.ending.lambda_ / _LOOSER
        if inversion.rule.may_oversmooth:
            lambda_ = min(lambda_, best_predicting(posterior).ending.lambda_)
        return flags & (np.abs(_standardized(posterior.at(lambda_), rows, flags)) > _STILL_OFF)

    # With time shrunk, a logger's own previous and next readings are its nearest.
    suspect = find_suspects(standardized, lambda which: coordinates(network, which, length, 0.1))
    suspect = confirmed(suspect, None)
    if (offsets := _offsets(posterior.misfit)) is not None:
        places, which = network.sensors.places
        faulty = find_suspects(
            _standardized(posterior, offsets), lambda some: places[some] / length
        )
        faulty = confirmed(faulty, offsets)
        doubtful = faulty.any() and not (posterior.is_linear or inversion.rule.may_oversmooth)
        if doubtful and (fit := inversion.guided):
            # Its own leverage does not hold for a whole series, and makes sound ones stand out.
            faulty &= np.abs(_standardized(fit, offsets, faulty)) > _STILL_OFF
        suspect |= faulty[which] & network.present
    return suspect


def _standardized(posterior: Posterior, rows: Sparse | None, wanted: Flags | None = None) -> Floats:
    """Of each reading, or of each orthonormal combination of readings in `rows`.

    `wanted` are the entries that matter most; by default, those that stand out.
    """
    misfit = posterior.misfit
    present, values = misfit.network.present, FittedSeries(posterior).own_residuals
    least = max(NOISE_FREE * posterior.variation, 1e-12) / misfit.count**0.5
    if rows is not None:
        if (aside := posterior.set_aside()) is not None:
            values = np.where(aside, 0, values)
        present, values = rows @ present > 0, rows @ values
        least = max(least, posterior.noise / misfit.count**0.5)
    shares = leverage(posterior, rows, present)
    if (scatter := misfit.working.scatter) is not None and rows is None:
        return standardize_own(posterior, scatter, shares, least)
    standardized = standardize(values, shares, present, least)
    averaged = isinstance(posterior, PathPosterior) and is_averaged(posterior, present)
    if not averaged or misfit.weights.whitening:
        return standardized

    sizes = np.abs(standardized)
    if wanted is None:
        wanted = sizes > -ndtri(_STANDS_OUT / (2 * np.count_nonzero(present)))
    chosen = np.flatnonzero(wanted)
    if not len(chosen):
        return standardized
    chosen = chosen[np.argsort(-sizes[chosen])][:_MOST_SOLVED]
    rows = sparse.eye_array(len(present), format="csr") if rows is None else rows
    patterns = without_nuisance(posterior, rows[chosen].toarray().T)
    shares = np.full(len(values), shares)
    shares[chosen] = 1 - unexplained(posterior, patterns).diagonal()
    return standardize(values, shares, present, least)


def _offsets(misfit: Misfit) -> Sparse | None:
    """For each place, what a sensor that always reads too high adds to the weighted readings."""
    network, weights = misfit.network, misfit.weights.values
    if not _FEWEST_PLACES <= network.distinct_places <= min(network.count / 2, _MOST_PLACES):
        return None
    which = network.sensors.places[1]
    norms = np.sqrt(np.bincount(which, weights**2)).clip(1e-300)
    return sparse.csr_array((weights / norms[which], (which, np.arange(len(which)))))


def _about_suspects(inversion: Inversion, standardized: Floats, suspect: Flags) -> Iterator[Notice]:
    if not suspect.any():
        return
    flagged = np.flatnonzero(suspect)
    flagged = flagged[np.argsort(-np.abs(standardized[flagged]), kind="stable")]
    aside = inversion.posterior.discounted
    advice = (
        "If a sensor is faulty, remove its readings and run again; if not, the source is sharper "
        "there than the map."
    )
    if count := int(np.count_nonzero(aside)):
        which = "It was" if count == 1 else "They were"
        if count < len(flagged):
            rows = inversion.problem.readings_named(np.flatnonzero(aside))
            which = f"Of these, {rows} {'was' if count == 1 else 'were'}"
        advice = (
            f"{which} left out of the fit, as likelier wrong than right. If the sensors are sound, "
            "a source beside them is missing; add readings there."
        )
    yield Notice(
        "suspect_readings",
        f"{counted(len(flagged), 'reading lies', 'readings lie')} up to "
        f"{abs(standardized[flagged[0]]):,.0f} deviations from what the others imply: "
        f"{inversion.problem.readings_named(flagged)}. See the residuals. {advice}",
    )
