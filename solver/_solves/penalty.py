"""Quadratic penalties fᵀQf on nodal fields."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers, Sparse
from solver._forward.linear import factorize


class Penalty(ABC):
    """`mass` is M, and `order` the number of derivatives.

    `reach` are the nodes where the moments of its fields can differ from zero; None for all.
    """

    mass: Sparse
    order = 0
    reach: Integers | None = None

    @cached_property
    @abstractmethod
    def matrix(self) -> Sparse:
        """Q, by rows."""

    def apply(self, field: Floats) -> Floats:
        """Q f"""
        return np.asarray(self.matrix @ field)

    @abstractmethod
    def smooth(self, field: Floats) -> Floats:
        """Q⁻¹ M f: a gradient in L² as a gradient in the penalty's own inner product."""


class MeanSquare(Penalty):
    """Q = M: the paper's L² penalty."""

    def __init__(self, mass: Sparse) -> None:
        self.mass = mass

    @cached_property
    def matrix(self) -> Sparse:
        return self.mass.tocsr()

    def apply(self, field: Floats) -> Floats:
        return np.asarray(self.mass @ field)

    def smooth(self, field: Floats) -> Floats:
        return field


class Restricted(Penalty):
    """A penalty on the fields that vanish outside `free`. `inverse` is on those nodes alone."""

    def __init__(self, penalty: Penalty, free: Flags) -> None:
        self.mass, self.order, self._whole = penalty.mass, penalty.order, penalty
        self._free, self.reach = np.flatnonzero(free), np.flatnonzero(penalty.mass @ free)
        self.inverse = factorize(penalty.matrix[self._free][:, self._free])

    @cached_property
    def matrix(self) -> Sparse:
        return self._whole.matrix

    def apply(self, field: Floats) -> Floats:
        return self._whole.apply(field)

    def smooth(self, field: Floats) -> Floats:
        return self.solve(self.mass @ field)

    def solve(self, moments: Floats) -> Floats:
        solution = np.zeros(moments.shape)
        solution[self._free] = self.inverse(moments[self._free])
        return solution
