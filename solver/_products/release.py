"""The rates over time under an unknown release, and a warning if much of the mass is unseen."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.result import Notice, PointSource, Release
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._estimate.ranges.outcome import Outcome
from solver._forward.courses import knots_for, mean_weights
from solver._models import dates_of, mass_unit
from solver._posterior.releases import Releases

_TAILS = (0.025, 0.975)
# As for the source's area: a part that holds less would not change what is concluded.
_MATERIAL = 0.2
# The readings leave more than these shares of the variance of a brief change: most, or enough
# for half its size.
_UNSEEN, _DIM = 0.5, 0.25


def with_releases(inversion: Inversion, fields: dict[str, Any]) -> dict[str, Any]:
    """The masses' intervals are those of the mean rates in `fields`, where it has any."""
    model, posterior = inversion.problem.settings.model, inversion.posterior
    if model is None or model.release != "unknown":
        return {}
    interval = fields.get("source_total_interval")
    known = _known(inversion)
    if known is None or (rates := posterior.histories) is None:
        return {"release": _of_nothing(inversion, interval)}
    draws = _with_ranges(inversion, known.together, rates, slice(None))
    release = _release(inversion, known.times, rates.sum(axis=0), draws, interval)
    found = {"release": release, "warnings": tuple(_about_unseen(inversion, known, release))}
    if not (sources := fields["point_sources"]):
        return found

    def with_own(index: int, source: PointSource) -> PointSource:
        draws = _with_ranges(inversion, known.each[:, index], rates, slice(index, index + 1))
        own = _release(inversion, known.times, rates[index], draws, source.strength_interval)
        return replace(source, release=own)

    return found | {"point_sources": tuple(with_own(*each) for each in enumerate(sources))}


def _with_ranges(inversion: Inversion, draws: Floats, rates: Floats, sources: slice) -> Floats:
    """Draws of these sources' joint rate, whatever the unknown properties are."""
    if (ensemble := inversion.ensemble) is None:
        return draws

    def joint(outcome: Outcome) -> Floats:
        known = outcome.histories
        return np.asarray((rates if known is None else known)[sources].sum(axis=0))

    own, rate = rates[sources], rates[sources].sum(axis=0)
    steps = np.random.default_rng(0).choice(draws, len(ensemble.draws)) - rate
    moved = rate + ensemble.noises[:, None] * steps + ensemble.shifts(joint)
    if inversion.posterior.point_sources:
        # A shift is linear, and does not know that each source keeps its sign.
        moved = moved.clip(-np.inf if own.min() < 0 else 0, np.inf if own.max() > 0 else 0)
    return np.asarray(ensemble.factors[:, None] * moved)


def _release(
    inversion: Inversion,
    times: Floats,
    rate: Floats,
    draws: Floats,
    mean_interval: tuple[float, float] | None,
) -> Release:
    """From draws of the rate, as rows. `times` count from the start."""
    problem, weights = inversion.problem, mean_weights(len(times))
    low, high = np.quantile(draws, _TAILS, axis=0)
    if inversion.prior.nonnegative:
        low = low.clip(0)
    least, most = mean_interval or np.quantile(draws @ weights, _TAILS)
    mean, span = float(rate @ weights), float(times[-1]) * mass_unit(problem)[1]
    times = _on_the_clock(inversion, times)
    return Release(
        times=tuple(times.tolist()),
        rate=tuple((rate + 0.0).tolist()),
        low=tuple((np.minimum(low, rate) + 0.0).tolist()),
        high=tuple((np.maximum(high, rate) + 0.0).tolist()),
        mass=span * mean,
        mass_interval=(span * float(min(least, mean)), span * float(max(most, mean))),
        dates=dates_of(problem, times),
    )


def _of_nothing(inversion: Inversion, interval: tuple[float, float] | None) -> Release:
    """Where no source was found, the rate is known no better than its mean."""
    times = knots_for(inversion.posterior.misfit.forward)
    interval = interval or inversion.posterior.total().interval()
    return _release(inversion, times, 0 * times, np.outer(interval * 2, 1 + 0 * times), interval)


def _on_the_clock(inversion: Inversion, times: Floats) -> Floats:
    model = inversion.problem.settings.model
    return times + (model.start if model and isinstance(model.start, float) else 0)


def unseen_shares(inversion: Inversion) -> tuple[float, float] | None:
    """Of the mass: what is put in the dim periods, and what more may lie there; if it matters."""
    known, rates = _known(inversion), inversion.posterior.histories
    if known is None or rates is None or not rates.any():
        return None
    weights = mean_weights(len(known.times))
    mass = np.sum(np.abs(rates) @ weights)
    weights /= mass
    guessed = float(np.sum(np.abs(rates) * (known.hidden > _UNSEEN) @ weights))
    gains = np.abs(known.each) - np.abs(rates)
    more = np.quantile((gains * (known.hidden > _DIM) @ weights).sum(axis=1), _TAILS[1])
    # The second is as for the total: it is not known to a factor of two.
    if guessed <= _MATERIAL and more <= 1 / 3:
        return None
    dim = _dim_intervals(known)
    within = np.convolve(dim, [0.5, 0.5]) / (len(dim) * mass)
    more = np.quantile(gains.sum(axis=1) @ within, _TAILS[1])
    return float(np.abs(rates).sum(axis=0) @ within), max(float(more), 0.0)


def _dim_intervals(known: Releases) -> Flags:
    """Between the times: whether some source's rate is dim at either end."""
    dim = known.hidden.max(axis=0) > _DIM
    return np.asarray(dim[:-1] | dim[1:])


def _known(inversion: Inversion) -> Releases | None:
    return (inversion.reference or inversion.posterior).releases or inversion.posterior.releases


def _about_unseen(inversion: Inversion, known: Releases, release: Release) -> Iterator[Notice]:
    if (shares := unseen_shares(inversion)) is None:
        return
    (guessed, more), unseen = shares, _dim_intervals(known)
    unit, (low, high) = mass_unit(inversion.problem)[0], release.mass_interval
    yield Notice(
        "total_undetermined",
        f"The readings say little of the release {_periods(release, unseen)}: it has "
        f"not reached a sensor yet, or has faded or blurred since. {guessed:.0%} of the "
        f"mass is put there, and there may be {more:.0%} more, so the mass is "
        f"anywhere from about {about(low)} to {about(high)} {unit}. Add readings soon after those "
        'times or nearer the source, or narrow "start" and "stop" if you know them.',
    )


def _periods(release: Release, unseen: Flags) -> str:
    """The two longest runs of these intervals."""
    ends = np.flatnonzero(np.diff(unseen, prepend=False, append=False)).reshape(-1, 2)
    longest = ends[np.sort(np.argsort(ends[:, 0] - ends[:, 1], kind="stable")[:2])]
    labels = release.dates or [f"{time:.4g}" for time in release.times]
    spans = [f"from {labels[first]} to {labels[after]}" for first, after in longest]
    return " and ".join(spans) + " and at other times" * (len(ends) > 2)
