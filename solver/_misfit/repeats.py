"""Rows of a table that are equal, found at the cost of about one sort where there are none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver._contract.arrays import Floats, Integers

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FEW_KEYS = 32


def repeats(columns: Sequence[Floats]) -> tuple[Integers, Integers]:
    """The rows that equal an earlier one in every column, and for each the first such row."""
    # The low bits of two columns tell most rows apart, and sort twice as fast as all bits.
    first, second = (column.view(np.uint64) for column in columns[:2])
    rows = _sharing(np.add(first, second, dtype=np.uint32, casting="unsafe"))
    keys = fingerprints([column[rows] for column in columns])
    shared = _sharing(keys.astype(np.uint32))
    rows, keys = rows[shared], keys[shared]
    _, earliest, which = np.unique(keys, return_index=True, return_inverse=True)
    originals = rows[earliest][which]
    same = np.logical_and.reduce([column[rows] == column[originals] for column in columns])
    same &= rows != originals
    return rows[same], originals[same]


def fingerprints(columns: Sequence[Floats]) -> NDArray[np.uint64]:
    """A number for each row. Two different rows share it by a chance of about 10⁻¹⁹."""
    keys = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        # The sum makes −0 into 0.
        keys ^= (column + 0.0).view(np.uint64)
        for _ in range(2):
            keys *= _MIXER
            keys ^= keys >> np.uint64(32)
    return keys


def _sharing(keys: NDArray[np.uint32]) -> Integers:
    """All entries whose key occurs again, and perhaps some more."""
    ordered = np.sort(keys)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(shared) <= _FEW_KEYS:
        # Half of each key is compared twice as fast, and lets only a few more through.
        halves = keys.astype(np.uint16)
        return np.flatnonzero(np.isin(halves, shared.astype(np.uint16), kind="sort"))
    table = np.zeros(1 << min(len(shared).bit_length() + 8, 24), dtype=bool)
    mask = np.uint32(len(table) - 1)
    table[shared & mask] = True
    return np.flatnonzero(table.take(keys & mask))
