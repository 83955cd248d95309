"""From an answer on a mesh to the result that the user gets."""

from importlib.metadata import version

import numpy as np

from solver import _notices
from solver._contract.arrays import Floats
from solver._contract.errors import SolverError
from solver._contract.problem import Problem
from solver._contract.result import DiscretizationUsed, PointSource, Prior, Result
from solver._diagnosis import Diagnosis, diagnose
from solver._history import History
from solver._refinement import Answer, Refinement
from solver._solves.path import Fit
from solver._uncertainty import uncertainty

VERSION = version("headwater")


def report(problem: Problem, refinement: Refinement, answer: Answer, history: History) -> Result:
    layout, units, operator = (
        refinement.layout,
        refinement.units,
        answer.outcome.path.misfit.operator,
    )
    network, path, choice = layout.network, answer.outcome.path, answer.outcome.choice
    fell_back = answer.options != problem.settings.regularization
    with refinement.timed("search"):
        fit = path.fit(choice.lambda_, precise=True)
        history.record(fit)

    with refinement.timed("residuals"):
        found = diagnose(layout, answer, fit)
        fitted = operator.readings(units.reading * found.channels, units.reading * found.amounts)
    with refinement.timed("grid"):
        source = layout.grid.sample(operator.mesh, units.source * fit.source)
        nodal_state = _state(problem, answer, fit, found, units.reading)
        state = layout.grid.sample(operator.mesh, nodal_state)
        total = float(units.source * layout.scales.measure * fit.moments.sum())
    if not (np.isfinite(fit.source).all() and np.isfinite(nodal_state).all()):
        raise SolverError("The solve gave values that are not finite. Check the coefficients.")

    source_std, total_std = None, None
    if problem.settings.uncertainty:
        source_std, total_std = uncertainty(refinement, answer, source, total)

    return Result(
        grid=dict(layout.grid.axes),
        source=source,
        state=state,
        source_std=source_std,
        source_total_std=total_std,
        noise_level=found.noise * units.residual,
        residual_rms=found.residual * units.residual,
        lambda_=history.steps[-1].lambda_,
        rule=answer.options.rule,
        penalty=answer.options.penalty,
        prior=_prior(answer, layout.scales.length),
        converged=choice.ending == "converged" and fit.exact and not fell_back,
        history=tuple(history.steps),
        source_norm=fit.norm * units.source_norm,
        source_total=total,
        effective_dof=found.freedom + operator.nuisance.count,
        sensor_count=network.count,
        point_sources=_point_sources(answer, units.source * layout.scales.measure),
        discretization=DiscretizationUsed(
            mesh_size=operator.mesh.size,
            nodes=len(operator.mesh.points),
            time_step=operator.forward.timeline.step,
        ),
        timings=dict(refinement.timings),
        version=VERSION,
        warnings=(
            *problem.notices,
            *_notices.about_readings(problem, network.present, network.distinct_places),
            *_notices.about_signal(answer, fit, found),
            *([_notices.NO_FIXED_POINT] if fell_back else []),
            *_notices.about_search(answer, fit),
            *_notices.about_mesh(problem, answer),
            *operator.forward.timeline.notices,
            *_notices.about_residuals(problem, answer, found),
        ),
        fitted=fitted,
        standardized_residuals=found.standardized,
        suspect=found.suspect,
    )


def _state(problem: Problem, answer: Answer, fit: Fit, found: Diagnosis, unit: float) -> Floats:
    operator, amounts = answer.outcome.path.misfit.operator, found.amounts
    if operator.nuisance.count:
        # The boundary varies more than the readings do, which diffusion has smoothed.
        variation = 2 * float(np.nanstd(problem.measurements)) / unit + found.noise
        amounts = operator.nuisance.calm(
            amounts, found.noise / operator.weights.network.count**0.5 / (variation or 1)
        )
    return operator.forward.final_state(
        unit * fit.acting_moments, operator.nuisance.boundary @ (unit * amounts)
    )


def _prior(answer: Answer, length: float) -> Prior | None:
    if answer.outcome.learnt is None:
        return None
    shape = answer.outcome.learnt.path.shape
    return Prior(smoothness=float(shape.smoothness), length=shape.length * length)


def _point_sources(answer: Answer, unit: float) -> tuple[PointSource, ...] | None:
    points = answer.outcome.points
    if points is None:
        return () if answer.options.penalty == "sparse" else None
    return tuple(
        PointSource(tuple(points.positions[index].tolist()), float(unit * points.strengths[index]))
        for index in np.argsort(-np.abs(points.strengths))
    )
