"""The design matrix: the readings of a basis's shapes, computed once and extended on demand."""

from collections.abc import Callable, Hashable
from math import ceil
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from solver._contract.arrays import Floats, column_dots
from solver._cores import even_parts, in_parallel
from solver._forward.operator import Forward
from solver._misfit.misfit import Misfit
from solver._misfit.operator import WeightedForward
from solver._solves.basis import Basis
from solver._solves.dense import extended_gram, row_products
from solver._solves.reduction import Reduction
from solver._solves.span import Span, narrowed

# Shapes that are solved for at once: as many as substitution gains from, or as fill a cache.
# A product with the table gains from more.
_WIDE, _SMALL_BLOCK = 32, 250_000
# Factoring a larger dense matrix at every step of a search would take too long.
_LARGEST_SYSTEM = 2400
_STORED_SIZE = 100_000_000
# A pass over the table costs little more for this many times the shapes, while the nodes outnumber
# them as many times.
_AHEAD = 4

AnyBasis = TypeVar("AnyBasis", bound=Basis, covariant=True)


class Images(Generic[AnyBasis]):
    """A basis, and what a forward operator's table makes of it. They outlast any weights."""

    def __init__(self, basis: AnyBasis, key: Hashable) -> None:
        self.basis, self.key = basis, key
        self._channels: Floats = np.zeros((0, 0))

    def tabulated(self, forward: Forward, count: int) -> Floats:
        """The channels of at least `count` shapes."""
        if (channels := self._channels).shape[1] < count:
            table = forward.table
            assert table is not None
            count = max(count, min(_AHEAD * count, len(table) // _AHEAD, self.basis.count))
            channels = self.basis.products(table, count, forward.mass)
            self._channels = channels
        return channels


_images: WeakKeyDictionary[Forward, Images[Any]] = WeakKeyDictionary()


def images_for(forward: Forward, basis: Callable[[], AnyBasis], key: Hashable) -> Images[AnyBasis]:
    """Those of the latest `key` are kept for as long as `forward` is."""
    if (images := _images.get(forward)) is None or images.key != key:
        images = _images[forward] = Images(basis(), key)
    return images


class Design(Generic[AnyBasis]):
    """A column for each shape: in reduced coordinates if there are such, else in channels."""

    def __init__(
        self, operator: WeightedForward, reduction: Reduction | None, images: Images[AnyBasis]
    ) -> None:
        self.operator, self.reduction = operator, reduction
        self.basis, self._images = images.basis, images
        self.height = len(self._reduced(np.zeros((len(operator.forward.background), 1))))
        self._columns = np.zeros((self.height, 0))
        self._gram: Floats = np.zeros((0, 0))
        self._squares: Floats = np.zeros(0)
        self._narrowed = Span(self._columns), np.zeros((1, 1))
        self.most = min(self.basis.count, max(_STORED_SIZE // max(self.height, 1), 400))
        if reduction is None or 2 * self.height >= _LARGEST_SYSTEM:
            self.most = min(self.most, _LARGEST_SYSTEM)

    def is_wide(self, count: int) -> bool:
        """Whether systems are far smaller in the readings' space than in that of `count` shapes."""
        return self.reduction is not None and 2 * len(self.span(count).rows) < count

    def span(self, count: int) -> Span:
        """For a design in reduced coordinates. A place's readings in time are all but dependent."""
        columns, (span, products) = self.columns(count), self._narrowed
        if self.operator.forward.sampling.rank == 1 or count <= self.height:
            return Span(columns)
        if (known := span.rows.shape[1]) < count:
            products = products + row_products(columns[:, known:])
            span = narrowed(columns, products)
            self._narrowed = span, products
        return Span(span.rows[:, :count], span.vectors)

    def columns(self, count: int) -> Floats:
        if (known := self._columns.shape[1]) < count:
            forward, columns = self.operator.forward, np.empty((self.height, count))
            columns[:, :known] = self._columns
            has_table = forward.table is not None
            at_once = has_table and self.basis.separable
            tabulated = self._images.tabulated(forward, count) if at_once else None

            def fill(some: slice) -> None:
                shapes = slice(known + some.start, known + some.stop)
                if tabulated is None:
                    channels = forward.respond(forward.mass @ self.basis.at(shapes))
                else:
                    channels = tabulated[:, shapes]
                columns[:, shapes] = self._reduced(channels)

            width = max(_WIDE * (4 if has_table else 1), _SMALL_BLOCK // len(forward.mesh.points))
            first, *others = even_parts(count - known, ceil((count - known) / width))
            # What the solves set up on their first use is then there for all threads.
            fill(first)
            in_parallel(fill, others)
            self._columns = columns
        return self._columns[:, :count]

    def gram(self, count: int) -> Floats:
        if len(self._gram) < count:
            weigh = self.operator.gram if self.reduction is None else None
            self._gram = extended_gram(self._gram, self.columns(count), weigh)
        return self._gram[:count, :count]

    def squares(self, count: int) -> Floats:
        """The diagonal of the Gram matrix."""
        if self.reduction is None:
            return self.gram(count).diagonal()
        if len(self._squares) < count:
            self._squares = column_dots(self.columns(count), self.columns(count))
        return self._squares[:count]

    def target(self, misfit: Misfit) -> Floats:
        """The readings in the space of the columns."""
        return misfit.gathered if self.reduction is None else self.reduction.of_misfit(misfit)

    def target_for(self, readings: Floats) -> Floats:
        """`target` for columns of other weighted readings, free of the nuisance patterns."""
        if self.reduction is None:
            return self.operator.gather(readings)
        return self.reduction.of_readings(sparse.csr_array(readings.T)).T

    def _reduced(self, channels: Floats) -> Floats:
        return channels if self.reduction is None else self.reduction.of_channels(channels)
