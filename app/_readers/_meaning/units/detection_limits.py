"""A column of limits joins the readings, once those have their unit."""

from typing import Any

import numpy as np

from app._readers._cells.numbers import is_missing
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.kinds.labels import Labels
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Table
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.quantities import factor_between
from solver._contract.wording import clip, counted


def take_limits(readings: Readings, roles: Roles, table: Table, unit: str | None) -> None:
    """A limit is in its row's unit unless it names its own. `unit` is that of the readings now.

    Of a flagged number and its limit the larger counts, since the true value is below both or,
    where the number is a stand-in, only below the limit.
    """
    if (limits := readings.notes.pop("limit", None)) is not None:
        _join_limits(limits, readings, roles, table, unit)
    if (count := int(np.sum(readings.notes.get("censored", 0)))) > 0:
        columns = [*roles.companions.counted, *filter(None, [roles.chosen.get("limit")])]
        sources = [column.title for column in columns]
        by = f", with the help of {' and '.join(sources)}" * bool(sources)
        what = counted(count, "non-detect was", "non-detects were")
        table.steps.append(f"{what} taken to lie below the limit of detection{by}.")


def _join_limits(
    limits: Floats, readings: Readings, roles: Roles, table: Table, unit: str | None
) -> None:
    column, of_rows = roles.chosen["limit"], roles.companions.limit_units
    headed = unit_of(column, "concentration", table) or ""
    labels = Labels(column, [""], np.zeros(len(limits), np.intp))
    labels = Labels.of(of_rows, readings) if of_rows else labels
    unit = unit or unit_of(roles.chosen["value"], "concentration", table)
    factors = readings.notes.get("factor", np.ones(len(limits))).copy()
    for code in np.unique(labels.codes[~np.isnan(limits)]):
        own = headed if is_missing(labels.texts[code]) else labels.texts[code]
        if not (own and unit) or own == unit:
            factor = 1.0 if own else None
        elif (factor := factor_between(own, unit)) is None:
            raise refuse(
                "/columns/limit",
                f'{column.title} has limits in "{clip(own)}", which no factor takes to the '
                f"{clip(unit)} of the readings; give both in one unit",
            )
        if factor not in (None, 1):
            table.steps.append(
                f"The limits in {column.title} were converted from {clip(own)} to {unit}."
            )
        if factor is not None:
            factors[labels.codes == code] = factor
    stated = np.where(readings.notes.pop("unstated"), np.nan, readings.arrays["value"])
    with np.errstate(over="ignore"):
        readings.arrays["value"] = np.fmax(stated, limits * factors)


def account_of_censored(readings: Readings) -> dict[str, Any] | None:
    if (censored := readings.notes.get("censored")) is None or not censored.any():
        return None
    limits, count = readings.arrays["value"][censored], int(censored.sum())
    if not np.isfinite(limits).all():
        return None
    low, high = float(limits.min()), float(limits.max())
    span = f"of {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
    return {
        "count": count,
        "limits": [low, high],
        "description": f"{counted(count, 'reading is', 'readings are')} below a detection limit "
        f"{span}, out of {len(censored):,}",
    }
