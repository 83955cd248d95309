"""Sources that are sums of known shapes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Sparse


@dataclass(frozen=True, eq=False)
class Spread:
    """A covariance of amplitudes: a diagonal, plus RᵀR for each R of `added`, less that of `taken`.

    Rows that are shorter than the diagonal end in zeros.
    """

    diagonal: Floats
    added: Sequence[Floats] = ()
    taken: Sequence[Floats] = ()

    def signed(self) -> list[tuple[int, Floats]]:
        return [(1, each) for each in self.added] + [(-1, each) for each in self.taken]

    def matrix(self) -> Floats:
        matrix = np.diag(self.diagonal)
        for sign, rows in self.signed():
            matrix[: rows.shape[1], : rows.shape[1]] += sign * (rows.T @ rows)
        return matrix


class Basis(ABC):
    """`count` shapes on the nodes of one mesh."""

    count: int
    # Whether `products` costs far less than a product with the shapes' values.
    separable = False

    @abstractmethod
    def at(self, shapes: slice, nodes: slice = slice(None)) -> Floats:
        """The values of some shapes (columns) at some nodes (rows)."""

    def field(self, amplitudes: Floats) -> Floats:
        """The nodal sum of the first shapes."""
        return self.at(slice(len(amplitudes))) @ amplitudes

    def products(self, nodal: Floats, count: int, mass: Sparse | None = None) -> Floats:
        """The first shapes' dot products with a nodal vector, or a row of them for each column.

        A given `mass` matrix multiplies that first.
        """
        values = self.at(slice(count))
        return nodal.T @ (values if mass is None else mass @ values)

    def variance(self, spread: Spread) -> Floats:
        """Of `field` at each node."""
        values = self.at(slice(len(spread.diagonal)))
        return np.asarray(np.sum(values @ spread.matrix() * values, axis=1))
