"""Places and times whose unit stands in a column of its own, and may differ from row to row."""

from collections import Counter

import numpy as np

from app._readers._cells.numbers import is_missing
from app._readers._cells.units import unit_named
from app._readers._meaning.readings.arrays import Readings
from app._readers._meaning.units.real_units import alike
from app._readers._table.table import Column, Table
from solver._contract.quantities import Kind, factor_between, kind_of
from solver._contract.wording import clip

_ROLES: dict[Kind, tuple[str, ...]] = {"length": ("x", "y"), "time": ("time",)}


def into_one_unit(
    readings: Readings, column: Column, kind: Kind, wanted: object, table: Table
) -> str:
    """Converts them to the unit `wanted`, or else to the commonest, and returns that."""
    filled = Counter(cell for cell in readings.cells_of(column) if not is_missing(cell))
    units = {cell: unit_named(cell, kind) for cell, _ in filled.most_common(100)}
    known = [unit for unit in units.values() if unit]
    if not (isinstance(wanted, str) and kind_of(wanted) == kind):
        wanted = known[0] if known else ""
    factors = {
        cell: 1.0 if alike(unit, wanted) else factor_between(unit, wanted) or np.nan
        for cell, unit in units.items()
        if unit
    }
    # A unit that is given only once holds for all.
    default = next(iter(factors.values())) if len(set(factors.values())) == 1 else np.nan
    for each in readings.with_levels if kind == "length" else [readings]:
        cells = each.cells_of(column)
        texts = list(cells)
        own = {t: default if is_missing(t) else factors.get(t, np.nan) for t in set(texts)}
        scale = np.fromiter(map(own.__getitem__, texts), float, len(texts))
        if (unknown := np.flatnonzero(np.isnan(scale))).size:
            fault = (
                f'is no known unit of {kind}; write it like "{"m" if kind == "length" else "h"}"'
            )
            raise cells.refuse(each.rows[unknown[0]], texts[unknown[0]], fault)
        with np.errstate(over="ignore"):
            each.arrays |= {role: each.arrays[role] * scale for role in _ROLES[kind]}
    if set(factors.values()) != {1}:
        what = "places" if kind == "length" else "times"
        table.steps.append(
            f"The {what} were converted to {clip(wanted)} from the units in {column.title}."
        )
    return wanted
