"""An expansion applied to loads, forwards and in reverse."""

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import computed_once
from solver._forward.expansion import Expansion
from solver._forward.linear import Inverse
from solver._forward.system import System


class Evolution:
    """Loads and states are on the free nodes, as vectors or as matrices of columns."""

    def __init__(
        self, system: System, expansion: Expansion, like: "Evolution | None" = None
    ) -> None:
        """`like` lends its factors, if it has made them, and they are of the same matrix."""
        self.expansion = expansion
        self._system = system
        self._recurrence = expansion.recurrence
        self._starts = [
            min(term, int(np.flatnonzero(column)[0]))
            for term, column in enumerate(expansion.recurrence.T)
        ]
        if (
            like
            and like._system.stiffness is system.stiffness
            and like.expansion.shift == expansion.shift
            and "_inverse" in vars(like)
        ):
            vars(self)["_inverse"] = like._inverse
        if expansion.terms > 1:
            self._mass = {False: system.time_mass, True: system.time_mass.T.tocsr()}

    @computed_once
    def _inverse(self) -> Inverse:
        """Not before it is needed: an operator may only lend its mesh and times to another."""
        return self._system.inverse(self.expansion.shift)

    def factor(self) -> Inverse:
        return self._inverse

    def terms(self, load: Floats, transposed: bool = False) -> Floats:
        """qₖ(Z) (K + sM)⁻¹ load for each k, stacked; or the same with transposed matrices."""
        stack = np.empty((self.expansion.terms, *load.shape))
        stack[0] = self._inverse(load, transposed)
        for term, start in enumerate(self._starts):
            image = self._inverse(self._mass[transposed] @ stack[term], transposed)
            image -= combine(self._recurrence[start : term + 1, term], stack[start : term + 1])
            np.multiply(image, 1 / self._recurrence[term + 1, term], out=stack[term + 1])
        return stack

    def reverse(self, stack: Floats) -> Floats:
        """The transpose of `terms`. It overwrites `stack`."""
        for term, start in reversed(list(enumerate(self._starts))):
            scaled = stack[term + 1] / self._recurrence[term + 1, term]
            stack[term] += self._mass[True] @ self._inverse(scaled, True)
            stack[start : term + 1] -= np.multiply.outer(
                self._recurrence[start : term + 1, term], scaled
            )
        return self._inverse(stack[0], True)

    def growth(self, size: int) -> float:
        """How much the terms of a random load grow, and with them the expansion's error.

        The polynomials are about 1 where the eigenvalues were thought to lie, and vast elsewhere.
        """
        norms = np.linalg.norm(self.terms(np.random.default_rng(0).standard_normal(size)), axis=1)
        return float(norms.max() / norms[0])


def combine(weights: Floats, stack: Floats) -> Floats:
    """Weighted sums over the first axis of `stack`: one, or one for each row of `weights`."""
    if len(stack) == 1:
        return np.asarray(np.multiply.outer(weights[..., 0], stack[0]))
    return (weights @ stack.reshape(len(stack), stack[0].size)).reshape(
        *weights.shape[:-1], *stack.shape[1:]
    )
