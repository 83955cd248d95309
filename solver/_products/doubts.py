"""What makes an answer doubtful, and what to do about it. The residuals add their own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver._contract.result import Notice
from solver._contract.wording import counted
from solver._estimate.inversion import Inversion
from solver._posterior.base import NOISE_FREE
from solver._products.undetected import is_undetected

# A 95% band of this share of the source either way still shows where it is strong and where weak.
_NARROW = 0.5
# With fewer degrees of freedom, Student's law has no fourth moment: far misses are not rare.
_FEWEST_CHECKS = 5


def doubts(inversion: Inversion) -> dict[str, Any]:
    return {
        "warnings": (
            *inversion.problem.notices,
            *_about_readings(inversion),
            *_about_signal(inversion),
            *_about_search(inversion),
        )
    }


def _about_readings(inversion: Inversion) -> Iterator[Notice]:
    problem, network = inversion.problem, inversion.posterior.misfit.network
    copies, places = network.copies, network.distinct_places
    if network.count + len(copies.rows) < len(network.present):
        missing = np.flatnonzero(np.isnan(problem.measurements))
        yield Notice(
            "missing_readings",
            f"{counted(len(missing), 'missing reading was', 'missing readings were')} dropped: "
            f"{problem.readings_named(missing)}.",
        )
    rows, originals = copies.rows, copies.originals
    if (labels := problem.time_labels) is not None:
        # A steady state may well read the same on another day. That adds nothing, but is no slip.
        apart = np.abs(labels[rows] - labels[originals]) > 0
        rows, originals = rows[~apart], originals[~apart]
    if len(rows):
        copy, original = problem.row_numbers(np.array([rows[0], originals[0]]))
        yield Notice(
            "duplicate_readings",
            f"{counted(len(rows), 'row repeats', 'rows repeat')} the place, time and value "
            f"of an earlier one: {problem.readings_named(rows)}. Row {copy} is a "
            f"copy of row {original}. Copies would hide the noise, so each reading counts once, "
            f"which leaves {network.count:,}. Remove the copies; if they are separate readings, "
            "give them with more digits.",
        )
    fewest = inversion.prior.fewest_places(problem.sensors.shape[1])
    if places < fewest and not _has_narrow_band(inversion):
        bands = "see the bands" if problem.settings.uncertainty else 'set "uncertainty": true'
        yield Notice(
            "few_sensors",
            f"Readings at only {counted(places, 'place', 'places')} show little more than the "
            f"source's broad outline; detail takes {fewest} or more. Add sensors, and {bands} for "
            "how far the map and the total may be off.",
        )
    elif (posterior := inversion.posterior).point_sources:
        left = posterior.misfit.spare - round(posterior.freedom)
        if left < _FEWEST_CHECKS:
            yield Notice(
                "few_sensors",
                f"The fit uses up all but {counted(left, 'reading', 'readings')}, too few to tell "
                "the noise. A wrong source can fit so few by chance, and then has a narrow "
                "interval. Add sensors.",
            )


def _has_narrow_band(inversion: Inversion) -> bool:
    """A count of places only stands in for the band, so the band has the last word."""
    posterior = inversion.posterior
    if inversion.reference is not posterior or posterior.misfit.empty:
        return False
    if (variance := posterior.pointwise_variance()) is None:
        return False
    deviation = np.sum(posterior.misfit.forward.mass @ variance) ** 0.5
    return bool(1.96 * deviation < _NARROW * posterior.misfit.to_user.source * posterior.fit.norm)


def _about_signal(inversion: Inversion) -> Iterator[Notice]:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if is_undetected(inversion):
        return
    freedom = posterior.freedom
    # Fitting noise alone explains up to twice the degrees of freedom, in units of its variance.
    by_chance = (2 * freedom + 4 * freedom**0.5 + 9) * posterior.noise**2 / misfit.count
    if misfit.empty:
        yield Notice(
            "no_signal",
            "The readings are exactly what no source at all would give (all zero, for one), or "
            "no source could change them, so the source is zero. Check the measurements, that the "
            "sensors are not all on a fixed boundary, and that g(t) did not end long before.",
        )
    elif misfit.square - posterior.fit.residual**2 < by_chance and not misfit.working.shares:
        which = "source ≥ 0" if inversion.prior.nonnegative else "source"
        yield Notice(
            "no_signal",
            f"No {which} explains these readings better than it would explain pure noise of "
            f"{posterior.noise_level:.2g}, so the map means little. Check the measurements and the "
            'equation, or add readings. With "uncertainty": true, the bands show how large a '
            "source could hide in the noise.",
        )
    elif posterior.noise_free:
        yield Notice(
            "noise_free",
            f"The noise level of {posterior.noise_level:.2g} is under {NOISE_FREE:.2%} of the "
            "readings' spread, so it and λ may reflect the mesh's own error. For simulated "
            'readings add noise, or use the rule "fixed".',
        )


def _about_search(inversion: Inversion) -> Iterator[Notice]:
    posterior = inversion.posterior
    if inversion.abandoned and inversion.abandoned.fallback_warning:
        yield inversion.abandoned.fallback_warning
    if posterior.misfit.empty:
        return
    if not posterior.fit.exact:
        yield Notice(
            "not_converged",
            "λ is so small that the solve ran out of steps, and fine detail is missing. Use a "
            'larger fixed λ, or the rule "evidence".',
        )
    elif posterior.ending.reason != "converged":
        notice = inversion.prior.warning(inversion.rule, posterior.ending)
        yield Notice(
            notice.code,
            f"{notice.message} The fit has {posterior.freedom:,.0f} degrees of freedom for "
            f"{counted(posterior.misfit.count, 'reading', 'readings')}.",
        )
    if not inversion.weights_settled:
        yield Notice(
            "not_converged",
            "The readings' weights were still changing when the search ended; the source is the "
            "last step's. See the residuals for readings that contradict each other.",
        )
