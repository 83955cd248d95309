"""Where the equation is solved, where the source is sought, and what the map shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.limits import Limits
from solver._contract.problem import Problem
from solver._estimate.resolution import coarsest_size
from solver._estimate.surroundings import Surroundings
from solver._forward.equation import Equation
from solver._mesh import Area, Region, area_of, region_of
from solver._mesh.focus import focused, open_about
from solver._models import forecast_times, named_places


@dataclass(frozen=True, kw_only=True, eq=False)
class Site:
    """A field is sought in the `equation`'s support, and points in `for_points`; None is anywhere.

    The map covers `bounds`. An open site has a `network`, the area that its sensors enclose, and
    unless the user gave an area, a `core`: the inner half of that for points.
    """

    equation: Equation
    region: Region
    bounds: Floats
    for_points: Area | None = None
    network: Area | None = None
    core: Area | None = None
    # Takes a place to where the user's formulas are evaluated for it.
    nearest: Callable[[Floats], Floats] | None = None

    def placed(self, equation: Equation) -> Equation:
        """Another equation, as it stands on this site."""
        if nearest := self.nearest:
            # The user's formulas were not written for the far edge, and may break there.
            equation = equation.with_fields(lambda each: each.through(nearest))
        return replace(equation, support=self.equation.support)

    @property
    def chose_areas(self) -> bool:
        return self.core is not None

    @property
    def is_open(self) -> bool:
        return self.network is not None


def site_of(
    problem: Problem,
    equation: Equation,
    limits: Limits,
    wideness: float = 1,
    others: tuple[Equation, ...] = (),
) -> Site:
    """An open site has room for the `others` too, and seeks points `wideness` times as far out."""
    settings, dimension = problem.settings, problem.sensors.shape[1]
    if settings.model is not None and settings.domain is None:
        return _open_site(
            problem, Surroundings(equation, problem.sensors, others), limits, wideness
        )
    region = region_of(settings.domain, dimension)
    site = Site(equation=equation, region=region, bounds=region.bounds)
    return _with_search_area(site, problem, limits)


def _open_site(problem: Problem, around: Surroundings, limits: Limits, wideness: float) -> Site:
    settings, dimension = problem.settings, problem.sensors.shape[1]
    named = [*settings.zones, *filter(None, [settings.search_area])]
    near = around.for_fields.holding([area_of(each, dimension) for each in named])
    wide = around.for_points(wideness).holding([near])
    frame, ends = around.frame, around.frame.area(near).bounds.T
    reach = around.reach(wide)
    if any(each.type == "unknown" for each in around.equation.boundary):
        # The fit belongs to such an edge, so the same one must serve for all that is asked.
        later = np.append(forecast_times(problem), -np.inf).max()
        later -= np.inf if problem.times is None else problem.times.max()
        reach = around.reach(wide, named_places(problem), max(later, 0))

    def nearest(points: Floats) -> Floats:
        return frame.back(frame.local(points).clip(*ends))

    site = Site(
        equation=replace(around.equation, support=near),
        region=open_about(near, frame, reach),
        bounds=near.bounds,
        for_points=wide,
        network=around.network,
        core=around.for_points(wideness / 2).holding([near]),
        nearest=nearest,
    )
    site = replace(site, equation=site.placed(around.equation))
    return _with_search_area(site, problem, limits)


def _with_search_area(site: Site, problem: Problem, limits: Limits) -> Site:
    settings = problem.settings
    if settings.search_area is None:
        return site
    area, region = area_of(settings.search_area, len(site.bounds)), site.region
    ends = np.clip(area.bounds, site.bounds[:, :1], site.bounds[:, 1:])
    area = area.cut_to(ends)
    if settings.discretization.mesh_size is None:
        region = focused(region, coarsest_size(region, limits), area)
    equation = replace(site.equation, support=area)
    return replace(site, equation=equation, region=region, for_points=area, core=None)
