"""Each place's offset if they were asked for, and otherwise a warning of any that shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import stdtrit

from solver._contract.arrays import Flags, Integers
from solver._contract.result import Notice, Offset
from solver._estimate.inversion import Inversion
from solver._posterior.on_path import loosened
from solver._posterior.shifts import Shifts
from solver._products.residuals.shifted import about_shifts

# A series tells its offset if its rise does, to this share of what the source adds there.
_TOLD = 0.25


def offsets(inversion: Inversion) -> dict[str, Any]:
    if not inversion.problem.settings.noise.offsets:
        return {"warnings": tuple(about_shifts(inversion))}
    posterior, problem = inversion.posterior, inversion.problem
    if not posterior.is_linear:
        posterior = inversion.judged
    elif inversion.rule.may_oversmooth:
        posterior = loosened(posterior)
    shifts = Shifts(posterior)
    factor = -stdtrit(max(posterior.checks_left, 1), 0.025)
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
