"""The misfit's Hessian as it would be if the sensors filled the box evenly: diagonal in waves."""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.lattice import Transform
from solver._forward.operator import Forward


class WavePreconditioner:
    """`values` are the eigenvalues, in the shape of the transform's spectrum."""

    def __init__(self, forward: Forward, transform: Transform) -> None:
        self._transform, self._free = transform, forward.system.free
        self.values = forward.gains(transform.consistent_rates) ** 2

    def solve(self, field: Floats, lambda_: float) -> Floats:
        """About (H + λ)⁻¹ `field`, up to a factor."""
        solution = np.zeros(len(field))
        load = field[self._free] * self._transform.shares
        solution[self._free] = self._transform.filter(load, 1 / (self.values + lambda_))
        return solution
