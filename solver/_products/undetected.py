"""Where every reading is under its limit: how large a source could have been missed."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from solver._contract.arrays import Floats, evenly
from solver._contract.result import Notice
from solver._contract.wording import about
from solver._estimate.inversion import Inversion
from solver._posterior.parts import WHOLE
from solver._priors import zones_of

# So many places give the share of one in twenty to a third of itself.
_PLACES, _READINGS, _MOST_PLACES = 200, 20_000, 0.95
# Of the best seen place's response. What is smaller is the mesh's rounding, and bounds nothing.
_UNSEEN = 1e-9


def is_undetected(inversion: Inversion) -> bool:
    misfit = inversion.posterior.misfit
    scatter = misfit.working.scatter
    return bool(scatter and scatter.censored[misfit.network.present].all() and misfit.empty)


def with_limits(inversion: Inversion, fields: dict[str, Any]) -> dict[str, Any]:
    """The intervals in `fields` then reach from no source to one that could have been missed."""
    if not is_undetected(inversion):
        return {}
    misfit, settings = inversion.posterior.misfit, inversion.problem.settings
    forward, network = misfit.forward, inversion.site.network
    shares, where = WHOLE.integrals(forward), "that were searched"
    if inversion.site.chose_areas and network is not None:
        among = shares * network.contains(forward.mesh.points + forward.mesh.origin)
        shares, where = (among, "among the sensors") if among.any() else (shares, where)
    usual, most = _missed(inversion, shares)
    found: dict[str, Any] = {"warnings": (_notice(inversion, usual, most, where),)}
    if not settings.uncertainty:
        return found

    deviation = abs(most) / ndtri(0.975)
    found |= {"source_total_interval": _up_to(most), "source_total_std": deviation}
    if (band := fields["source_std"]) is not None:
        density = deviation * misfit.to_user.source / misfit.to_user.total / shares.sum()
        found["source_std"] = np.where(np.isnan(band), np.nan, density)
    if zones := fields.get("zones"):
        parts = (each.integrals(forward) for each in zones_of(settings, forward.mesh.dimension))
        found["zones"] = tuple(
            replace(zone, interval=_up_to(_missed(inversion, part)[1] if part.any() else 0.0))
            for zone, part in zip(zones, parts, strict=True)
        )
    return found


def _missed(inversion: Inversion, shares: Floats) -> tuple[float, float]:
    """The largest point source that reaches no limit: at half of the places, and at most of them.

    A source with an extent is a blend of points, and is seen sooner than the worst of them. The
    sign is that of a source which raises the readings.
    """
    posterior, misfit = inversion.posterior, inversion.posterior.misfit
    forward, rows, nodes = misfit.forward, misfit.network.sample(_READINGS), evenly(shares, _PLACES)
    loads = sparse.eye_array(len(shares), format="csr")[nodes]
    responses = forward.sampling.matrix[rows] @ forward.respond_to_points(loads)
    sign = -1.0 if responses.sum() < 0 else 1.0
    margins = (inversion.problem.measurements - posterior.fitted)[rows] / misfit.to_user.reading
    seen = (sign * responses / margins.clip(1e-12)[:, None]).max(axis=0)
    sizes = misfit.to_user.total / seen.clip(max(_UNSEEN * seen.max(), 1e-30))
    usual, most = sign * np.quantile(sizes, [0.5, _MOST_PLACES], method="higher")
    return float(usual), float(most)


def _up_to(size: float) -> tuple[float, float]:
    return min(size, 0.0), max(size, 0.0)


def _notice(inversion: Inversion, usual: float, most: float, where: str) -> Notice:
    unit = inversion.problem.settings.units.total
    half, nearly_all = (f"{about(each)} {unit or ''}".strip() for each in (usual, most))
    given = ", with the properties in `estimates`" if inversion.ensemble else ""
    return Notice(
        "no_signal",
        "No source was detected: every reading is below its detection limit. A source of up to "
        f"about {nearly_all} could have been missed{given}. That holds for "
        f"{_MOST_PLACES:.0%} of the places {where}; at half of them one of over {half} would have "
        "shown, and elsewhere a larger one can hide. Lower limits, or sensors where `seen` is low, "
        "would narrow that.",
    )
