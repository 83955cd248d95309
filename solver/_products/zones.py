"""The source's total and mean in each zone."""

from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import ZoneTotal
from solver._estimate.inversion import Inversion
from solver._posterior import Posterior
from solver._posterior.parts import WHOLE, Part
from solver._priors import zones_of
from solver._products.steps import step_errors
from solver._products.total import answer, interval_around, marginals, with_ranges


def zones(inversion: Inversion) -> dict[str, Any]:
    posterior, reference = inversion.posterior, inversion.reference
    forward = posterior.misfit.forward
    parts = zones_of(inversion.problem.settings, forward.mesh.dimension)
    if not parts:
        return {}
    intervals: dict[Part, tuple[float, float]] = {}
    totals = {part: posterior.total_in(part) for part in parts}
    if reference is not None:
        intervals = _intervals(inversion, reference, totals)
    found = []
    for part, total in totals.items():
        assert part.area is not None
        # Of all that lies in the domain, whether or not the source is sought there.
        measure = float(part.area.moments(forward.system.mesh).sum())
        mean = total / measure * forward.equation.source_scale if measure else 0.0
        found.append(
            ZoneTotal(name=part.name, total=total, interval=intervals.get(part), mean=mean)
        )
    return {"zones": tuple(found)}


def _intervals(
    inversion: Inversion, reference: Posterior, totals: dict[Part, float]
) -> dict[Part, tuple[float, float]]:
    """A zone outside the search area holds nothing for sure."""
    intervals = dict.fromkeys(totals, (0.0, 0.0))
    parts = [part for part in totals if part.integrals(reference.misfit.forward).any()]
    steps: Floats = np.zeros(len(parts))
    if parts and reference.extrapolates and reference.fit.norm:
        steps = step_errors(reference, parts)
    for part, step, (marginal, bias) in zip(parts, steps, marginals(reference, parts), strict=True):
        marginal = with_ranges(inversion, marginal.widened(bias).widened(step), part)
        intervals[part] = interval_around(inversion, marginal, totals[part])
    if inversion.prior.nonnegative and inversion.problem.settings.regularization.penalty == "zones":
        # Zones that are hard to tell apart are known better together, and none holds more than all.
        ((whole, bias),) = marginals(reference, [WHOLE])
        whole = with_ranges(inversion, whole.widened(bias))
        most = interval_around(inversion, whole, answer(inversion))[1]
        for part, (low, high) in intervals.items():
            intervals[part] = low, max(min(high, most), totals[part])
    return intervals
