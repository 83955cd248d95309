"""How much of a pattern in the readings the fit would take up, and how much it would leave."""

from weakref import ref

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, orth

from solver._contract.arrays import Flags, Floats, Sparse, column_dots
from solver._likelihoods import by_place
from solver._misfit.misfit import Misfit
from solver._misfit.whitening import Whitening
from solver._posterior.base import Posterior
from solver._posterior.nodal import NodalPosterior, NonnegativePosterior
from solver._solves.block import least_objectives
from solver._solves.penalty import Restricted
from solver._solves.selection import reduction_for

_LEVERAGE_READINGS = 10_000
# A direction of which the fit takes up less is as good as fixed.
_LEAST_TAKEN = 0.02
# Thousands of directions with less add up to a small part of that.
_NOT_TAKEN = 1e-7
# The readings times the square of the number of directions, which is what using them costs.
_MOST_WORK = 1e9
_MOST_SOLVED = 100
# A sparse product is about so many times slower for each entry.
_SPARSE = 20


def leverage(posterior: Posterior, rows: Sparse | None, present: Flags) -> Floats | float:
    """Of each reading, or of each of `rows`. Where the hat matrix is not at hand, their mean."""
    nuisance, count = posterior.misfit.operator.nuisance, np.count_nonzero(present)
    whitening = posterior.misfit.weights.whitening
    if count > _LEVERAGE_READINGS:
        shared = whitening.freedom if whitening and rows is None else 0
        return min((posterior.freedom + nuisance.count + shared) / count, 0.9)
    rows = sparse.eye_array(len(present), format="csr") if rows is None else rows
    if whitening:
        return _beside_sharing(posterior, whitening, rows)
    if posterior.hat is None and posterior.tangents is not None:
        patterns, taken = taken_up(posterior)
        return np.asarray((rows @ patterns) ** 2 @ taken + nuisance.leverage(rows))
    if posterior.hat is None or (reduction := reduction_for(posterior.misfit)) is None:
        # The source can take up only a share of what the nuisance patterns leave.
        own = nuisance.leverage(rows)
        return own + (1 - own) * min(posterior.freedom / count, 0.9)
    return _forms(reduction.of_readings(rows), posterior.hat) + nuisance.leverage(rows)


def taken_of(posterior: Posterior, rows: Sparse) -> Floats:
    """The share that the source and the nuisance take up of each row of weighted readings."""
    misfit, own = posterior.misfit, posterior.misfit.operator.nuisance.leverage(rows)
    if posterior.hat is not None and (reduction := reduction_for(misfit)) is not None:
        return own + _forms(reduction.of_readings(rows), posterior.hat)
    if posterior.extrapolates and misfit.weights.whitening is None:
        return np.asarray(own + (1 - own) * min(posterior.freedom / rows.shape[0], 0.9))
    patterns, taken = taken_up(posterior)
    return np.asarray(own + (rows @ patterns) ** 2 @ taken)


def _forms(rows: Floats, hat: Floats) -> Floats:
    """The diagonal of `rows` `hat` `rows`ᵀ. A reading often has coordinates at one place only."""
    few = _SPARSE * np.count_nonzero(rows) < rows.size
    return column_dots(((sparse.csr_array(rows) if few else rows) @ hat).T, rows.T)


def _beside_sharing(posterior: Posterior, whitening: Whitening, rows: Sparse) -> Floats:
    """What places share counts as fitted, and the source takes up a part of what that leaves."""
    operator, shared = posterior.misfit.operator, whitening.leverage(rows)
    patterns, taken = taken_up(posterior)
    patterns = np.column_stack([patterns, operator.sampling.weigh(operator.nuisance.channels)])
    taken = np.append(taken, np.ones(operator.nuisance.count))
    return np.asarray(shared + (rows @ whitening.apply(patterns)) ** 2 @ taken)


def taken_up(posterior: Posterior) -> tuple[Floats, Floats]:
    """Orthonormal columns of weighted readings, and the share of each that the source takes up."""
    return posterior.misfit.kept("taken up", lambda: _taken_up(posterior), ref(posterior))


def _taken_up(posterior: Posterior) -> tuple[Floats, Floats]:
    misfit, weigh = posterior.misfit, posterior.misfit.operator.weigh
    if posterior.tangents is not None:
        return _within(posterior, weigh(posterior.tangents))
    if posterior.hat is not None and (reduction := reduction_for(misfit)) is not None:
        taken, vectors = _main(posterior.hat, misfit)
        return reduction.to_readings(vectors), taken
    if posterior.point_sources:
        patterns = _spanning(_of_corners(posterior))
        return patterns, np.ones(patterns.shape[1])
    places, effect = misfit.network.sensors.places[1], weigh(posterior.channels)[:, None]
    count = int(places.max()) + 1
    if not posterior.extrapolates or count > _MOST_SOLVED or len(places) * count**2 > _MOST_WORK:
        # It can at least grow or shrink as a whole.
        return (patterns := _spanning(effect)), np.ones(patterns.shape[1])
    # A field mostly changes each place's level and factor, which take a solve each.
    added = misfit.forward.sampling.matrix @ posterior.channels
    columns = misfit.weights.values[:, None] * np.column_stack([np.ones(len(places)), added])
    return _within(posterior, without_nuisance(posterior, by_place(columns, places).toarray()))


def _within(posterior: Posterior, columns: Floats) -> tuple[Floats, Floats]:
    patterns = _spanning(columns)
    hat = np.eye(patterns.shape[1]) - unexplained(posterior, patterns)
    taken, vectors = _main(hat, posterior.misfit)
    return patterns @ vectors, taken


def _main(hat: Floats, misfit: Misfit) -> tuple[Floats, Floats]:
    taken, vectors = _spectrum(hat)
    most = max(int((_MOST_WORK / len(misfit.values)) ** 0.5), 1)
    kept = np.flatnonzero(taken > _LEAST_TAKEN)[-most:]
    return taken[kept].clip(0, 1), vectors[:, kept]


def _spectrum(hat: Floats) -> tuple[Floats, Floats]:
    """Without the directions that count for nothing, which are often most of them."""
    factor, order, rank, _ = lapack.dpstrf(hat, tol=_NOT_TAKEN, lower=True)
    root = np.tril(factor[:, :rank])[np.argsort(order)]
    # Rounding that leaves the matrix indefinite would be blown up by the last pivots.
    left = hat.diagonal() - np.sum(root**2, axis=1)
    if not 0 < rank < 0.8 * len(hat) or left.min() < -_NOT_TAKEN:
        taken, vectors = np.linalg.eigh(hat)
        return taken, vectors
    taken, vectors = np.linalg.eigh(root.T @ root)
    return taken, root @ (vectors / np.sqrt(taken.clip(_NOT_TAKEN)))


def _spanning(columns: Floats) -> Floats:
    return np.asarray(orth(columns / np.linalg.norm(columns, axis=0).clip(1e-300), 1e-7))


def is_averaged(posterior: Posterior, present: Flags) -> bool:
    """Whether `leverage` gives the mean where single ones may be far from it."""
    return posterior.hat is None and int(np.count_nonzero(present)) <= _LEVERAGE_READINGS


def without_nuisance(posterior: Posterior, patterns: Floats) -> Floats:
    """Columns of weighted readings, less what the nuisance patterns take of them."""
    rows = patterns.T.copy()
    for row in rows:
        posterior.misfit.operator.nuisance.remove(row)
    return rows.T


def unexplained(posterior: Posterior, patterns: Floats) -> Floats:
    """Bᵀ(I − hat)B, for columns B of weighted readings that are free of the nuisance patterns."""
    operator, whole = posterior.misfit.operator, patterns.T @ patterns
    if posterior.hat is not None and (reduction := reduction_for(posterior.misfit)) is not None:
        reduced = reduction.of_readings(sparse.csr_array(patterns.T))
        return np.asarray(whole - reduced @ posterior.hat @ reduced.T)
    if (own := posterior.unexplained(patterns)) is not None:
        return own
    if not posterior.fit.acting_moments.any():
        return np.asarray(whole)
    if isinstance(posterior, NodalPosterior):
        penalty = posterior.penalty
        if isinstance(posterior, NonnegativePosterior):
            penalty = Restricted(penalty, posterior.fit.source > 0)
        return least_objectives(operator, penalty, patterns, posterior.ending.lambda_)
    return _beside_points(posterior, patterns)


def _beside_points(posterior: Posterior, patterns: Floats) -> Floats:
    columns = _of_corners(posterior)
    left = patterns - columns @ np.linalg.lstsq(columns, patterns, rcond=None)[0]
    return np.asarray(left.T @ left)


def _of_corners(posterior: Posterior) -> Floats:
    """A point's strength and place are as free as the loads on the corners of its cell."""
    operator, moments = posterior.misfit.operator, posterior.fit.acting_moments
    corners = sparse.eye_array(len(moments), format="csr")[np.flatnonzero(moments)]
    return operator.weigh(operator.forward.respond_to_points(corners))
