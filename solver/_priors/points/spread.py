"""How far the strengths and places of one set of sources can stray.

Where the readings pin them down, the curvature at the best fit tells. Where they leave a long or
bent valley, as for a source far from all sensors, it is walked by an ensemble of Markov chains.
"""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, column_dots
from solver._mesh import Area, Mesh
from solver._mesh.interpolation import sparse_rows
from solver._posterior.chains import walked
from solver._posterior.marginal import Marginal, widening
from solver._priors.points.evidence import Evidence
from solver._priors.points.fitting import Points, fit_at

# Two deviations along an axis should cost 4 in χ². This far off, a deviation is wrong by an eighth.
_BENT = 1.25
_WALKERS, _SETTLING, _KEPT, _THINNING = 96, 60, 10, 4
_SNAPSHOTS = 12


@dataclass(frozen=True, eq=False)
class Spread:
    """Draws of the `positions` (draws, sources, d) and `strengths` (draws, sources).

    About each draw, the strengths have the covariance `of_strengths`, and each source's place
    `of_places`. Laplace's approximation is a single draw.
    """

    positions: Floats
    strengths: Floats
    of_strengths: Floats
    of_places: Floats
    freedom: float
    # Of Laplace's: that of the strengths, and then of all coordinates.
    covariance: Floats | None = None

    def drawn(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """So many whole draws of the strengths and the positions."""
        some, sources = random.integers(len(self.strengths), size=count), self.strengths.shape[1]
        covariances = self.of_strengths[some] if self.covariance is None else self.covariance[None]
        scales = np.sqrt(covariances.diagonal(axis1=1, axis2=2).clip(0)) + 1e-150
        values, vectors = np.linalg.eigh(covariances / (scales[:, None] * scales[..., None]))
        steps = random.standard_normal((count, values.shape[1])) * np.sqrt(values.clip(0))
        steps = scales * (vectors @ steps[..., None])[..., 0]
        steps *= np.sqrt(self.freedom / random.chisquare(self.freedom, (count, 1)))
        positions = self.positions[some]
        if self.covariance is not None:
            positions = positions + steps[:, sources:].reshape(positions.shape)
        return self.strengths[some] + steps[:, :sources], positions

    def marginal(self, weights: Floats) -> Marginal:
        """Of a weighted sum of the strengths."""
        return Marginal(
            weights=np.full(len(self.strengths), 1 / len(self.strengths)),
            centres=self.strengths @ weights,
            scales=np.sqrt((self.of_strengths @ weights @ weights).clip(0)),
            freedom=self.freedom,
        )

    def within(self, area: Area, mesh: Mesh, unit: float) -> tuple[Marginal, float]:
        """Of the strengths in the area, for the draws that have any; and the others' weight."""
        places = self._places(mesh)
        held = area.contains(places.reshape(-1, mesh.dimension)).reshape(places.shape[:2])
        origins = np.arange(len(places)) % len(self.strengths)
        cases, counts = np.unique(np.column_stack([origins, held]), axis=0, return_counts=True)
        some = cases[:, 1:].any(axis=1)
        draws, weights = cases[some, 0].astype(int), unit * cases[some, 1:].astype(float)
        variances = np.einsum("ni,nij,nj->n", weights, self.of_strengths[draws], weights)
        marginal = Marginal(
            weights=counts[some] / len(places),
            centres=np.vecdot(self.strengths[draws], weights),
            scales=np.sqrt(variances.clip(0)),
            freedom=self.freedom,
        )
        return marginal, float(counts[~some].sum() / len(places))

    def _places(self, mesh: Mesh) -> Floats:
        """The draws, with Laplace's one scattered as its places may be within the mesh."""
        if len(self.positions) > 1:
            return self.positions
        random, centres = np.random.default_rng(0), self.positions[0]
        values, vectors = np.linalg.eigh(self.of_places)
        roots = vectors * np.sqrt(values.clip(0))[:, None] @ vectors.transpose(0, 2, 1)
        steps = random.standard_normal((_WALKERS * _KEPT, *centres.shape))
        places = centres + widening(self.freedom) * np.einsum("kij,nkj->nki", roots, steps)
        inside = mesh.locate(places.reshape(-1, mesh.dimension)).inside
        return np.asarray(np.where(inside.reshape(len(places), -1, 1), places, centres))


def spread_of(points: Points, evidence: Evidence) -> Spread:
    count, dimension = points.positions.shape
    covariance = evidence.covariance(points)
    values, vectors = np.linalg.eigh(covariance[count:, count:])
    axes = (vectors * np.sqrt(values.clip(0))).T.reshape(-1, count, dimension)
    # Eigenvectors come with either sign. This one turns with the site, and so do the draws.
    outwards = points.positions - points.target.mesh.origin
    axes *= np.where(np.tensordot(axes, outwards) < 0, -1, 1)[:, None, None]
    if not _is_quadratic(points, evidence, axes, covariance):
        return _walked(points, evidence, axes)
    blocks = covariance[count:, count:].reshape(count, dimension, count, dimension)
    return Spread(
        positions=points.positions[None],
        strengths=points.strengths[None],
        of_strengths=covariance[None, :count, :count],
        of_places=np.einsum("kikj->kij", blocks),
        freedom=evidence.freedom(points),
        covariance=covariance,
    )


def _is_quadratic(points: Points, evidence: Evidence, axes: Floats, covariance: Floats) -> bool:
    """Whether the misfit and the strengths go as foretold, two deviations along each axis."""
    count = len(points)
    for axis in axes:
        # Within a cell the elements' kinks, and not the readings, would decide.
        if np.all(2 * np.linalg.norm(axis, axis=1) < points.cell_sizes / 3):
            continue
        slope = covariance[:count, count:] @ axis.ravel() / np.sum(axis**2)
        for steps in (2, -2):
            end = fit_at(points.target, points.positions + steps * axis)
            rise = evidence.freedom(points) * (end.square / points.square - 1)
            stray = np.abs(end.strengths - points.strengths - steps * slope)
            if not end.location.inside.all() or not 1 / _BENT < rise / 4 < _BENT:
                return False
            if np.any(stray > 2 * (_BENT**0.5 - 1) * np.sqrt(covariance.diagonal()[:count])):
                return False
    return True


def _walked(points: Points, evidence: Evidence, axes: Floats) -> Spread:
    """By Markov chains, with the strengths and the noise integrated out."""
    random, count = np.random.default_rng(0), len(points)

    def scattered(number: int, width: Floats | float) -> Floats:
        moves = np.tensordot(width * random.standard_normal((number, len(axes))), axes, 1)
        return np.asarray(points.positions + moves)

    density = _Density(points, evidence, scattered(_SNAPSHOTS, 2.0))
    walkers = scattered(_WALKERS, np.geomspace(0.01, 1, _WALKERS)[:, None])
    walkers[np.isinf(density(walkers)[0])] = points.positions
    steps = _SETTLING + (_KEPT - 1) * _THINNING + 1
    path = walked(walkers, lambda at: density(at)[0], steps, random, shortest=-2.5)
    positions = np.concatenate(path[_SETTLING::_THINNING])
    _, strengths, covariances = density(positions)
    return Spread(
        positions=positions,
        strengths=strengths,
        of_strengths=covariances,
        of_places=np.zeros((count, *points.positions.shape[1:] * 2)),
        freedom=density.freedom,
    )


class _Density:
    """The misfit of many sets of places at once, with no solve for any.

    The readings of sources near the fit lie close to the span of a few, the `snapshots`, for
    which the map from the nodes is tabulated.
    """

    def __init__(self, points: Points, evidence: Evidence, snapshots: Floats) -> None:
        target, forward = points.target, points.target.misfit.forward
        self._target, self._best = target, points.square
        self.freedom = evidence.freedom(points) + points.positions.size
        nodes = forward.mesh.points[:: len(forward.mesh.points) // _SNAPSHOTS + 1]
        places = np.vstack([snapshots.reshape(-1, nodes.shape[1]), nodes + forward.mesh.origin])
        found = forward.mesh.locate(places)
        moments = sparse_rows(found.weights, found.nodes, len(forward.mesh.points))
        # They are asked for once, so without a table fewer solves do than one for each node.
        if forward.table is None:
            span = np.hstack([points.tangents, forward.respond(moments.T.toarray("C"))])
        else:
            span = np.hstack([points.tangents, forward.respond_to_points(moments)])
        weighted = target.gram(span)
        scales = np.sqrt(column_dots(span, weighted).clip(0)) + 1e-150
        values, vectors = np.linalg.eigh(span.T @ weighted / np.outer(scales, scales))
        real = values > 1e-12 * values.max()
        mix = vectors[:, real] / np.sqrt(values[real]) / scales[:, None]
        self._table, self._readings = forward.pull(weighted @ mix), target.gathered @ span @ mix
        # A source that the readings would see this little could be of any strength.
        self._faintest = 1e-10 * np.vecdot(self._table, self._table).max()

    def __call__(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """−2 log density, the best strengths and their covariance, for each set."""
        sets, count, dimension = positions.shape
        found = self._target.mesh.locate(positions.reshape(-1, dimension))
        rows = found.weights[:, None] @ self._table.take(found.nodes, axis=0)
        rows = rows.reshape(sets, count, -1)
        gram, load = rows @ rows.transpose(0, 2, 1), rows @ self._readings
        own = gram.diagonal(axis1=1, axis2=2)
        allowed = (found.inside.reshape(sets, count) & (own > self._faintest)).all(axis=1)
        inverse = np.linalg.inv(
            gram + np.eye(count) * (1e-12 * own + 1e-9 * self._faintest)[:, None]
        )
        strengths = (inverse @ load[..., None])[..., 0]
        if self._target.nonnegative:
            allowed &= (strengths > 0).all(axis=1)
        squares = (self._target.square - np.vecdot(strengths, load)).clip(1e-3 * self._best)
        costs = np.where(allowed, self.freedom * np.log(squares), np.inf)
        return costs, strengths, inverse * (squares / self.freedom)[:, None, None]
