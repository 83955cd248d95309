"""The monitoring network: the sensors that gave a reading."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from solver._contract.arrays import Flags, Floats, Integers
from solver._forward.sensors import Sensors, distinct
from solver._misfit.copies import Copies

# Past this many sensors, a sample of them shows whether there are plenty of distinct places.
_SAMPLE = 4096


class Network:
    """A missing reading or a copy is not `present`, but keeps its row and gets a fitted value."""

    def __init__(
        self,
        sensors: Sensors,
        present: Flags,
        copies: Copies | None = None,
        names: tuple[str, ...] | None = None,
    ) -> None:
        self.sensors, self.present, self.copies = sensors, present, copies or Copies()
        self.count, self.names = int(np.count_nonzero(present)), names

    @property
    def distinct_places(self) -> int:
        """How many places have a reading: exact when few, else a lower bound in the thousands."""
        return len(self._sampled_places)

    @cached_property
    def spacing(self) -> float:
        """The median distance from a place to the next, or 0 where there are thousands."""
        places = self._sampled_places
        if not 1 < len(places) < _SAMPLE / 2:
            return 0.0
        return float(np.median(cKDTree(places).query(places, k=2)[0][:, 1]))

    @cached_property
    def _sampled_places(self) -> Floats:
        positions = self.sensors.positions.take(self.sample(_SAMPLE), axis=0)
        # Scattered sensors differ in their first coordinate already, which sorts far faster.
        return positions if np.diff(np.sort(positions[:, 0])).all() else distinct(positions)[0]

    def sample(self, most: int) -> Integers:
        """The readings that are present: all, or a seeded choice of `most`."""
        if self.count <= most:
            return np.flatnonzero(self.present)
        chosen = np.random.default_rng(0).choice(self.count, most, replace=False)
        return chosen if self.count == len(self.present) else np.flatnonzero(self.present)[chosen]
