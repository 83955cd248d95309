"""Series that are shifted as a whole, where no offsets were asked for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri

from solver._contract.arrays import Flags, Floats
from solver._contract.result import Notice
from solver._contract.wording import about, counted
from solver._estimate.inversion import Inversion
from solver._likelihoods import Sharing, learnt_sharing
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._misfit.weights import Weights
from solver._posterior import Posterior
from solver._posterior.base import NOISE_FREE
from solver._posterior.series import FittedSeries
from solver._posterior.shifts import Shifts
from solver._rules import Search

# How often clean readings pay for a closer look, and how often a true shift fails to be constant.
_LOOKED_AT, _UNEVEN = 0.05, 1e-3
# Of a shift's square: what may vary beside it, where that is more than noise.
_VARYING = 0.02
# In χ²: what a source gains by chance, with its place and strength, and odds of 20 to 1 beyond.
_WORTH_A_SOURCE = 10.0
_MOST_PLACES, _MOST_READINGS, _MOST_NAMED = 2000, 500_000, 5


def about_shifts(inversion: Inversion) -> Iterator[Notice]:
    if not _can_show(inversion):
        return
    posterior = inversion.posterior
    found = _confirmed(inversion, posterior) or _in_place_of_a_source(inversion)
    if found is None:
        return
    shifts, chosen = found
    blunted = chosen & _are_blunted(shifts)
    if blunted.any():
        yield _about_peak(inversion, shifts, int(np.argmax(np.abs(shifts.values) * blunted)))
    if not (chosen := chosen & ~blunted).any():
        return
    places = np.flatnonzero(chosen)[np.argsort(-np.abs(shifts.values[chosen]))]
    named = [
        f"{inversion.problem.place_named(shifts.firsts[each])} reads about "
        f"{about(abs(shifts.values[each]))} too {'high' if shifts.values[each] > 0 else 'low'}"
        for each in places[:_MOST_NAMED]
    ]
    named += [f"and {len(places) - len(named):,} more"] * (len(places) > len(named))
    yield Notice(
        "shifted_series",
        f"{counted(len(places), 'series is', 'series are')} shifted as a whole: "
        f"{'; '.join(named)}. Unless a source lies right there, the fit makes up for that, and "
        'may be off by far more than its band. Check the zero, or set "noise": {"offsets": true}.',
    )


def _are_blunted(shifts: Shifts) -> Flags:
    """Whether a place is so near a point source that the mesh and noise explain its shift."""
    series = shifts.series
    if not series.blunting.any():
        return np.zeros(len(shifts.values), dtype=bool)
    effects = np.bincount(series.places, np.abs(series.effect)) / np.bincount(series.places)
    allowed = series.blunting * effects - ndtri(_LOOKED_AT / 2) * shifts.deviations
    return np.asarray((series.blunting > 0) & (np.abs(shifts.values) < allowed))


def _about_peak(inversion: Inversion, shifts: Shifts, place: int) -> Notice:
    problem, value = inversion.problem, shifts.values[place]
    mesh = shifts.posterior.misfit.forward.mesh
    size = float(mesh.sizes(mesh.locate(shifts.series.sites[[place]]).nodes)[0])
    return Notice(
        "mesh_capped" if problem.settings.discretization.mesh_size is None else "coarse_mesh",
        f"{problem.place_named(shifts.firsts[place])} stands beside a source, whose peak the mesh "
        f"blunts, and reads about {about(abs(value))} {'above' if value > 0 else 'below'} the fit. "
        f"The source's position may be off by a cell, which is {about(size)} wide there. Give a "
        f"discretization.mesh_size of about {about(size / 3)}.",
    )


def _can_show(inversion: Inversion) -> bool:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    sharing = misfit.working.sharing
    # Too large a λ leaves whole series unexplained, and so does a model that does not fit.
    if (posterior.extrapolates and inversion.rule.may_oversmooth) or (sharing and sharing.is_large):
        return False
    if misfit.count > _MOST_READINGS or misfit.empty:
        return False
    return 1 < misfit.network.distinct_places < min(misfit.count, _MOST_PLACES)


def _in_place_of_a_source(inversion: Inversion) -> tuple[Shifts, Flags] | None:
    """A point beside a sensor does to it what a shift would, and leaves no trace of that."""
    posterior = inversion.posterior
    if (simpler := posterior.simpler()) is None or not (found := _confirmed(inversion, simpler)):
        return None
    shifts, chosen = found
    gain = simpler.noise**2 * np.sum((shifts.values / shifts.deviations)[chosen] ** 2)
    loss = posterior.misfit.count * (simpler.residual**2 - posterior.residual**2)
    return found if loss - gain < _WORTH_A_SOURCE * posterior.noise**2 else None


def _confirmed(inversion: Inversion, posterior: Posterior) -> tuple[Shifts, Flags] | None:
    """What `noise.offsets` would find. A field is fitted again, since it bends to a shift."""
    shifts, error = Shifts(posterior), inversion.posterior.mesh_error
    least = error.size if error and (posterior.noise_free or not posterior.corrects) else 0.0
    least = max(least, NOISE_FREE * posterior.variation)
    # Where many are shifted, none stands out, but a field cannot follow their courses in time.
    alike = posterior.extrapolates and not posterior.noise_free
    alike = alike and neighbours_in(posterior.misfit).are_alike(posterior.residuals)
    if not (alike or _stand_out(shifts, least).any()):
        return None
    if not posterior.is_linear:
        # Its shifts can be many times too large, so they only tell that a look is worth it.
        (prior, rule), fit = inversion.guide, inversion.guided
        return _confirmed(replace(inversion, prior=prior, rule=rule), fit) if fit else None
    model = inversion.problem.settings.model is not None

    def learnt(posterior: Posterior, *, hopeful: bool) -> Sharing | None:
        working, series = posterior.misfit.working, FittedSeries(posterior)
        return learnt_sharing(
            working, series, model=model, offsets=True, begins=True, hopeful=hopeful
        )

    if posterior.extrapolates and posterior.course is None:
        known, sharing = posterior.misfit, learnt(posterior, hopeful=True)
        if sharing is None or not (sharing.learnt or np.any(sharing.shifted)):
            return None
        working = replace(known.working, sharing=sharing)
        misfit = Misfit(known.forward, Weights(known.network, working), working)
        search = Search(start=posterior.ending.lambda_)
        posterior = inversion.prior.posterior(misfit, inversion.rule, search) or posterior
        shifts = Shifts(posterior)
    if (sharing := learnt(posterior, hopeful=False)) is None or sharing.shifted is None:
        return None
    chosen, constant = sharing.shifted & (shifts.norms > least), _are_constant(shifts)
    if sharing.learnt and not model and constant.all():
        chosen |= _stand_out(shifts, least)
    return (shifts, chosen) if (chosen := chosen & constant).any() else None


def _stand_out(shifts: Shifts, least: float) -> Flags:
    edge = -ndtri(_LOOKED_AT / (2 * max(int(shifts.repeated.sum()), 1)))
    return np.asarray(
        shifts.repeated
        & (np.abs(shifts.values) > edge * shifts.deviations)
        & (shifts.norms > least)
    )


def _are_constant(shifts: Shifts) -> Flags:
    """Whether a shift leaves little of each place's misses, or only noise."""
    series, posterior, misfit = shifts.series, shifts.posterior, shifts.posterior.misfit
    weights = np.where(series.used, misfit.weights.values, 0.0)
    misses: Floats = np.where(series.used, misfit.working.targets - series.modelled, 0.0)
    misses *= weights / misfit.to_user.reading
    left = np.bincount(series.places, misses**2)
    left -= np.bincount(series.places, weights * misses) ** 2 / shifts.weights.clip(1e-300)
    freedom = (np.bincount(series.places, series.used) - 1).clip(1)
    # One sensor may well have twice the others' variance.
    variance = 2 * posterior.noise**2 / misfit.count
    is_noise = chdtrc(freedom, left.clip(0) / variance) > _UNEVEN
    return np.asarray(is_noise | (left < _VARYING * shifts.norms**2))
