"""Points under a trial equation: found quickly, or followed from where they were.

Within a cell the elements make the readings linear in a source's place, with slopes that are some
percent off. Where a speed or a start can all but make up for a move, that would pass for
information. So a point is followed along the slopes over whole cells, from an *anchor*.
"""

from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats, Sparse
from solver._mesh import Mesh
from solver._mesh.interpolation import sparse_rows
from solver._priors.points.fitting import Points, fit_at, refined, with_columns
from solver._priors.points.scan import Scan
from solver._priors.points.target import Target

_STARTS = 2
_NUDGED = 0.02


def with_one_more(points: Points) -> Points:
    """The same, where no further source could explain anything."""
    target, known = points.target, points.positions
    fits = [
        fit_at(target, np.vstack([known, at])) for at in Scan(target.misfit).peaks(points, _STARTS)
    ]
    return refined(min(fits, key=lambda each: each.square)) if fits else points


def followed(anchors: Floats, target: Target, before: Points | None) -> tuple[Points, Floats]:
    """With new anchors, if they would move by more than a cell.

    They stay while the misfit is about what it was `before`, so that differences give slopes.
    """
    points, left = _along_slopes(anchors, target)
    is_nudged = before is not None and abs(points.square / before.square - 1) < _NUDGED
    if left > 1 and not is_nudged:
        anchors = refined(fit_at(target, points.positions)).positions
        points = _along_slopes(anchors, target)[0]
    return points, anchors


def _along_slopes(anchors: Floats, target: Target) -> tuple[Points, float]:
    """The best within a cell of the anchors, and the χ² that going further would win."""
    mesh, misfit, (count, dimension) = target.mesh, target.misfit, anchors.shape
    edges, channels = misfit.kept("anchored", lambda: _about(anchors, target), anchors.tobytes())
    columns, slopes = channels[:, :count], channels[:, count:].reshape(-1, count, dimension)
    # The readings are linear in the strengths, and in their products with the moves.
    gram, load = target.normal(target.responses.of_channels(channels))
    scales = np.sqrt(np.abs(gram.diagonal())) + 1e-150
    gram = gram / np.outer(scales, scales) + 1e-11 * np.eye(len(scales))
    load = load / scales
    amounts = np.linalg.solve(gram, load)
    strengths, moves = np.split(amounts / scales, [count])
    moves = moves.reshape(count, dimension) / np.where(strengths, strengths, 1)[:, None]
    moves /= np.abs(moves).max(axis=1, keepdims=True).clip(1)
    moves *= mesh.locate(anchors + _along(edges, moves)).inside[:, None]

    positions, columns = anchors + _along(edges, moves), columns + np.vecdot(slopes, moves)
    points = with_columns(target, positions, mesh.locate(positions), columns)
    points = replace(points, slopes=np.einsum("nie,ixe->nix", slopes, np.linalg.inv(edges)))
    least = target.left(float(amounts @ load))
    return points, misfit.count * (1 - least / points.square)


def _about(anchors: Floats, target: Target) -> tuple[Floats, Floats]:
    """`_differences`, with a column of channels for each row of moments."""
    forward, (edges, moments) = target.misfit.forward, _differences(anchors, target.mesh)
    if forward.table is not None:
        return edges, forward.respond_to_points(moments)
    return edges, forward.respond(moments.T.toarray())


def _differences(anchors: Floats, mesh: Mesh) -> tuple[Floats, Sparse]:
    """The edges of each one's cell; and the moments of each, then their change along each edge."""
    dimension = anchors.shape[1]
    own = mesh.locate(anchors)
    edges = mesh.points[own.nodes[:, 1:]] - mesh.points[own.nodes[:, :1]]
    ends = mesh.locate((anchors[:, None] + np.array([edges, -edges])).reshape(-1, dimension))
    which, inside = np.tile(np.repeat(np.arange(len(anchors)), dimension), 2), ends.inside[:, None]
    ahead, behind = np.split(np.where(inside, ends.nodes, own.nodes[which]), 2)
    plus, minus = np.split(np.where(inside, ends.weights, own.weights[which]), 2)
    spans = ends.inside.reshape(2, -1, 1).sum(axis=0).clip(1)
    nodes = np.vstack([np.tile(own.nodes, 2), np.hstack([ahead, behind])])
    weights = np.vstack([np.tile(own.weights / 2, 2), np.hstack([plus, -minus]) / spans])
    return edges, sparse_rows(weights, nodes, len(mesh.points))


def _along(edges: Floats, moves: Floats) -> Floats:
    return np.asarray(np.einsum("ie,iex->ix", moves, edges))
