"""Sources that are sums of known shapes."""

from abc import ABC, abstractmethod

import numpy as np

from solver._contract.arrays import Floats


class Basis(ABC):
    """`count` shapes on the nodes of one mesh."""

    count: int

    @abstractmethod
    def at(self, shapes: slice, nodes: slice = slice(None)) -> Floats:
        """The values of some shapes (columns) at some nodes (rows)."""

    def field(self, amplitudes: Floats) -> Floats:
        """The nodal sum of the first shapes."""
        return self.at(slice(len(amplitudes))) @ amplitudes

    def products(self, nodal: Floats, count: int) -> Floats:
        """The first shapes' dot products with a nodal vector, or a row of them for each column."""
        return nodal.T @ self.at(slice(count))

    def variance(self, covariance: Floats) -> Floats:
        """Of `field` at each node, from the upper triangle of the amplitudes' covariance."""
        values = self.at(slice(len(covariance)))
        doubled = np.triu(covariance) + np.triu(covariance, 1)
        return np.asarray(np.sum(values @ doubled * values, axis=1))
