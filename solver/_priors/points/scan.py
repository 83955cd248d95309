"""Where one more source would explain most."""

from collections.abc import Iterator

import numpy as np

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._priors.points.fitting import Points
from solver._priors.points.responses import responses_in
from solver._solves.trace import random_channels

_PROBES = 64


class Scan:
    def __init__(self, misfit: Misfit) -> None:
        mesh = misfit.forward.mesh
        self._forward, self._nodes = misfit.forward, mesh.points + mesh.origin
        self._probes = None
        if misfit.forward.table is None:
            self._probes = misfit.kept("probes for points", lambda: _probes(misfit))
            self._sensitivity = np.vecdot(self._probes[1], self._probes[1])
        else:
            self._sensitivity = responses_in(misfit).squares
        support = misfit.forward.system.support
        self._allowed = (
            True if support.area is None else support.confined.locate(self._nodes).inside
        )
        self._links = misfit.forward.mass.tocsr()
        self._sensors = misfit.forward.sensors.positions[misfit.network.sample(2000)]

    def peaks(self, points: Points, most: int) -> Iterator[Floats]:
        """The best nodes, well apart from each other."""
        scores = self._scores(points)
        around = np.maximum.reduceat(scores[self._links.indices], self._links.indptr[:-1])
        peaks = np.flatnonzero((scores >= around) & (scores > 0))
        places = self._nodes[peaks[np.argsort(-scores[peaks], kind="stable")]]
        for _ in range(most):
            if not len(places):
                return
            yield places[0]
            # What a source does to the readings changes over its distance from the sensors.
            reach = np.linalg.norm(self._sensors - places[0], axis=1).min() / 2
            places = places[np.linalg.norm(places - places[0], axis=1) > reach]

    def _scores(self, points: Points) -> Floats:
        """The gain in the residual's square from a source at each node.

        It is divided by what a unit source there does to the readings, less what the known
        sources could do by moving; a plain correlation would favour places next to the sensors.
        """
        correlation, left = self.beside(points)
        if points.target.nonnegative:
            correlation = correlation.clip(0)
        return np.asarray(correlation**2 / (left + 1e-9 * self._sensitivity + 1e-300))

    def beside(self, points: Points) -> tuple[Floats, Floats]:
        """Of a unit source's readings at each node: their product with the residuals, and square.

        Both are without what the known sources could do by moving.
        """
        target, sensitivity = points.target, self._sensitivity
        responses, basis = target.responses, _orthonormal(points)
        kept = target.kept(basis)
        residual = target.dual - target.kept(points.strengths @ points.responses)
        residual -= responses.plain(basis) @ residual @ kept
        if self._probes is None:
            duals = [residual, kept, *[responses.dual(basis)] * bool(target.aside)]
            pulled = self._forward.pull(responses.gathered(np.vstack(duals)))
            correlation, shares = pulled[:, 0], pulled[:, 1 : 1 + len(basis)]
            # Its square is over all readings, so a place is not favoured for those set aside.
            gram = responses.plain(basis) @ responses.dual(basis).T
            whole = pulled[:, pulled.shape[1] - len(basis) :]
            left = (sensitivity - np.vecdot(shares, 2 * whole - shares @ gram)).clip(0)
        else:
            # Within the probes' own space, which takes no solve for each parameter.
            correlation = self._forward.pull(responses.gathered(residual))
            probes, fields = self._probes
            taken = np.linalg.qr((responses.plain(basis) @ probes).T)[0]
            fields = fields - fields @ taken @ taken.T
            left = np.vecdot(fields, fields) * _PROBES / (_PROBES - len(basis))
        # Below this, what a source does is the rounding of what one at the best place does.
        reached = (sensitivity > 1e-10 * sensitivity.max()) & self._allowed
        return reached * correlation, left


def _orthonormal(points: Points) -> Floats:
    """Responses that span all that the sources can do by changing."""
    scales = np.sqrt(points.curvature.diagonal().clip(0)) + 1e-150
    values, vectors = np.linalg.eigh(points.curvature / np.outer(scales, scales))
    real = values > 1e-12 * values.max(initial=0)
    return np.asarray(
        (vectors[:, real] / np.sqrt(values[real])).T @ (points.changes / scales[:, None])
    )


def _probes(misfit: Misfit) -> tuple[Floats, Floats]:
    """Columns of random readings as duals of responses, and their products with each node's."""
    if responses_in(misfit).in_readings:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(misfit.values), _PROBES))
        duals = signs / _PROBES**0.5
        return duals, misfit.forward.pull(misfit.operator.gather(duals))
    duals = random_channels(misfit.operator, _PROBES)
    return duals, misfit.forward.pull(duals)
