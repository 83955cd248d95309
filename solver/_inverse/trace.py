"""Sums over all eigenvalues, such as the degrees of freedom, from a few random probes."""

from dataclasses import dataclass

import numpy as np

from solver._arrays import Floats
from solver._forward.model import ForwardModel
from solver._inverse.lanczos import Lanczos
from solver._inverse.penalty import Penalty

_MOST_STEPS = 120
_SETTLED = 2e-3


@dataclass(frozen=True, eq=False)
class Trace:
    """Eigenvalues, each standing for `counts` of them."""

    values: Floats
    counts: Floats

    def freedom(self, lambda_: float) -> float:
        return float(self.counts @ (self.values / (self.values + lambda_)))

    def log_determinant(self, lambda_: float) -> float:
        return float(self.counts @ np.log1p(self.values / lambda_))


def estimate_trace(model: ForwardModel, penalty: Penalty, space: Lanczos, lambda_: float) -> Trace:
    """The Krylov space's own eigenvalues, plus Lanczos quadrature on what lies outside it.

    Probes are random readings pulled back, whose covariance is H itself; so a quadrature weight
    over its node counts eigenvalues. With the large ones deflated, few steps and probes suffice.
    """

    def outside(fields: Floats) -> Floats:
        return fields - space.basis.T @ (space.basis @ penalty.apply(fields))

    def norms(fields: Floats) -> Floats:
        return np.sqrt(np.maximum(np.vecdot(fields, penalty.apply(fields), axis=0), 1e-300))

    probes = int(np.clip(12_000 // len(model.mesh.points), 2, 8))
    vectors = outside(penalty.smooth(model.pull(random_channels(model, probes))))
    sizes = norms(vectors)
    vectors = vectors / sizes
    previous, beside = np.zeros(vectors.shape), np.zeros(probes)
    matrices = np.zeros((probes, _MOST_STEPS + 1, _MOST_STEPS + 1))
    known, freedom, normal = space.values(), -1.0, model.normal_within(penalty.reach)
    for step in range(_MOST_STEPS):
        image = outside(penalty.smooth(normal(model.mass @ vectors))) - beside * previous
        diagonal = np.vecdot(vectors, penalty.apply(image), axis=0)
        image -= diagonal * vectors
        beside = norms(image)
        matrices[:, step, step], matrices[:, step + 1, step] = diagonal, beside
        previous, vectors = vectors, image / beside
        if step % 2 == 0 and beside.min() > 1e-8 * lambda_:
            continue
        values, modes = np.linalg.eigh(matrices[:, : step + 1, : step + 1])
        values = np.maximum(values, 1e-12 * lambda_)
        counts = (sizes[:, None] * modes[:, 0]) ** 2 / values
        trace = Trace(np.append(known, values), np.append(np.ones(len(known)), counts))
        last, freedom = freedom, trace.freedom(lambda_)
        if abs(freedom - last) <= _SETTLED * freedom or beside.min() <= 1e-8 * lambda_:
            break
    return trace


def random_channels(model: ForwardModel, count: int) -> Floats:
    """Columns S of gathered random signs, with S Sᵀ ≈ the Gram matrix. Seeded, so runs repeat."""
    random, readings = np.random.default_rng(0), len(model.network.weights)
    signs = (2.0 * random.integers(0, 2, readings, dtype=bool) - 1 for _ in range(count))
    return np.column_stack([model.gather(each) for each in signs]) / count**0.5
