"""A posterior's source as `Sources`: the likeliest one, and draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.courses import Coursed
from solver._forward.sources import Edge, Sources
from solver._posterior.base import Posterior


def likeliest(posterior: Posterior) -> Sources:
    forward, points = posterior.misfit.forward, posterior.point_sources
    histories = posterior.histories
    if points:
        rates = np.array([[each.strength for each in points]])
        sources = Sources(
            support=forward.system.support,
            rates=rates if histories is None else np.ones(rates.shape),
            positions=np.array([[each.position for each in points]]),
            courses=None if histories is None else histories[None],
        )
    else:
        sources = Sources(
            support=forward.system.support,
            rates=np.ones((1, 1)),
            moments=posterior.misfit.to_user.total * posterior.fit.acting_moments[:, None],
            courses=posterior.course.shape[None, None] if posterior.course else None,
        )
    values = posterior.boundary_values[:, None]
    edge = Edge(forward.system.mesh, values, np.ones((1, 1))) if values.any() else None
    return replace(_with_knots(sources, posterior), edge=edge)


def drawn(
    posterior: Posterior, count: int, random: np.random.Generator, further: Sequence[Floats] = ()
) -> Sources:
    """Of a credible posterior. A field may have `further` errors, as dimensionless moments."""
    misfit, forward = posterior.misfit, posterior.misfit.forward
    if (sources := posterior.drawn_points(count, random)) is None:
        bias = forward.mass @ posterior.nodal_bias
        errors = np.column_stack([posterior.error_moments(), bias, *further])
        sources = replace(likeliest(posterior), rates=np.ones((count, 1)))
        sources = sources.widened(misfit.to_user.total * errors, random)
        if course := posterior.course:
            sources = replace(sources, courses=random.choice(course.draws, count)[:, None])
    return with_edge(_with_knots(sources, posterior), posterior, random)


def with_edge(sources: Sources, posterior: Posterior, random: np.random.Generator) -> Sources:
    """An unknown boundary makes up for what each draw changes, as far as the noise lets it show."""
    misfit, forward = posterior.misfit, posterior.misfit.forward
    nuisance, units = misfit.operator.nuisance, misfit.to_user
    if not nuisance.boundary.any():
        return replace(sources, edge=None)
    mimicry = forward.pull(nuisance.mimicry)
    loads, amounts = replace(sources, rates=sources.means).loads_on(forward.mesh)
    mimicked = (amounts @ (loads.T @ mimicry)).reshape(len(sources), -1, nuisance.count).sum(axis=1)
    changes = posterior.fit.acting_moments @ mimicry - mimicked / units.total
    noise = random.standard_normal(changes.shape) * posterior.noise / misfit.count**0.5
    calming = posterior.calming
    values, vectors = np.linalg.eigh(calming)
    amounts = (posterior.amounts + changes) @ calming + noise * values.clip(0) ** 0.5 @ vectors.T
    edge = Edge(forward.system.mesh, units.reading * nuisance.boundary, amounts)
    return replace(sources, edge=edge)


def _with_knots(sources: Sources, posterior: Posterior) -> Sources:
    if sources.courses is None:
        return sources
    forward = posterior.misfit.forward
    assert isinstance(forward, Coursed)
    return replace(sources, knots=forward.knots)
