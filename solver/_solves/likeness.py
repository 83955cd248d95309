"""The steady problem whose Hessian is most like the misfit's, and its sparse inverse.

With the sensors' Gram matrix G on the nodes, a steady Hessian is K⁻ᵀ G K⁻¹ M, and
(H + λ)⁻¹ = M⁻¹K (G + λ KᵀM⁻¹K)⁻¹ Kᵀ. With M lumped, the middle is sparse, wherever the sensors
are and whatever the coefficients. A transient response is about a multiple of (K + sC)⁻¹.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, Integers, Sparse, column_dots
from solver._forward.operator import Forward
from solver._misfit.operator import WeightedForward
from solver._solves.band import Band

_RATES, _SHIFTS = 48, 80
# The mass of a node where no source may be. With none at all, the middle would not be sparse.
_OUTSIDE = 1e-6


@dataclass(frozen=True)
class Decay:
    """A mode of rate μ is read as about `size` / (μ + `shift`) times the shapes' `blend`.

    `spread` is the condition number that this leaves, if the sensors are even.
    """

    size: float
    shift: float
    blend: Floats = field(compare=False)
    spread: float = 1.0


def decay_near(forward: Forward, lambda_: float) -> Decay:
    """The one that is best for the modes that a fit at λ resolves."""
    system, timeline = forward.system, forward.timeline
    expansion, shapes = timeline.evolution.expansion, timeline.source.shapes
    unit = forward.scales.measure / forward.scales.gain
    if shapes.size == 1:
        return Decay(unit * abs(shapes.item()), expansion.shift, np.ones(1))
    slowest = max(expansion.spectrum.slowest if expansion.spectrum else 0, 0)
    lowest = min(max(slowest, 0.1 / timeline.times.max()), system.fastest_rate / 10)
    rates = np.geomspace(lowest, system.fastest_rate, _RATES)
    responses = expansion.at(rates, shapes)
    squares = np.sum(responses**2, axis=0) + 1e-300
    floor = lambda_ * (system.mean_capacity * forward.scales.gain) ** 2
    resolved = squares / (squares + floor)

    shifts = np.append(0, np.geomspace(lowest / 30, system.fastest_rate, _SHIFTS))
    models = np.add.outer(shifts, rates) ** -2.0
    sizes = np.exp(np.log(squares / models) @ resolved**2 / np.sum(resolved**2))
    errors = np.log((sizes[:, None] * models + floor) / (squares + floor))
    spreads = np.ptp(errors, axis=1)
    best = int(spreads.argmin())
    # Most degrees of freedom are in the modes that are only just resolved.
    blend = responses[:, np.argmax(resolved**2 * rates ** (system.mesh.dimension / 2))]
    return Decay(
        size=unit * float(sizes[best]) ** 0.5,
        shift=float(shifts[best]),
        blend=blend / (np.linalg.norm(blend) or 1),
        spread=float(np.exp(spreads[best])),
    )


class Factors:
    """Of a band less Y Yᵀ, by Woodbury's formula."""

    def __init__(self, band: Band, less: Floats) -> None:
        self._band, self._solved = band, band.solve(less) if less.size else less
        triangle = np.linalg.cholesky(np.eye(less.shape[1]) - less.T @ self._solved)
        self._solved = np.linalg.solve(triangle, self._solved.T).T
        self.log_determinant = band.log_determinant + 2 * float(np.log(triangle.diagonal()).sum())

    def solve(self, load: Floats) -> Floats:
        return self._band.solve(load) + self._solved @ (self._solved.T @ load)


class Likeness:
    """Its matrices are on the free nodes, in an `order` that makes their band narrow."""

    def __init__(self, operator: WeightedForward, order: Integers, decay: Decay) -> None:
        forward, self._order, self.decay = operator.forward, order, decay
        self._system = system = forward.system
        self._nodes = nodes = system.free[order]
        stiffness = system.stiffness.tocsr()[nodes][:, nodes]
        if decay.shift:
            stiffness = stiffness + decay.shift * system.time_mass[order][:, order]
        stiffness = stiffness / decay.size
        shares = forward.shares
        if system.support.nodes is not None:
            shares = _OUTSIDE * system.mass.sum(axis=1) / forward.scales.measure
            shares[system.support.nodes] += forward.shares
        self._transposed = stiffness.T.tocsr()
        self._lifted = sparse.diags_array(1 / shares[nodes]) @ stiffness
        self._penalty = self._transposed @ self._lifted

        self._places: Sparse | None = None
        if (places := forward.sampling.places) is None:
            self._gram = operator.sampling.sparse_gram.tocsr()[nodes][:, nodes]
        else:
            self._places = places[:, nodes].T.tocsr()
            # No weighting mixes two places, so one column reads off the weights of all.
            blends = decay.blend.repeat(places.shape[0])
            gathered = operator.sampling.gram(operator.nuisance.extend(blends))[: len(blends)]
            weights = sparse.diags_array(self._blended(gathered), format="csr")
            self._gram = self._places @ (weights @ self._places.T)
        self._mimicked = self._loads(operator.nuisance.mimicry)

    def factors(self, lambda_: float) -> Factors:
        return Factors(Band((1, self._gram), (lambda_, self._penalty)), self._mimicked)

    def solve(self, factors: Factors, fields: Floats) -> Floats:
        """About (H + λ)⁻¹ `fields`, for the λ of the factors.

        A field of the solution's is `load_transposed` of values on the free nodes. Upwinding makes
        that differ from them by a part of a cell's change, which is taken off to the first order.
        """
        system = self._system
        values = self._on_free(fields)
        if system.upwind_mass is not None:
            values = 2 * values - self._on_free(system.load_transposed(values))
        values[self._order] = self._lifted @ factors.solve(self._transposed @ values[self._order])
        return system.load_transposed(values)

    def explained(self, factors: Factors, gathered: Floats) -> float:
        """dᵀ hat d, summed over the readings d that were gathered into the columns."""
        loads = self._loads(gathered)
        return float(column_dots(loads, factors.solve(loads)).sum())

    def _on_free(self, fields: Floats) -> Floats:
        system = self._system
        if system.support.nodes is not None:
            own, fields = fields, np.zeros((len(system.mesh.points), *fields.shape[1:]))
            fields[system.support.nodes] = own
        return fields[system.free]

    def _loads(self, gathered: Floats) -> Floats:
        if self._places is None:
            return gathered[self._nodes]
        return np.asarray(self._places @ self._blended(gathered))

    def _blended(self, channels: Floats) -> Floats:
        blend = self.decay.blend
        shape = len(blend), len(channels) // len(blend), *channels.shape[1:]
        return np.tensordot(blend, channels.reshape(shape), 1)
