"""The large arrays, from lists or from anything that NumPy can view."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.errors import refuse

# Lists are converted in pieces, which stay in the cache and let other threads run between them.
_PIECE = 16_384
_POINTS = "must be a list of points with 1, 2 or 3 coordinates each, as [[x, y], …]"
_KINDS = {bool: "true or false", str: "text", list: "a list", tuple: "a list", dict: "an object"}


def read_numbers(given: Any, pointer: str) -> Floats:
    """An (n,) array, with NaN for null."""
    entries = _entries(given, pointer, "must be a list of numbers")
    if isinstance(entries, np.ndarray):
        if entries.ndim != 1:
            raise refuse(pointer, "must be a flat list, with one number for each reading")
        return entries
    numbers = np.empty(len(entries))
    for start in range(0, len(entries), _PIECE):
        piece = entries[start : start + _PIECE]
        if (bad := _fill(numbers[start : start + _PIECE], piece)) is not None:
            raise refuse(f"{pointer}/{start + bad}", _not_a_number(piece[bad]))
    return numbers


def read_points(given: Any, pointer: str) -> Floats:
    """An (n, d) array; a flat list is n points on a line."""
    entries = _entries(given, pointer, _POINTS)
    if isinstance(entries, np.ndarray):
        points = entries[:, None] if entries.ndim == 1 else entries
        if points.ndim != 2:
            raise refuse(pointer, _POINTS)
        _check_width(points.shape[1], len(points), pointer)
        return points
    if not entries or not (_is_row(entries[0]) or isinstance(entries[0], dict)):
        return read_numbers(entries, pointer)[:, None]
    if isinstance(entries[0], dict):
        raise refuse(pointer, _POINTS)

    width = len(entries[0])
    _check_width(width, len(entries), pointer)
    points = np.empty((len(entries), width))
    for start in range(0, len(entries), _PIECE):
        piece = entries[start : start + _PIECE]
        if not set(map(type, piece)) <= {list, tuple} or set(map(len, piece)) != {width}:
            _check_rows(piece, start, width, pointer)
        flat = list(chain.from_iterable(piece))
        if (bad := _fill(points[start : start + _PIECE].reshape(-1), flat)) is not None:
            row, axis = divmod(bad, width)
            raise refuse(f"{pointer}/{start + row}/{axis}", _not_a_number(flat[bad]))
    return points


def _entries(given: Any, pointer: str, expected: str) -> Floats | Sequence[Any]:
    if isinstance(given, list | tuple | range):
        return given
    if not hasattr(given, "__array__") or (array := np.asanyarray(given)).ndim == 0:
        raise refuse(pointer, expected)
    if array.dtype.kind == "O":
        return list(array.tolist())
    if array.dtype.kind not in "fiu":
        raise refuse(pointer, f"holds {array.dtype.name}, not real numbers; convert it to floats")
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))


def _is_row(entry: Any) -> bool:
    return isinstance(entry, list | tuple) or (isinstance(entry, np.ndarray) and entry.ndim == 1)


def _check_width(width: int, count: int, pointer: str) -> None:
    if not 1 <= width <= 3:
        hint = "; this looks like one list for each axis, so transpose it" if count <= 3 else ""
        raise refuse(pointer, _POINTS + (hint if width else ""))


def _check_rows(rows: Sequence[Any], start: int, width: int, pointer: str) -> None:
    for index, row in enumerate(rows, start):
        if not _is_row(row) or len(row) != width:
            raise refuse(
                f"{pointer}/{index}",
                f"must be a list of {width} coordinates like the first point; "
                "give every point the same number",
            )


def _fill(target: Floats, entries: Sequence[Any]) -> int | None:
    """Copy numbers into `target`, or return the index of the first entry that is none."""
    # NumPy alone would read true as 1 and "2" as 2.
    if foreign := {kind for kind in set(map(type, entries)) if not _is_numeric(kind)}:
        return next(index for index, entry in enumerate(entries) if type(entry) in foreign)
    try:
        target[:] = np.fromiter(entries, dtype=float, count=len(entries))
    except OverflowError:
        return next(index for index, entry in enumerate(entries) if abs(entry or 0) > 1e308)
    return None


def _is_numeric(kind: type) -> bool:
    return kind is type(None) or (kind is not bool and issubclass(kind, Real | Decimal))


def _not_a_number(entry: Any) -> str:
    if _is_numeric(type(entry)):
        return "is too large for floating point; use other units"
    mend = "write it without quotes" if isinstance(entry, str) else "give one plain number"
    return f"is {_KINDS.get(type(entry), 'something else')}, not a number; {mend}"
