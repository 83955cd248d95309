"""The penalty `sparse`: misfit + λ · (the number of point sources)."""

import numpy as np
from scipy.spatial.distance import cdist

from solver._methods.task import OnlyFit, Outcome, Task
from solver._rules import Choice
from solver._solves.path import Fit
from solver._solves.points import Points
from solver._solves.pursuit import MOST_POINTS, Pursuit
from solver._solves.selection import compression_for


def sparse(task: Task) -> Outcome:
    operator, misfit = task.misfit.operator, task.misfit
    pursuit = Pursuit(operator, misfit, compression_for(task.misfit), task.options.nonnegative)
    nodes, shares = operator.mesh.points + operator.mesh.origin, operator.mass.sum(axis=1)
    width = 0.8 * max(operator.mesh.size, task.layout.grid.spacing)

    def as_fit(points: Points, readings: float) -> Fit:
        # The map shows each point as a spot just wide enough for the grid to hold its total.
        squares = cdist(nodes, points.positions, "sqeuclidean") / (2 * width**2)
        spots = np.exp(squares.min(axis=0) - squares)
        source = spots @ (points.strengths / (shares @ spots))
        return Fit(
            lambda_=pursuit.price(readings) * points.residual**2 / readings,
            source=source,
            moments=operator.mass @ source,
            residual=points.residual,
            penalty_norm=len(points.positions) ** 0.5,
            acting=points.strengths @ pursuit.fitter.moments(points.positions),
        )

    found = pursuit.run(lambda points: task.search.record(as_fit(points, misfit.spare)))
    # Errors of the model are correlated, and would buy spurious sources at the full count.
    readings = task.layout.neighbours.independent_readings(pursuit.residuals(found[-1]))
    points = pursuit.select(found[1:] or found, readings)
    fit = as_fit(points, readings)
    full = len(points.positions) == MOST_POINTS
    return Outcome(
        path=OnlyFit(misfit, fit, points.positions.size + len(points.positions)),
        choice=Choice(fit.lambda_, "lower bound" if full else "converged"),
        mesh_lambda=1.0,
        points=points,
    )
