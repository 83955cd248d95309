"""The penalty `sparse`: misfit + λ · (the number of point sources)."""

import numpy as np
from scipy.spatial.distance import cdist

from solver._inverse.path import Fit
from solver._inverse.points import Points
from solver._inverse.pursuit import MOST_POINTS, Pursuit
from solver._methods.task import OnlyFit, Outcome, Task
from solver._rules import Choice


def sparse(task: Task) -> Outcome:
    model, data = task.stage.model, task.data
    pursuit = Pursuit(model, data, task.stage.compression, task.options.nonnegative)
    nodes, shares = model.mesh.points + model.mesh.origin, model.mass.sum(axis=1)
    width = 0.8 * max(model.mesh.size, task.layout.grid.spacing)

    def as_fit(points: Points, readings: float) -> Fit:
        # The map shows each point as a spot just wide enough for the grid to hold its total.
        squares = cdist(nodes, points.positions, "sqeuclidean") / (2 * width**2)
        spots = np.exp(squares.min(axis=0) - squares)
        source = spots @ (points.strengths / (shares @ spots))
        return Fit(
            lambda_=pursuit.price(readings) * points.residual**2 / readings,
            source=source,
            moments=model.mass @ source,
            residual=points.residual,
            size=len(points.positions) ** 0.5,
            acting=points.strengths @ pursuit.fitter.moments(points.positions),
        )

    found = pursuit.run(lambda points: task.search.record(as_fit(points, data.spare)))
    # Errors of the model are correlated, and would buy spurious sources at the full count.
    readings = task.layout.neighbours.independent_readings(pursuit.residuals(found[-1]))
    points = pursuit.select(found[1:] or found, readings)
    fit = as_fit(points, readings)
    full = len(points.positions) == MOST_POINTS
    return Outcome(
        path=OnlyFit(data, fit, points.positions.size + len(points.positions)),
        choice=Choice(fit.lambda_, "lower bound" if full else "converged"),
        mesh_lambda=1.0,
        points=points,
    )
