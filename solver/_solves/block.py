"""A quadratic penalty's fits to a few sets of readings, in one Krylov space that they share."""

import numpy as np

from solver._contract.arrays import Floats, column_dots
from solver._misfit.operator import WeightedForward
from solver._solves.penalty import Penalty

# A bound on the relative error of each least value, which is itself a few times smaller.
_TOLERANCE = 0.05
_MOST_COLUMNS, _BASIS_SIZE = 1200, 50_000_000


def least_objectives(
    operator: WeightedForward, penalty: Penalty, readings: Floats, lambda_: float
) -> Floats:
    """Bᵀ(I − hat)B for columns B of weighted readings: the least residual² + λ penalty, as a form.

    It is approached from above.
    """
    pulled = operator.forward.pull(operator.gather(readings))
    normal, whole = operator.normal_within(penalty.reach), readings.T @ readings
    basis, matrix = np.zeros((len(pulled), 0)), np.zeros((0, 0))
    block, loads, least = penalty.smooth(pulled), np.zeros((0, len(whole))), whole
    while basis.shape[1] < min(_MOST_COLUMNS, _BASIS_SIZE // len(basis)):
        block = _orthonormal(block, basis, penalty)
        if not (width := block.shape[1]):
            break
        basis, moments = np.hstack([basis, block]), operator.mass @ block
        images = normal(moments)
        border = basis.T @ (operator.mass @ images)
        matrix = np.pad(matrix, (0, width))
        matrix[:, -width:], matrix[-width:] = border, border.T
        loads = np.vstack([loads, moments.T @ pulled])
        coordinates = np.linalg.solve(matrix + lambda_ * np.eye(len(matrix)), loads)
        least = whole - loads.T @ coordinates

        block = penalty.smooth(images) - basis @ border
        slopes = block @ coordinates[-width:]
        errors = column_dots(slopes, penalty.apply(slopes)) / lambda_
        if np.all(errors <= _TOLERANCE * least.diagonal() + 1e-14 * whole.diagonal()):
            break
    return np.asarray(least)


def _orthonormal(block: Floats, basis: Floats, penalty: Penalty) -> Floats:
    """In the penalty's inner product, and without the directions that only rounding gives."""
    for first in (True, False):
        block = block - basis @ (basis.T @ penalty.apply(block))
        values, vectors = np.linalg.eigh(block.T @ penalty.apply(block))
        # After the first pass all have norm 1, so one that shrinks again lay in the basis.
        real = values > (1e-14 * values.max(initial=0) if first else 0.01)
        block = block @ (vectors[:, real] / np.sqrt(values[real]))
    return block
