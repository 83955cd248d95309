"""The misfit's Hessian as it would be if the sensors filled the box evenly: diagonal in waves."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._forward.lattice import Transform

# Fewer sensors scatter too much about an even density.
FEWEST_READINGS = 15_000
_BLOCKS = {2: 8, 3: 4}
_UNEVENNESS = 1.3


@dataclass(frozen=True, eq=False)
class Likeness:
    """`values` are the eigenvalues, in the shape of the transform's spectrum."""

    transform: Transform
    free: Integers
    values: Floats

    def solve(self, field: Floats, lambda_: float) -> Floats:
        """About (H + λ)⁻¹ `field`, up to a factor."""
        solution = np.zeros(len(field))
        load = field[self.free] * self.transform.shares
        solution[self.free] = self.transform.filter(load, 1 / (self.values + lambda_))
        return solution


def is_even(lattice: tuple[int, ...], weights: Floats, shares: Floats) -> bool:
    """Whether each block of nodes has about as much of the sensors' weight as of the domain."""
    both = np.stack([weights, shares]).reshape(2, *lattice[::-1])
    for axis, count in enumerate(both.shape[1:], start=1):
        starts = np.unique(np.arange(_BLOCKS[len(lattice)]) * count // _BLOCKS[len(lattice)])
        both = np.add.reduceat(both, starts, axis=axis)
    return bool(np.all((both[0] < _UNEVENNESS * both[1]) & (both[1] < _UNEVENNESS * both[0])))
