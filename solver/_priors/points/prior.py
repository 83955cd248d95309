"""The number of point sources is chosen from the readings, whatever the rule."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from solver._contract.result import Notice, PointSource
from solver._misfit.misfit import Misfit
from solver._misfit.neighbours import neighbours_in
from solver._posterior import Posterior
from solver._priors.base import Prior
from solver._priors.points.fitting import Points
from solver._priors.points.posterior import PointsPosterior
from solver._priors.points.pursuit import MOST_POINTS, Pursuit
from solver._rules import Ending, Rule, Search
from solver._solves.path import Fit

_FEWEST_CELLS = {1: 1024, 2: 90, 3: 24}


@dataclass(frozen=True, kw_only=True)
class PointSources(Prior):
    """The map shows each point as a spot just wide enough for the grid to hold its total."""

    grid_spacing: float

    def posterior(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        mesh, mass = misfit.forward.mesh, misfit.forward.mass
        pursuit = Pursuit(misfit, self.nonnegative)
        nodes, shares = mesh.points + mesh.origin, mass.sum(axis=1)
        width = 0.8 * max(mesh.size, self.grid_spacing)

        def as_fit(points: Points, readings: float) -> Fit:
            squares = cdist(nodes, points.positions, "sqeuclidean") / (2 * width**2)
            spots = np.exp(squares.min(axis=0) - squares)
            source = spots @ (points.strengths / (shares @ spots))
            return Fit(
                lambda_=pursuit.price(readings) * points.residual**2 / readings,
                source=source,
                moments=mass @ source,
                residual=points.residual,
                penalty_norm=len(points.positions) ** 0.5,
                acting=points.strengths @ pursuit.fitter.moments(points.positions),
            )

        found = pursuit.run(lambda points: search.record(as_fit(points, misfit.spare)))
        # Errors of the model are correlated, and would buy spurious sources at the full count.
        readings = neighbours_in(misfit).independent_readings(pursuit.residuals(found[-1]))
        points = pursuit.select(found[1:] or found, readings)
        fit, full = as_fit(points, readings), len(points.positions) == MOST_POINTS
        return PointsPosterior(
            misfit=misfit,
            ending=Ending(fit.lambda_, "lower bound" if full else "converged"),
            point_sources=_strongest_first(points, misfit.to_user.total),
            fitter=pursuit.fitter,
            points=points,
            depiction=fit,
            price=pursuit.price(misfit.spare),
        )

    def zero(self, misfit: Misfit, rule: Rule, search: Search) -> Posterior:
        return replace(super().zero(misfit, rule, search), point_sources=())

    def fewest_cells(self, dimension: int) -> int:
        return _FEWEST_CELLS[dimension]

    def fewest_places(self, dimension: int) -> int:
        return 0

    def warning(self, rule: Rule, ending: Ending) -> Notice:
        return Notice(
            "search_at_bound",
            f"Even {MOST_POINTS} point sources, the most that are tried, leave signal unexplained. "
            'The source is probably spread out: use the rule "evidence" with the penalty "auto".',
        )


def _strongest_first(points: Points, unit: float) -> tuple[PointSource, ...]:
    return tuple(
        PointSource(tuple(points.positions[index].tolist()), float(unit * points.strengths[index]))
        for index in np.argsort(-np.abs(points.strengths))
    )
