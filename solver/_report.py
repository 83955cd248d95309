"""From an answer on a mesh to the result that the user gets."""

from importlib.metadata import version

import numpy as np

from solver import _notices
from solver._arrays import Floats
from solver._errors import SolverError
from solver._history import History
from solver._inverse.path import noise_estimate
from solver._inverse.pursuit import beside_sources
from solver._problem import Problem
from solver._refinement import Answer, Refinement
from solver._residuals import find_suspects, standardize
from solver._result import DiscretizationUsed, PointSource, Prior, Result
from solver._uncertainty import uncertainty

VERSION = version("headwater")
_LEVERAGE_READINGS = 20_000


def report(problem: Problem, refinement: Refinement, answer: Answer, history: History) -> Result:
    layout, units, model = refinement.layout, refinement.units, answer.stage.model
    network, path, choice = layout.network, answer.outcome.path, answer.outcome.choice
    data, fell_back = path.data, answer.options != problem.settings.regularization
    with refinement.timed("search"):
        fit = path.fit(choice.lambda_, precise=True)
        history.record(fit)

    with refinement.timed("residuals"):
        moments = fit.moments if fit.acting is None else fit.acting
        channels = model.respond(moments)
        amounts, explained = model.explain_by_boundary(channels)
        amounts = data.amounts - amounts
        # Directly, since the sums of squares cancel when the noise is tiny.
        residuals = data.values - model.sampler.spread(channels - explained)
        residual, freedom = float(np.linalg.norm(residuals)), path.freedom(choice.lambda_)
        noise = noise_estimate(data, residual, freedom)
        least = max(_notices.NOISE_FREE * data.spread, 1e-12) / data.count**0.5
        standardized = standardize(residuals, _leverage(answer, freedom), network.present, least)
        suspect = find_suspects(standardized, network, layout.scales.length)
        if answer.outcome.points is not None:
            suspect &= ~beside_sources(model, answer.outcome.points.positions)
        noisy = noise >= _notices.NOISE_FREE * data.spread and not data.empty
        correlation = layout.neighbours.correlation(standardized) if noisy else 0.0
        del residuals
        fitted = model.readings(units.reading * channels, units.reading * amounts)

    with refinement.timed("grid"):
        source = layout.grid.sample(model.mesh, units.source * fit.source)
        if model.patterns:
            variation = 2 * np.nanstd(problem.measurements) / units.reading + noise
            amounts = model.calm_boundary(amounts, noise / data.count**0.5 / (variation or 1))
        nodal_state = model.final_state(units.reading * moments, units.reading * amounts)
        state = layout.grid.sample(model.mesh, nodal_state)
        total = float(units.source * layout.scales.measure * fit.moments.sum())
    if not (np.isfinite(fit.source).all() and np.isfinite(nodal_state).all()):
        raise SolverError(
            "The solve gave values that are not finite. Check the coefficients' sizes."
        )

    source_std, total_std = None, None
    if problem.settings.uncertainty:
        source_std, total_std = uncertainty(refinement, answer, source, total)

    return Result(
        grid=dict(layout.grid.axes),
        source=source,
        state=state,
        source_std=source_std,
        source_total_std=total_std,
        noise_level=noise * units.residual,
        residual_rms=residual * units.residual,
        lambda_=history.steps[-1].lambda_,
        rule=answer.options.rule,
        penalty=answer.options.penalty,
        prior=_prior(answer, layout.scales.length),
        converged=choice.ending == "converged" and fit.exact and not fell_back,
        history=tuple(history.steps),
        source_norm=fit.norm * units.source_norm,
        source_total=total,
        effective_dof=freedom + model.patterns,
        sensor_count=network.count,
        point_sources=_point_sources(answer, units.source * layout.scales.measure),
        discretization=DiscretizationUsed(
            mesh_size=model.mesh.size, nodes=len(model.mesh.points), time_step=model.timeline.step
        ),
        timings=dict(refinement.timings),
        version=VERSION,
        warnings=(
            *problem.notices,
            *_notices.about_readings(problem, network.present, network.distinct_places),
            *_notices.about_signal(answer, fit, noise, freedom),
            *([_notices.NO_FIXED_POINT] if fell_back else []),
            *_notices.about_search(answer, fit),
            *_notices.about_mesh(problem, answer),
            *model.timeline.notices,
            *_notices.about_residuals(problem, standardized, suspect, correlation),
        ),
        fitted=fitted,
        standardized_residuals=standardized,
        suspect=suspect,
    )


def _leverage(answer: Answer, freedom: float) -> Floats | float:
    """Each reading's own, where that is cheap; with many readings, their mean is close enough."""
    model, outcome = answer.stage.model, answer.outcome
    leverage = outcome.path.leverage(outcome.choice.lambda_)
    if leverage is None:
        leverage = np.array(freedom / model.network.count)
    if model.network.count > _LEVERAGE_READINGS:
        return leverage + model.patterns / model.network.count
    return leverage + model.boundary_leverage()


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
