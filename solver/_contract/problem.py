"""A request that has passed validation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.result import Notice
from solver._contract.settings import Settings
from solver._contract.wording import place_named, readings_named


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Readings and settings. Arrays keep every input reading, in the input's order.

    `sensors` is (n, d). A missing reading is NaN in `measurements`. `rows`, `notices` and `input`
    come from a file reader: each reading's row in its file, the reader's warnings, and a JSON
    account of which columns were read as what. `assumptions` name the defaults that were filled in.
    A steady model has no `times`; any that were given are its `time_labels`, in no set unit.
    A `censored` reading lies below its measurement, which is the limit of detection.
    """

    sensors: Floats
    measurements: Floats
    settings: Settings
    times: Floats | None = None
    time_labels: Floats | None = None
    relative_noise: Floats | None = None
    censored: Flags | None = None
    names: tuple[str, ...] | None = None
    rows: Integers | None = None
    notices: tuple[Notice, ...] = ()
    input: dict[str, Any] | None = None
    assumptions: tuple[str, ...] = ()

    @property
    def end(self) -> float | None:
        """Of the record, on the clock of `times`: an equation's final time, or the last reading."""
        if self.settings.final_time is None and self.times is not None:
            return float(self.times.max())
        return self.settings.final_time

    def row_numbers(self, indices: Integers) -> Integers:
        """The rows by which the user knows these readings, counted from 1."""
        return np.asarray(indices + 1 if self.rows is None else self.rows[indices])

    def readings_named(self, indices: Integers, most: int = 20) -> str:
        """For a message: "MW-7 (rows 12, 13), MW-9 (row 20)", or with no names "rows 12, 13"."""
        names = [self.names[index] for index in indices[:most]] if self.names else []
        return readings_named(self.row_numbers(indices), names, most)

    def place_named(self, index: int) -> str:
        """For a message, where this reading was taken: "MW-7 at (10, 20)", or "(10, 20)"."""
        return place_named(self.sensors[index], self.names[index] if self.names else "")
