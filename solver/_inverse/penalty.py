"""Quadratic penalties fᵀQf on nodal fields."""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Integers, Sparse
from solver._forward.elements import Elements
from solver._forward.lattice import Separable
from solver._forward.linear import factorize, invert
from solver._forward.model import ForwardModel


class Penalty(Protocol):
    # The nodes where the moments of its fields can differ from zero; None for all.
    reach: Integers | None

    def apply(self, field: Floats) -> Floats:
        """Q f"""

    def smooth(self, field: Floats) -> Floats:
        """Q⁻¹ M f: a gradient in L² as a gradient in the penalty's own inner product."""


class Sobolev:
    """The mean of f (1 − length² ∇²)^order f, with the source free at the edge.

    Order 0 is the paper's L² penalty. In order 2, lumped mass keeps the matrix sparse.
    """

    def __init__(self, model: ForwardModel, order: int, length: float = 1.0) -> None:
        self.order = order
        self.reach: Integers | None = None
        self.mass = self._factor = model.mass
        if order:
            mesh, reach = model.mesh, (length * model.length) ** 2
            measure = model.length**mesh.dimension
            like = Separable(diffusivity=(reach / measure,) * mesh.dimension, decay=1 / measure)
            self._factor = model.mass + Elements(mesh).diffusion(like.diffusivity)
            self._inverse = invert(self._factor, mesh, np.arange(len(mesh.points)), like)
            self._lumped = sparse.diags_array(model.mass.sum(axis=1))
            self._inverse_lumped = self._lumped.power(-1)

    def apply(self, field: Floats) -> Floats:
        image = self._factor @ field
        return np.asarray(
            self._factor @ (self._inverse_lumped @ image) if self.order == 2 else image
        )

    def smooth(self, field: Floats) -> Floats:
        if self.order:
            field = self._inverse(self.mass @ field)
        return self._inverse(self._lumped @ field) if self.order == 2 else field

    @cached_property
    def matrix(self) -> Sparse:
        if self.order < 2:
            return self._factor.tocsr()
        return sparse.csr_array(self._factor @ self._inverse_lumped @ self._factor)


class Restricted:
    """A penalty on the fields that vanish outside `free`."""

    def __init__(self, penalty: Sobolev, free: Flags) -> None:
        self.apply = penalty.apply
        self._mass, self._free = penalty.mass, np.flatnonzero(free)
        self.reach: Integers | None = np.flatnonzero(penalty.mass @ free)
        self._inverse = factorize(penalty.matrix[self._free][:, self._free])

    def smooth(self, field: Floats) -> Floats:
        return self.solve(self._mass @ field)

    def solve(self, moments: Floats) -> Floats:
        solution = np.zeros(moments.shape)
        solution[self._free] = self._inverse(moments[self._free])
        return solution
