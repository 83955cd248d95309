"""Where one more source would explain most, with a history of its own."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from solver._contract.arrays import Floats
from solver._forward.courses import Coursed
from solver._misfit.misfit import Misfit
from solver._priors.points.target import Target
from solver._priors.release.leaks import Leaks
from solver._priors.release.rates import beside

# A history is coarse here: its fit need only lead to the right valley.
_KNOTS, _SWEEPS = 13, 20
_FEWEST_PLACES, _MOST_PLACES = 200, 800
# Numbers in all places' channels together, and in one block of them.
_AFFORDABLE, _BLOCK_SIZE = 4_000_000, 2_000_000
# Of a place's largest effect: a time that shows less cannot be what the readings saw.
_RIDGE = 1e-4


class Scan:
    """Over some hundreds of nodes, which lie closest near the sensors."""

    def __init__(self, misfit: Misfit) -> None:
        forward = misfit.forward
        assert isinstance(forward, Coursed)
        self._forward, mesh = forward, forward.mesh
        points = mesh.points + mesh.origin
        nodes = np.flatnonzero(forward.system.support.confined.locate(points).inside)
        count = _AFFORDABLE // (_KNOTS * len(forward.background))
        count = int(np.clip(count, _FEWEST_PLACES, _MOST_PLACES))
        nodes = nodes[_spread(points[nodes], forward.sensors.places[0], count)]
        self._places, self._sensors = points[nodes], forward.sensors.places[0]
        units = sparse.eye_array(len(points), format="csr")[nodes]
        self._stepped = forward.stepped.respond_to_points(units)
        fine, coarse = (np.linspace(0, 1, each) for each in (len(forward.knots), _KNOTS))
        self._courses = [np.interp(fine, coarse, unit) for unit in np.eye(_KNOTS)]

        grams = []
        blocks = -(-len(nodes) * _KNOTS * len(forward.background) // _BLOCK_SIZE)
        for block in np.array_split(self._stepped, min(blocks, len(nodes)), axis=1):
            columns = np.stack([forward.under(each, block) for each in self._courses], axis=2)
            gathered = misfit.operator.gram(columns.reshape(len(columns), -1))
            gathered = gathered.reshape(columns.shape)
            grams.append(columns.transpose(1, 2, 0) @ gathered.transpose(1, 0, 2))
        self._grams = np.concatenate(grams)

    def peaks(self, target: Target, known: Leaks | None, most: int) -> list[tuple[Floats, float]]:
        """The best places, well apart from each other, each with its sign."""
        signs = [1.0] if target.nonnegative else [1.0, -1.0]
        gains = self._gains(target, known, signs)
        scores = gains.max(axis=0)
        found: list[tuple[Floats, float]] = []
        while len(found) < most and scores.max() > 0:
            place = self._places[best := np.argmax(scores)]
            found.append((place, signs[np.argmax(gains[:, best])]))
            # What a source does to the readings changes over its distance from the sensors.
            reach = np.linalg.norm(self._sensors - place, axis=1).min() / 2
            reach = max(reach, target.misfit.network.spacing / 2)
            scores[np.linalg.norm(self._places - place, axis=1) <= reach] = 0
        return found

    def _gains(self, target: Target, known: Leaks | None, signs: list[float]) -> Floats:
        """In the residual's square, beyond what the known sources could do by changing."""
        grams = self._grams
        largest = grams.diagonal(axis1=1, axis2=2).max(axis=1)
        loads = self._products((known.pull if known else target.gathered)[:, None])[..., 0]
        if known:
            _, gathered, curvature = known.free
            shared = self._products(gathered)
            grams = grams - shared @ beside(curvature, np.eye(len(curvature))) @ shared.mT
        ridge = _RIDGE * largest + 1e-10 * largest.max() + 1e-200
        grams = grams + ridge[:, None, None] * np.eye(_KNOTS)
        # Coordinate descent, at all places and for both signs at once.
        loads = np.multiply.outer(signs, loads)
        rates, left = np.zeros(loads.shape), loads.copy()
        for knot in list(range(_KNOTS)) * _SWEEPS:
            step = np.maximum(left[..., knot] / grams[:, knot, knot], -rates[..., knot])
            rates[..., knot] += step
            left -= step[..., None] * grams[:, knot]
        return np.asarray(np.vecdot(rates, loads + left))

    def _products(self, gathered: Floats) -> Floats:
        """(places, knots, columns)"""
        pulled = [self._stepped.T @ self._forward.before(each, gathered) for each in self._courses]
        return np.stack(pulled, axis=1)


def _spread(points: Floats, sensors: Floats, count: int) -> list[int]:
    """Each the farthest from those before it, for its distance from the sensors."""
    tree = cKDTree(sensors)
    scales = tree.query(points)[0]
    scales += np.median(tree.query(sensors, k=2)[0][:, 1]) if len(sensors) > 1 else scales.mean()
    chosen, gaps = [int(np.argmin(scales))], np.full(len(points), np.inf)
    axes, weights = np.ascontiguousarray(points.T), scales**-2
    while len(chosen) < min(count, len(points)):
        gaps = np.minimum(gaps, weights * np.sum((axes - axes[:, chosen[-1:]]) ** 2, axis=0))
        chosen.append(int(np.argmax(gaps)))
    return chosen
