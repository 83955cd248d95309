"""The misfit's Hessian as it would be if the sensors filled the box evenly: diagonal in waves."""

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.lattice import Transform
from solver._forward.operator import Forward
from solver._solves.trace import Trace

# With fewer readings for each degree of freedom, their scatter spoils the preconditioner.
_READINGS_A_FREEDOM = 25


class WavePreconditioner:
    def __init__(self, forward: Forward, transform: Transform, readings: int) -> None:
        self._transform, self._free = transform, forward.system.free
        # The eigenvalues, in the shape of the transform's spectrum.
        self._values = values = forward.gains(transform.consistent_rates) ** 2
        self.top, self._readings = float(values.max()), readings
        trace = Trace(values.ravel(), np.ones(values.size))
        self.freedom, self.log_determinant = trace.freedom, trace.log_determinant

    def holds(self, lambda_: float) -> bool:
        most = self._readings / _READINGS_A_FREEDOM
        return self._values.size <= most or self.freedom(lambda_) < most

    def solve(self, field: Floats, lambda_: float, excess: float) -> Floats:
        solution = np.zeros(len(field))
        load = field[self._free] * self._transform.shares
        solution[self._free] = self._transform.filter(load, 1 / (self._values + lambda_))
        return solution
