"""Each place's offset if they were asked for, and otherwise a warning of any that shows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.result import Notice, Offset
from solver._contract.wording import about, counted
from solver._estimate.inversion import Inversion
from solver._likelihoods import Sharing, learnt_sharing
from solver._misfit.misfit import Misfit
from solver._misfit.weights import Weights
from solver._posterior import Posterior
from solver._posterior.series import FittedSeries
from solver._posterior.shifts import Shifts
from solver._rules import Search

# How often clean readings pay for a closer look, and how often a true shift fails to be constant.
_LOOKED_AT, _UNEVEN = 0.05, 1e-3
_MOST_PLACES, _MOST_READINGS, _MOST_NAMED = 2000, 500_000, 5
# A series tells its offset if its rise does, to this share of what the source adds there.
_TOLD = 0.25


def offsets(inversion: Inversion) -> dict[str, Any]:
    if not inversion.problem.settings.noise.offsets:
        return {"warnings": tuple(_about_shifts(inversion))}
    shifts, problem = Shifts(inversion.posterior), inversion.problem
    factor = -stdtrit(max(inversion.posterior.checks_left, 1), 0.025)
    found = []
    for place in _in_order(shifts, shifts.repeated):
        value, margin = float(shifts.values[place]), float(factor * shifts.deviations[place])
        first = shifts.firsts[place]
        found.append(
            Offset(
                name=(problem.names[first] or None) if problem.names else None,
                position=tuple(problem.sensors[first].tolist()),
                value=value,
                interval=(value - margin, value + margin),
            )
        )
    return {"offsets": tuple(found), "warnings": tuple(_about_offsets(inversion, shifts))}


def _in_order(shifts: Shifts, chosen: Flags) -> Integers:
    """As they first appear in the table."""
    return np.flatnonzero(chosen)[np.argsort(shifts.firsts[chosen])]


def _about_offsets(inversion: Inversion, shifts: Shifts) -> Iterator[Notice]:
    posterior, series = inversion.posterior, shifts.series
    if not shifts.repeated.any():
        yield Notice(
            "offsets_undetermined",
            "No place is read more than once, so noise.offsets has no offset to estimate. Give "
            "each place's readings with the very same coordinates.",
        )
        return
    squares = np.where(series.used, posterior.misfit.working.weights, 0.0) ** 2
    whole, sums, totals = (
        np.bincount(series.places, squares * series.effect**k) for k in (2, 1, 0)
    )
    rises = whole - sums**2 / totals.clip(1e-300)
    flat = shifts.repeated & (_TOLD**2 * rises <= posterior.noise_level**2)
    if whole[flat].sum() >= whole.sum() / 2:
        reason = "The model is steady" if series.times is None else "The series hardly change"
        yield Notice(
            "offsets_undetermined",
            f"{reason}, so an offset cannot be told from the source. Each is only what the other "
            "places leave unexplained, and what many places have in common is taken for the "
            "source. Calibrate the sensors, or add readings from while the state still changes.",
        )


def _about_shifts(inversion: Inversion) -> Iterator[Notice]:
    if not _can_show_shifts(inversion) or (shifts := _confirmed(inversion)) is None:
        return
    found, chosen = shifts
    places = np.flatnonzero(chosen)[np.argsort(-np.abs(found.values[chosen]))]
    named = [
        f"{inversion.problem.place_named(found.firsts[each])} reads about "
        f"{about(abs(found.values[each]))} too {'high' if found.values[each] > 0 else 'low'}"
        for each in places[:_MOST_NAMED]
    ]
    more = len(places) - len(named)
    yield Notice(
        "shifted_series",
        f"{counted(len(places), 'series is', 'series are')} shifted as a whole: "
        f"{'; '.join(named)}{f'; and {more:,} more' * bool(more)}. The source makes up for a part "
        "of that, so it may be off by far more than its band. Check the sensor's zero, or set "
        '"noise": {"offsets": true}.',
    )


def _can_show_shifts(inversion: Inversion) -> bool:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    # Too large a λ leaves whole series unexplained, and a steady field could have a peak there.
    is_steady = misfit.network.sensors.times is None
    if posterior.extrapolates and (is_steady or inversion.rule.may_oversmooth):
        return False
    if misfit.count > _MOST_READINGS or misfit.empty or posterior.noise_free:
        return False
    return 1 < misfit.network.distinct_places < min(misfit.count, _MOST_PLACES)


def _confirmed(inversion: Inversion) -> tuple[Shifts, Flags] | None:
    """What `noise.offsets` would set free. A field is fitted again, since it bends to a shift."""
    posterior, shifts = inversion.posterior, Shifts(inversion.posterior)
    scores = np.abs(shifts.values / shifts.deviations)[shifts.repeated]
    if not len(scores) or scores.max() < -ndtri(_LOOKED_AT / (2 * len(scores))):
        return None

    def learnt(posterior: Posterior, *, hopeful: bool) -> Sharing | None:
        model = inversion.problem.settings.model is not None
        working, series = posterior.misfit.working, FittedSeries(posterior)
        return learnt_sharing(
            working, series, model=model, offsets=True, begins=True, hopeful=hopeful
        )

    error = posterior.mesh_error
    if posterior.extrapolates and posterior.course is None:
        known = posterior.misfit
        working = replace(known.working, sharing=learnt(posterior, hopeful=True))
        misfit = Misfit(known.forward, Weights(known.network, working), working)
        search = Search(start=posterior.ending.lambda_)
        posterior = inversion.prior.posterior(misfit, inversion.rule, search) or posterior
        shifts = Shifts(posterior)
    sharing = learnt(posterior, hopeful=False)
    if sharing is None or sharing.shifted is None:
        return None
    chosen = sharing.shifted & _are_constant(shifts)
    if error is not None and not posterior.corrects:
        chosen &= shifts.norms > error.size
    return (shifts, chosen) if chosen.any() else None


def _are_constant(shifts: Shifts) -> Flags:
    """Whether what a shift leaves of each place's misses is noise, or what all places have."""
    series, posterior = shifts.series, shifts.posterior
    weights = np.where(series.used, posterior.misfit.weights.values, 0.0)
    residuals: Floats = np.where(series.used, series.own_residuals, 0.0)
    left = np.bincount(series.places, residuals**2)
    left -= np.bincount(series.places, weights * residuals) ** 2 / shifts.weights.clip(1e-300)
    freedom = (np.bincount(series.places, series.used) - 1).clip(1)
    # A sensor may well be half as noisy again as the others.
    variance = 2 * posterior.noise**2 / posterior.misfit.count
    return np.asarray(chdtrc(freedom, left.clip(0) / variance) > _UNEVEN)
