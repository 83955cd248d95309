"""Priors: what a source is like before any reading. One file or folder for each.

The request calls a prior its `penalty`.
"""

from collections.abc import Callable
from functools import partial

from solver._contract.settings import Settings
from solver._mesh import area_of
from solver._mesh.grid import Grid
from solver._posterior.parts import Part
from solver._priors.base import Prior
from solver._priors.contest import MODEL_ERROR, Contest, fault_instead
from solver._priors.learnt.prior import Learnt
from solver._priors.learnt.rough import rough_total
from solver._priors.points.prior import PointSources
from solver._priors.release.prior import PointReleases
from solver._priors.release.shared import SharedRelease
from solver._priors.sobolev import Sobolev
from solver._priors.total_variation import TotalVariation
from solver._priors.zones.prior import UniformZones

__all__ = [
    "MODEL_ERROR",
    "Contest",
    "Prior",
    "contest_for",
    "fault_instead",
    "prior_for",
    "rough_total",
    "zones_of",
]


def zones_of(settings: Settings, dimension: int) -> tuple[Part, ...]:
    return tuple(Part(zone.name, area_of(zone, dimension)) for zone in settings.zones)


def prior_for(settings: Settings, grid: Grid) -> Prior:
    """The prior that the request names."""
    priors: dict[str, Callable[..., Prior]] = {
        "l2": partial(Sobolev, order=0),
        "h1": partial(Sobolev, order=1),
        "h2": partial(Sobolev, order=2),
        "tv": TotalVariation,
        "auto": Learnt,
        "sparse": partial(PointSources, grid_spacing=grid.spacing),
        "zones": partial(UniformZones, zones=zones_of(settings, len(grid.axes))),
    }
    options = settings.regularization
    name, nonnegative = options.penalty, options.nonnegative
    prior = priors[name](name=name, nonnegative=nonnegative)
    if settings.model is None or settings.model.release == "constant":
        return prior
    if prior.pointlike:
        return PointReleases(name=name, nonnegative=nonnegative, grid_spacing=grid.spacing)
    guide = "zones" if name == "zones" else "auto"
    return SharedRelease(
        name=name, nonnegative=nonnegative, field=prior, guide=priors[guide](name=guide)
    )


def contest_for(settings: Settings, grid: Grid) -> Contest | None:
    """If the request leaves the prior to the readings."""
    if settings.regularization.penalty != "choose":
        return None

    def prior(penalty: str) -> Prior:
        options = settings.regularization.model_copy(update={"penalty": penalty})
        return prior_for(settings.model_copy(update={"regularization": options}), grid)

    return Contest(prior("sparse"), prior("auto"))
