"""What is known of each reading beside its numbers: its name, and whether it is censored."""

from typing import Any

import numpy as np

from solver._contract.arrays import Flags, Integers
from solver._contract.errors import InputError, refuse, too_large
from solver._contract.limits import MOST_NAME_LETTERS

_FLAG_TYPES = (int, float, np.bool_, np.integer, np.floating)


def read_censored(given: Any, rows: Integers | None = None) -> Flags:
    """An (n,) array of its own. Messages name an entry by `rows`."""
    if getattr(given, "dtype", None) == np.dtype(bool) and np.ndim(given) == 1:
        return np.array(given)
    entries = _entries(given, "/censored", "[false, true, …]")
    for index, entry in enumerate(entries):
        if not (isinstance(entry, _FLAG_TYPES) and entry in (0, 1)):
            raise refuse(
                f"/censored/{index}",
                f"is not true or false in {_row(index, rows)}; write true or 1, without quotes, "
                "where the measurement is a detection limit, and false or 0 elsewhere",
            )
    return np.array(entries, dtype=bool)


def read_names(given: Any, rows: Integers | None = None) -> tuple[str, ...]:
    """Equal names share one string. A reading with null or NaN has the empty name."""
    entries = _entries(given, "/names", '["MW-1", "MW-2", …]')
    known: dict[str, str] = {}
    names = []
    for index, entry in enumerate(entries):
        if not isinstance(entry, str):
            if entry is not None and not (isinstance(entry, float) and np.isnan(entry)):
                raise _bad_name(index, rows, "is not text", 'write it in quotes, as "7"')
            entry = ""
        if (name := known.get(entry)) is None:
            name = known[entry] = _checked(str(entry), index, rows)
        names.append(name)
    return tuple(names)


def _checked(name: str, index: int, rows: Integers | None) -> str:
    if len(name) > MOST_NAME_LETTERS:
        raise too_large(
            f"/names/{index}",
            f"has {len(name):,} characters in {_row(index, rows)}, over the limit of "
            f"{MOST_NAME_LETTERS}; shorten it",
        )
    try:
        name.encode()
    except UnicodeEncodeError:
        raise _bad_name(index, rows, "is not valid Unicode", "check the encoding") from None
    return name


def _bad_name(index: int, rows: Integers | None, fault: str, mend: str) -> InputError:
    return refuse(f"/names/{index}", f"{fault} in {_row(index, rows)}; {mend}")


def _entries(given: Any, pointer: str, example: str) -> list[Any] | tuple[Any, ...]:
    if isinstance(given, list | tuple):
        return given
    if hasattr(given, "__array__") and (array := np.asanyarray(given)).ndim == 1:
        return list(array.tolist())
    raise refuse(pointer, f"must be a flat list with an entry for each reading, as {example}")


def _row(index: int, rows: Integers | None) -> str:
    return f"row {index + 1 if rows is None or index >= len(rows) else rows[index]}"
