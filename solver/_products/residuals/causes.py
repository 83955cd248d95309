"""Residuals that are no noise, and which is to blame: λ, the boundary or the rest of the model."""

from collections.abc import Iterator

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.result import Notice
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._products.residuals.known_noise import noise_beyond, noise_of_replicates
from solver._products.residuals.rivals import Trial
from solver._products.residuals.smoothing import MOST_FREEDOM, best_predicting, error, error_bound
from solver._products.residuals.wrong_model import boundary_offset, drift, resting_offset

# More readings lie so close that whatever a fit leaves of a signal makes neighbours alike. Then
# the searches for a cause, which take further solves, are needed only if they are.
_ALWAYS_SEARCHED = 1000
# The same for a wrong boundary, which shows only in the few readings near it.
_ALWAYS_TRIED = 5000
# A rival takes some tens of numbers for each reading, which would outgrow the job's own memory.
_MOST_TRIED = 500_000
# At this ratio of prediction errors, smoothing loses as much as all the noise does.
_OVERSMOOTHED = 2**0.5
# The modes of a plane have some tens of waves across it, so only a few across this share of it.
_CLUSTERED = 0.2
# Independent places agree this well by chance a few times in a hundred.
_CONCORDANT = 1.5
_FIRST_SUSPECTS = {
    "groundwater": "its transmissivity and any outer_head",
    "plume": "its flow and background",
    "heat": "its ambient",
}
_UNKNOWN = 'If the values on the boundary are not known, set its type to "unknown"'


def causes(inversion: Inversion, standardized: Floats, suspect: Flags) -> Iterator[Notice]:
    posterior, rule = inversion.posterior, inversion.rule
    misfit, neighbours = posterior.misfit, neighbours_in(posterior.misfit)
    if misfit.empty:
        return
    alike = neighbours.are_alike(standardized, suspect)
    searched = alike or misfit.count <= _ALWAYS_SEARCHED
    tried = alike or posterior.credible or misfit.count <= _ALWAYS_TRIED
    rival = imitated = inversion.fault or posterior.imitated_fault()
    if tried and not imitated and misfit.count <= _MOST_TRIED:
        rival = _rival(Trial(inversion, suspect), is_open=inversion.site.is_open)
    best = posterior
    if searched and rule.may_oversmooth and not rival:
        best = best_predicting(posterior)

    blurred = error(posterior) > _OVERSMOOTHED * error_bound(best)
    correlation = neighbours.correlation(standardized) if alike and not posterior.noise_free else 0
    lasting = correlation
    if correlation and best is not posterior:
        # A search that was cut short while it still gained has not shown that the pattern lasts.
        moot = best.noise_free or (blurred and best.freedom >= MOST_FREEDOM)
        lasting = 0.0 if moot else neighbours.correlation(best.residuals)
    if blurred or (correlation and not lasting):
        yield _oversmoothed(posterior, best)
    if (
        finding := rival
        or _shared(posterior)
        or (searched and _excess(inversion, best, suspect, lasting))
    ):
        yield Notice("poor_fit", imitated or f"{finding} {_mend(inversion)}")

    pattern = f"Neighbouring readings miss the fit in the same way (correlation {correlation:.2f})"
    if lasting:
        yield Notice(
            "correlated_residuals",
            f"{pattern}, so the stated boundary or model does not fit them. {_mend(inversion)}",
        )
    elif correlation and rule.fallback_warning is None:
        yield Notice("correlated_residuals", f"{pattern}, since λ is too large.")


def _oversmoothed(posterior: Posterior, best: Posterior) -> Notice:
    factor = posterior.ending.lambda_ / best.ending.lambda_
    return Notice(
        "oversmoothed",
        f"λ is about {about(factor, 1)} times too large: a smaller one predicts the "
        f"readings {error(posterior) / error(best):.1f} times as closely. So the map is blurred, "
        f"and the noise level is nearer {about(best.noise_level)} than "
        f'{about(posterior.noise_level)}. Use the rule "evidence".',
    )


def _rival(trial: Trial, *, is_open: bool) -> str:
    findings = []
    if is_open and (level := resting_offset(trial)):
        findings.append(level)
    if not is_open and (offset := boundary_offset(trial)):
        findings.append(
            f"a state on the boundary that is about {about(offset)} from the stated one"
        )
    if share := drift(trial):
        findings.append(f"a course in time that is about {share:.0%} from the equation's")
    if not findings:
        return ""
    return (
        f"The readings ask for {', or for '.join(findings)}. The source makes up for what it can, "
        "so its map and its total may be off by far more than their bands."
    )


def _shared(posterior: Posterior) -> str:
    """What the places share is allowed for, so the residuals no longer show it."""
    sharing = posterior.misfit.working.sharing
    if sharing is None or not (sharing.is_large or sharing.concord > _CONCORDANT):
        return ""
    reason = "That is too much to allow for"
    if sharing.concord > _CONCORDANT:
        reason = "The places do so alike, which points to a wrong property and not to uneven ground"
    return (
        f"The model misses each place's readings as a whole, by about {about(100 * sharing.size)}% "
        f"of what the source adds. {reason}. The intervals were widened, but the source may lie "
        'outside them. Give a property in doubt as {"between": […]}.'
    )


def _excess(inversion: Inversion, best: Posterior, suspect: Flags, correlation: float) -> str:
    """How far the best fit's residuals exceed the noise, by the surest measure that shows it."""
    misfit, stated = best.misfit, inversion.rule.options.noise_level
    unit, usable = misfit.to_user.residual, misfit.network.present & ~suspect
    if scatter := misfit.working.scatter:
        usable &= scatter.plain
    if stated and (left := noise_beyond(best, stated / unit)):
        return (
            f"The best fit misses the readings by about {about(left * unit)}, but noise_level is "
            f"{about(stated)}. Either that is too low, or the model is wrong; both make the map "
            "rough."
        )
    if best.noise_free or misfit.working.shares:
        return ""
    if noise := noise_of_replicates(best, usable):
        witness = "replicates"
    elif correlation:
        # Neighbours share the model's error, and not the noise.
        noise, witness = best.noise * np.sqrt(1 - correlation), "neighbours"
    else:
        return ""
    return (
        f"The fit misses the readings by about {about(best.noise_level)}, while {witness} show a "
        f"noise of about {about(noise * unit)}. The source may be off by far more than its band."
    )


def _mend(inversion: Inversion) -> str:
    posterior = inversion.posterior
    forward, points = posterior.misfit.forward, posterior.point_sources is not None
    mend = f"{_UNKNOWN}; also check"
    if any(each.type == "unknown" for each in forward.equation.boundary):
        mend = "Check"
    stated = "equation's coefficients"
    if (model := inversion.problem.settings.model) is not None:
        mend, stated = "Check", f"model, above all {_FIRST_SUSPECTS[model.type]}"
        stated += ", and whether a river, wall or edge is near" * inversion.site.is_open
        stated += ", and its boundary" * (not inversion.site.is_open)
    others = []
    if inversion.prior.nonnegative:
        others.append('set "nonnegative" to false in case there is a sink')
    if points:
        others.append('try the penalty "auto" in case the source is spread out')
    elif not posterior.extrapolates:
        others.append('try the penalty "auto" in case the source is not uniform in each zone')
    elif not others:
        others.append('try the penalty "sparse" in case the source is a few points')
    advice = f"{mend} the {stated}; then {' or '.join(others)}."
    reach = (
        np.ptp(forward.sensors.positions, axis=0).max() / np.ptp(forward.mesh.points, axis=0).max()
    )
    if posterior.shape is None or inversion.prior.nonnegative or reach > _CLUSTERED:
        return advice
    return (
        f'The sensors span only {reach:.0%} of the domain, so the waves of the penalty "auto" may '
        'be too long to follow them: draw the domain closer, or set "nonnegative". Failing that: '
        f"{advice}"
    )
