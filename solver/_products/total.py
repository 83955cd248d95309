"""The total's interval, and a warning if it is wide, whether or not bands were asked for."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.result import Notice
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._misfit.misfit import Misfit
from solver._posterior import Posterior
from solver._posterior.marginal import Marginal
from solver._posterior.parts import WHOLE, Part
from solver._priors import rough_total
from solver._products.release import unseen_shares
from solver._products.seen import blind_error

# A total that may be off by this share of ∫|f| either way is not known to a factor of two.
_UNDETERMINED = 1 / 3
# Sensors leave a gap where none is within this share of the domain's length ℓ: about as far as the
# variation of a source usually reaches.
_GAP, _SAMPLE = 0.2, 500
_RANGES_REMEDY = (
    "Most of that comes from the properties that are in doubt: measure those whose estimates are "
    "widest, and narrow their ranges."
)


def marginals(reference: Posterior, parts: Iterable[Part]) -> Iterator[tuple[Marginal, float]]:
    """Of ∫f over each part, with what no reading sees; and how far the mesh's error moves it."""
    forward, units = reference.misfit.forward, reference.misfit.to_user
    blind = blind_error(reference) / units.source if reference.extrapolates else None
    for part in parts:
        marginal = reference.total(part)
        if blind is not None:
            marginal = marginal.widened(units.total * float(blind @ part.moments(forward)))
        if reference.course:
            marginal = marginal.times(reference.course.factors)
        yield marginal, reference.mesh_bias(part)


def with_ranges(inversion: Inversion, marginal: Marginal, part: Part = WHOLE) -> Marginal:
    """Of ∫f over the part, whatever the unknown properties are."""
    if (ensemble := inversion.ensemble) is None:
        return marginal
    return ensemble.carried(marginal, lambda each: each.totals[part.name])


def interval_around(inversion: Inversion, marginal: Marginal, found: float) -> tuple[float, float]:
    """The marginal's 95% interval, drawn out to an answer that another prior may have `found`."""
    low, high = marginal.interval()
    if not inversion.posterior.credible:
        # That answer is as likely too high as too low, so it does not stand at the very end.
        low, high = min(low, found - (high - low) / 4), max(high, found + (high - low) / 4)
    if inversion.prior.nonnegative:
        # Noise that asks for less than nothing does not bound a source more tightly than none.
        low, high = max(low, 0.0), max(high, (high - low) / 2)
    return min(low, found), max(high, found)


def answer(inversion: Inversion) -> float:
    return inversion.posterior.mean(np.ones(len(inversion.posterior.fit.source))).item()


def about_total(inversion: Inversion, marginal: Marginal | None) -> Iterator[Notice]:
    """Without the bands' own `marginal`, it takes a quick look."""
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if misfit.empty or (marginal := marginal or _quick_look(inversion)) is None:
        return
    found = answer(inversion)
    low, high = interval_around(inversion, with_ranges(inversion, marginal), found)
    # Not the total itself, which is zero for a source beside a sink however well both are known.
    size = misfit.to_user.total * float(np.abs(posterior.fit.source) @ misfit.forward.shares)
    if (reach := max(found - low, high - found)) > _UNDETERMINED * size:
        own = np.abs(np.subtract(interval_around(inversion, marginal, found), found)).max()
        if own >= reach / 2 and unseen_shares(inversion):
            # The release's own warning says so, with its cause.
            return
        remedy = _RANGES_REMEDY if own < reach / 2 else _remedy(inversion)
        yield Notice(
            "total_undetermined",
            f"The total is not determined: it is given as {about(found, 3)}, but the readings "
            f"allow anything from about {about(low)} to {about(high)}. {remedy}",
        )


def _quick_look(inversion: Inversion) -> Marginal | None:
    """None where many sensors fill a known boundary: a look would take many solves for nothing."""
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if not posterior.extrapolates:
        return posterior.total()
    cheap = posterior.credible or misfit.forward.table is not None
    if cheap or misfit.operator.nuisance.count or _has_gaps(misfit):
        return rough_total(misfit, posterior.fit.norm)
    return None


def _has_gaps(misfit: Misfit) -> bool:
    """Whether they could hold enough of the source to leave the total open."""
    mesh, network = misfit.forward.mesh, misfit.network
    places = cKDTree(network.sensors.positions[network.sample(_SAMPLE)] - mesh.origin)
    # Picked by area, since a graded mesh has few nodes just where the sensors are few.
    shares = np.cumsum(misfit.forward.shares)
    nodes = mesh.points[np.searchsorted(shares, np.linspace(0, shares[-1], _SAMPLE, False))]
    distances = places.query(nodes, distance_upper_bound=_GAP * misfit.forward.scales.length)[0]
    return bool(np.isinf(distances).mean() > _UNDETERMINED / 2)


def _remedy(inversion: Inversion) -> str:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if inversion.site.chose_areas and posterior.extrapolates:
        remedy = (
            "What is released beyond the outermost sensors is mostly guessed: ask for `zones` "
            "among them, or give a `search_area` if you know where the source can be."
        )
    elif not inversion.site.is_open and misfit.forward.system.boundary.unknown.any():
        remedy = (
            "What is released near an unknown boundary cannot be told from the values on it: give "
            "those in `boundary` where you can, or add sensors close to it."
        )
    else:
        remedy = "Add sensors, above all near the edge and where `seen` is low."
    if posterior.extrapolates and inversion.choice is None:
        remedy += ' For a few leaks or wells, use the penalty "sparse"'
        remedy += "." if posterior.credible else '; for a spread-out source, the rule "evidence".'
    if inversion.reference is None:
        remedy += ' Set "uncertainty": true for the interval.'
    return remedy
