"""Draws of a source, in a form that outlasts the mesh and the equation that they were found on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse
from solver._forward.courses import mean_weights
from solver._mesh import Mesh
from solver._mesh.interpolation import interpolation, sparse_rows
from solver._mesh.support import Support


@dataclass(frozen=True, eq=False)
class Edge:
    """An unknown boundary: columns of `patterns` on the nodes of `mesh`, and (draws, patterns).

    They hold on that mesh alone: far from the sensors they are vast, and all but cancel there.
    """

    mesh: Mesh
    patterns: Floats
    amounts: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Sources:
    """Each draw is a sum of parts, with the user's `rates` (draws, parts).

    The parts are points at `positions` (draws, parts, d), or else the columns of `moments`, on the
    nodes of `support`. Under an unknown release they are multiplied by `courses`, which are
    (draws, points or 1, knots) and linear between the `knots`.
    """

    support: Support
    rates: Floats
    positions: Floats | None = None
    moments: Floats | None = None
    courses: Floats | None = None
    knots: Floats | None = None
    edge: Edge | None = None

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def means(self) -> Floats:
        """The parts' mean rates."""
        if self.courses is None:
            return self.rates
        return np.asarray(self.rates * (self.courses @ mean_weights(self.courses.shape[2])))

    def widened(self, errors: Floats, random: np.random.Generator) -> "Sources":
        """A field with independent normal multiples of these columns of moments."""
        assert self.moments is not None
        # Exactly uncorrelated, or a choice among many places would find one that fits the chance.
        steps = random.standard_normal((len(self), errors.shape[1]))
        known = np.column_stack([np.ones(len(self)), self.rates[:, 1:]])
        steps = np.linalg.qr(np.hstack([known, steps]))[0][:, known.shape[1] :] * len(self) ** 0.5
        return replace(
            self, rates=np.hstack([self.rates, steps]), moments=np.hstack([self.moments, errors])
        )

    def loads_on(self, mesh: Mesh) -> tuple[Floats, Floats | Sparse]:
        """Columns of moments there, and their amounts: a row for each draw, or each of its points.

        The loads are as few as will do, since each costs a solve.
        """
        if self.positions is None:
            assert self.moments is not None
            return carried_to(mesh, self.support, self.moments), self.rates
        places = interpolation(mesh, self.positions.reshape(-1, mesh.dimension))
        places = sparse.diags_array(self.rates.ravel()) @ places
        nodes = np.unique(places.indices)
        if len(nodes) >= places.shape[0]:
            return places.T.toarray(), np.eye(places.shape[0])
        units = np.zeros((len(mesh.points), len(nodes)))
        units[nodes, range(len(nodes))] = 1
        return units, places[:, nodes]


def points_drawn(
    support: Support, parts: Sequence[tuple[Floats, Floats, Floats]], some: Integers
) -> Sources:
    """`some` of the draws of several explanations: their rates or courses, positions, and centres.

    A point that has strayed from where sources are sought goes back to its centre.
    """
    most, rates, positions = max(len(centres) for _, _, centres in parts), [], []
    for own, places, centres in parts:
        inside = support.confined.locate(places.reshape(-1, centres.shape[1])).inside
        places = np.where(inside.reshape(*places.shape[:2], 1), places, centres)
        padding = [(0, 0), (0, most - len(centres)), (0, 0)]
        rates.append(np.pad(own, padding[: own.ndim]))
        positions.append(places[:, np.arange(most) % len(centres)])
    drawn = np.concatenate(rates)[some]
    return Sources(
        support=support,
        rates=drawn if drawn.ndim == 2 else np.ones(drawn.shape[:2]),
        positions=np.concatenate(positions)[some],
        courses=None if drawn.ndim == 2 else drawn,
    )


def carried_to(mesh: Mesh, support: Support, moments: Floats) -> Floats:
    """The moments on another mesh, with the same total, by a rule that is exact for quadratics."""
    own, corners = support.mesh, support.mesh.dimension + 1
    if mesh is own:
        return moments
    other = (corners + 1 - (corners + 1) ** 0.5) / (corners * (corners + 1))
    weights = other + (1 - corners * other) * np.eye(corners)
    within = sparse_rows(
        np.tile(weights, (len(own.cells), 1)), own.cells.repeat(corners, 0), len(own.points)
    )
    volumes = own.volumes * (1 if support.shares is None else support.shares)
    weighed = sparse.diags_array(volumes.repeat(corners) / corners) @ within
    lumped = weighed.sum(axis=0)[:, None]
    # One step towards the mass matrix's inverse takes back the blur that lumping brings.
    field = moments / lumped
    field += (moments - (within.T @ weighed) @ field) / lumped
    return np.asarray((interpolation(mesh, within @ own.points + own.origin).T @ weighed) @ field)
