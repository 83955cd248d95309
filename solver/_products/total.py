"""A warning if the readings do not determine the total, whether or not bands were asked for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver._contract.result import Notice
from solver._estimate.inversion import Inversion
from solver._posterior.marginal import Marginal
from solver._priors import rough_total
from solver._products.uncertainty import interval_around

# A total that may be off by this share of ∫|f| either way is not known to a factor of two.
_UNDETERMINED = 1 / 3


def total(inversion: Inversion) -> dict[str, Any]:
    return {"warnings": tuple(_about(inversion))}


def _about(inversion: Inversion) -> Iterator[Notice]:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if misfit.empty or (marginal := _marginal(inversion)) is None:
        return
    ones = np.ones(len(posterior.fit.source))
    found = posterior.mean(ones).item()
    low, high = interval_around(found, marginal, nonnegative=inversion.prior.nonnegative)
    # Not the total itself, which is zero for a source beside a sink however well both are known.
    size = misfit.to_user.total * float(np.abs(posterior.fit.source) @ (misfit.forward.mass @ ones))
    if max(found - low, high - found) > _UNDETERMINED * max(size, abs(high + low) / 2):
        yield Notice(
            "total_undetermined",
            f"The total is not determined: it is given as {found:.3g}, but the readings allow "
            f"anything from about {low:.2g} to {high:.2g}. {_remedy(inversion)}",
        )


def _marginal(inversion: Inversion) -> Marginal | None:
    """None for many places within a known boundary, where a look would take many solves."""
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if inversion.reference is not None:
        return inversion.reference.total()
    if posterior.point_sources is not None:
        return posterior.total()
    if posterior.credible or misfit.forward.table is not None or misfit.operator.nuisance.count:
        return rough_total(misfit, posterior.fit.norm)
    return None


def _remedy(inversion: Inversion) -> str:
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    if misfit.forward.system.boundary.unknown.any():
        remedy = (
            "What is released near an unknown boundary cannot be told from the values on it: give "
            "those in `boundary` where you can, or add sensors close to it."
        )
    else:
        remedy = "Add sensors, above all near the edge and where `seen` is low."
    if posterior.point_sources is None:
        remedy += ' For a few leaks or wells, use the penalty "sparse"'
        remedy += "." if posterior.credible else '; for a spread-out source, the rule "evidence".'
    if inversion.reference is None:
        remedy += ' Set "uncertainty": true for the interval.'
    return remedy
