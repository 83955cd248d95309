"""Sums over all eigenvalues, such as the degrees of freedom, from a few random probes."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, column_dots
from solver._misfit.operator import WeightedForward
from solver._solves.lanczos import Lanczos
from solver._solves.penalty import Penalty

_MOST_STEPS = 120
_SETTLED = 2e-3


@dataclass(frozen=True, eq=False)
class Trace:
    """Eigenvalues, each standing for `counts` of them. The last `sampled` come from probes."""

    values: Floats
    counts: Floats
    sampled: int = 0

    def freedom(self, lambda_: float) -> float:
        return float(self.counts @ (self.values / (self.values + lambda_)))

    def variance(self, lambda_: float) -> float:
        """At most that of `freedom`, had there been a single probe."""
        part = slice(len(self.values) - self.sampled, None)
        return float(2 * self.counts[part] @ (1 - lambda_ / (self.values[part] + lambda_)) ** 2)

    def log_determinant(self, lambda_: float) -> float:
        return float(self.counts @ np.log1p(self.values / lambda_))


def estimate_trace(
    operator: WeightedForward, penalty: Penalty, space: Lanczos, lambda_: float, probes: int
) -> Trace:
    """The Krylov space's own eigenvalues, plus Lanczos quadrature on what lies outside it.

    Probes are random readings pulled back, whose covariance is H itself; so a quadrature weight
    over its node counts eigenvalues. With the large ones deflated, few steps and probes suffice.
    """

    def outside(fields: Floats) -> Floats:
        return fields - ((penalty.apply(fields).T @ space.basis.T) @ space.basis).T

    def norms(fields: Floats) -> Floats:
        return np.sqrt(np.maximum(column_dots(fields, penalty.apply(fields)), 1e-300))

    vectors = outside(penalty.smooth(operator.forward.pull(random_channels(operator, probes))))
    sizes = norms(vectors)
    vectors = vectors / sizes
    previous: Floats = np.zeros(vectors.shape)
    beside: Floats = np.zeros(probes)
    matrices = np.zeros((probes, _MOST_STEPS + 1, _MOST_STEPS + 1))
    known, freedom, normal = space.values(), -1.0, operator.normal_within(penalty.reach)
    for step in range(_MOST_STEPS):
        image = outside(penalty.smooth(normal(operator.mass @ vectors))) - beside * previous
        diagonal = column_dots(vectors, penalty.apply(image))
        image -= diagonal * vectors
        beside = norms(image)
        matrices[:, step, step], matrices[:, step + 1, step] = diagonal, beside
        previous, vectors = vectors, image / beside
        if step % 2 == 0 and beside.min() > 1e-8 * lambda_:
            continue
        values, modes = np.linalg.eigh(matrices[:, : step + 1, : step + 1])
        values = np.maximum(values, 1e-12 * lambda_)
        counts = (sizes[:, None] * modes[:, 0]) ** 2 / values
        trace = Trace(np.append(known, values), np.append(np.ones(len(known)), counts), counts.size)
        last, freedom = freedom, trace.freedom(lambda_)
        if abs(freedom - last) <= _SETTLED * freedom or beside.min() <= 1e-8 * lambda_:
            break
    return trace


def random_channels(operator: WeightedForward, count: int) -> Floats:
    """Columns S of gathered random signs, with S Sᵀ ≈ the Gram matrix. Seeded, so runs repeat."""
    random, readings = np.random.default_rng(0), len(operator.weights.values)
    columns = []
    for _ in range(count):
        bits = np.unpackbits(np.frombuffer(random.bytes(readings // 8 + 1), np.uint8))
        columns.append(operator.gather(np.float32(2) * bits[:readings] - 1))
    return np.asarray(np.column_stack(columns) / count**0.5)
