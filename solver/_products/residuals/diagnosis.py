"""The posterior held against the readings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Sparse
from solver._contract.result import Notice
from solver._contract.wording import counted, rows_named
from solver._estimate.inversion import Inversion
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import coordinates, neighbours_in
from solver._posterior import Posterior
from solver._posterior.base import NOISE_FREE
from solver._products.residuals.suspects import find_suspects, standardize
from solver._solves.path import noise_estimate
from solver._solves.selection import reduction_for

_LEVERAGE_READINGS = 10_000
_LOOSER, _STILL_OFF = 8.0, 4.0
_FEWEST_PLACES, _MOST_PLACES = 10, 2000


def residuals(inversion: Inversion) -> dict[str, Any]:
    posterior = inversion.posterior
    standardized = _standardized(posterior, None)
    suspect = _suspects(posterior, standardized)
    copies = posterior.misfit.network.copies
    suspect[copies.rows] = suspect[copies.originals]
    warnings = tuple(_warnings(inversion, standardized, suspect))
    standardized[copies.rows] = standardized[copies.originals]
    return {
        "warnings": warnings,
        "fitted": posterior.fitted,
        "standardized_residuals": standardized,
        "suspect": suspect,
    }


def _suspects(posterior: Posterior, standardized: Floats) -> Flags:
    network, length = posterior.misfit.network, posterior.misfit.forward.scales.length
    looser = posterior.at(posterior.ending.lambda_ / _LOOSER)

    def confirmed(flags: Flags, rows: Sparse | None) -> Flags:
        """A lone sensor on a peak looks faulty if λ flattens the peak, so try a looser fit too."""
        if not flags.any() or posterior.hat is None:
            return flags
        return flags & (np.abs(_standardized(looser, rows)) > _STILL_OFF)

    # With time shrunk, a logger's own previous and next readings are its nearest.
    suspect = find_suspects(standardized, lambda which: coordinates(network, which, length, 0.1))
    suspect = confirmed(suspect, None)
    if (offsets := _offsets(posterior.misfit)) is not None:
        places, which = network.sensors.places
        faulty = find_suspects(
            _standardized(posterior, offsets), lambda some: places[some] / length
        )
        suspect |= confirmed(faulty, offsets)[which] & network.present
    if (set_aside := posterior.set_aside()) is not None:
        suspect |= set_aside
    return suspect


def _standardized(posterior: Posterior, rows: Sparse | None) -> Floats:
    """Of each reading, or of each orthonormal combination of readings in `rows`."""
    misfit = posterior.misfit
    present, values = misfit.network.present, posterior.residuals
    least = max(NOISE_FREE * misfit.variation, 1e-12) / misfit.count**0.5
    if rows is not None:
        present, values = rows @ present > 0, rows @ values
        least = max(least, posterior.noise / misfit.count**0.5)
    return standardize(values, _leverage(posterior, rows, present), present, least)


def _leverage(posterior: Posterior, rows: Sparse | None, present: Flags) -> Floats | float:
    """Each one's own, where they are few; for many, the mean is close enough."""
    nuisance, count = posterior.misfit.operator.nuisance, np.count_nonzero(present)
    if count > _LEVERAGE_READINGS:
        return min((posterior.freedom + nuisance.count) / count, 0.9)
    rows = sparse.eye_array(len(present), format="csr") if rows is None else rows
    if posterior.hat is None or (reduction := reduction_for(posterior.misfit)) is None:
        return min(posterior.freedom / count, 0.9) + nuisance.leverage(rows)
    reduced = reduction.of_readings(rows)
    return np.asarray(np.sum(reduced @ posterior.hat * reduced, axis=1) + nuisance.leverage(rows))


def _offsets(misfit: Misfit) -> Sparse | None:
    """For each place, what a sensor that always reads too high adds to the weighted readings."""
    network, weights = misfit.network, misfit.weights.values
    if not _FEWEST_PLACES <= network.distinct_places <= min(network.count / 2, _MOST_PLACES):
        return None
    which = network.sensors.places[1]
    norms = np.sqrt(np.bincount(which, weights**2)).clip(1e-300)
    return sparse.csr_array((weights / norms[which], (which, np.arange(len(which)))))


def _is_oversmoothed(posterior: Posterior) -> bool:
    """Whether most of the "noise" goes at a far smaller λ; asked only where that costs nothing."""
    if posterior.noise_free or posterior.hat is None:
        return False
    sharper = posterior.at(posterior.ending.lambda_ / 100)
    noise = noise_estimate(posterior.misfit, sharper.fit.residual, sharper.freedom)
    return sharper.freedom < posterior.misfit.spare / 2 and noise < posterior.noise / 2


def _warnings(inversion: Inversion, standardized: Floats, suspect: Flags) -> Iterator[Notice]:
    problem, posterior = inversion.problem, inversion.posterior
    if suspect.any():
        flagged = np.flatnonzero(suspect)
        flagged = flagged[np.argsort(-np.abs(standardized[flagged]))]
        yield Notice(
            "suspect_readings",
            f"{counted(len(flagged), 'reading lies', 'readings lie')} far outside what the others "
            f"imply: {rows_named(problem.row_numbers(flagged))}. See the residuals. "
            "If a sensor is faulty, remove its readings and run again; if not, the source is "
            "sharper there than the map.",
        )
    if inversion.rule.may_oversmooth and _is_oversmoothed(posterior):
        yield Notice(
            "oversmoothed",
            "A far smaller λ fits these readings much better, so the map is blurred and the noise "
            'level too high. This rule tends to that under flow or decay: use the rule "evidence".',
        )
    if posterior.noise_free:
        return
    if correlation := neighbours_in(posterior.misfit).correlation(standardized):
        mend = 'If the values on the boundary are not known, set its type to "unknown"; also check'
        if any(each.type == "unknown" for each in posterior.misfit.forward.equation.boundary):
            mend = "Check"
        rule = "" if inversion.rule.maximises_evidence else ', and try the rule "evidence"'
        yield Notice(
            "correlated_residuals",
            f"Neighbouring readings miss the fit in the same way (correlation {correlation:.2f}), "
            f"so the stated boundary or model does not fit them, or λ is too large. {mend} the "
            f"equation's coefficients{rule}.",
        )
