"""The answer's state on meshes that are graded for the places, until it stands still."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.grading import MOST_COMPARED_NODES, error_left, graded
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.anchor import Anchor
from solver._estimate.outlook.stage import Stage
from solver._forward.indicators import cell_errors
from solver._forward.projection import Projection
from solver._forward.sources import Sources
from solver._mesh import Mesh
from solver._mesh.interpolation import interpolation
from solver._posterior.draws import likeliest

_MOST_ROUNDS, _MOST_TERMS = 5, 2048
# Each mesh is to leave this share of the last one's error, as halving all cells would.
_LEFT = 0.25
# The estimate of what is left is itself rough, so it counts as at least this share of the change.
_LEAST_ERROR = 0.5
# Not the largest effect, which at a point source is only the mesh's.
_STRONG = 0.99


@dataclass(frozen=True, kw_only=True, eq=False)
class Converged:
    """The `effect` of the source and the `rest` are (times, places), on the finest mesh.

    `error` is what that mesh may have left, and `guess` is the `Anchor`'s. `beyond` is the whole
    state at the further places, and `scale` the effect where that is strong. The `mesh` before,
    with so many `terms`, serves for differences.
    """

    effect: Floats
    rest: Floats
    error: Floats
    guess: Floats
    beyond: Floats
    scale: float
    mesh: Mesh
    terms: int | None


def converged(
    inversion: Inversion,
    stage: Stage,
    further: Floats,
    tolerance: Callable[[Floats, float], Floats],
) -> Converged:
    """`tolerance` gives each place's, from the effect at the places and its scale."""
    setup, count, mesh = inversion.setup, len(stage.places), stage.mesh
    most = min(setup.limits.mesh_nodes, MOST_COMPARED_NODES[mesh.dimension] // 2)
    most = max(most, 3 * len(mesh.points) // 2)
    answer, anchor = likeliest(inversion.posterior), Anchor(inversion, stage, further)
    bare = replace(answer, edge=None)
    finer = stage.projection(mesh, bare, further=anchor.further)
    effect, rest = anchor.state(finer, bare)
    for _ in range(_MOST_ROUNDS):
        coarser, before = finer, (effect + rest)[:, :count]
        scale = float(np.quantile(np.abs(effect).max(axis=0), _STRONG))
        allowed = tolerance(effect[:, :count], scale)
        shares = _shares(coarser, bare, allowed.min() / allowed)
        other = graded(setup, mesh, shares, _LEFT, most)
        left, mesh = min(error_left(mesh, shares, other), 0.8), other
        terms = coarser.forward.timeline.cut_at
        terms = terms and min(2 * terms, _MOST_TERMS)
        finer = stage.projection(mesh, bare, further=anchor.further, terms=terms)
        effect, rest = anchor.state(finer, bare)
        change = np.abs((effect + rest)[:, :count] - before)
        error = change * max(left / (1 - left), _LEAST_ERROR)
        if np.all(error <= allowed) or len(mesh.points) > most / 1.5:
            break
    return Converged(
        effect=effect[:, :count],
        rest=rest[:, :count],
        error=error,
        guess=anchor.guess,
        beyond=(effect + rest)[:, count:],
        scale=scale,
        mesh=coarser.forward.mesh,
        terms=coarser.forward.timeline.cut_at,
    )


def _shares(projection: Projection, answer: Sources, weights: Floats) -> Floats:
    """Each cell's share of the error at the first places, which count by these weights."""
    forward, mesh = projection.forward, projection.forward.mesh
    loads, amounts = answer.loads_on(mesh)
    scale = 1.0 if answer.courses is None else np.abs(answer.courses).mean()
    moments = scale * loads @ amounts.sum(axis=0)[:, None]
    places = interpolation(mesh, projection.places[: len(weights)]).T @ weights[:, None]
    return cell_errors(forward, moments, np.zeros(len(mesh.points)), places)
