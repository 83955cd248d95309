"""Everything on one mesh that does not depend on the measured values."""

from functools import cached_property

from solver._forward.model import ForwardModel
from solver._inverse.data import Data
from solver._inverse.dataspace import DataSpace, DataSpacePath
from solver._inverse.design import Design
from solver._inverse.krylov import KrylovPath
from solver._inverse.path import Path
from solver._inverse.penalty import Sobolev
from solver._inverse.preconditioned import PreconditionedPath
from solver._inverse.reduction import Compression, Reduction, reduction_of
from solver._resolution import Resolution


class Stage:
    def __init__(self, resolution: Resolution, model: ForwardModel) -> None:
        self.resolution, self.model = resolution, model
        self._latest: tuple[tuple[int, float], Sobolev, DataSpace | None] | None = None

    @cached_property
    def reduction(self) -> Reduction | None:
        return reduction_of(self.model)

    @property
    def compression(self) -> Compression | None:
        """The reduction, where the places are so few that the whole map is tabulated."""
        if self.model.table is not None and isinstance(self.reduction, Compression):
            return self.reduction
        return None

    @cached_property
    def design(self) -> Design:
        return Design(self.model, self.reduction)

    def quadratic(
        self, order: int, length: float, data: Data, careful: bool
    ) -> tuple[Sobolev, Path]:
        """A Sobolev penalty and its solutions, by the quickest way that fits the sensors."""
        if self._latest is None or self._latest[0] != (order, length):
            penalty, space = Sobolev(self.model, order, length), None
            if self.compression is not None:
                space = DataSpace(self.model, penalty, self.compression)
            self._latest = (order, length), penalty, space
        _, penalty, space = self._latest
        if space is not None:
            return penalty, DataSpacePath(space, data)
        if order == 0 and not careful and self.model.likeness is not None:
            return penalty, PreconditionedPath(self.model, penalty, self.model.likeness, data)
        return penalty, KrylovPath(self.model, penalty, data, careful)
