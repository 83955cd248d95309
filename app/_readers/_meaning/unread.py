"""Under a `model`: columns that have no role, but still change what the readings mean."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app._readers._cells import names
from app._readers._cells.numbers import Cells, to_numbers
from app._readers._cells.times import Counting, read_times
from app._readers._meaning.readings import Readings
from app._readers._meaning.roles import Roles
from app._readers._options import FileOptions
from app._readers._table.table import Column
from solver._contract.arrays import AXES, Floats, Integers
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip

# Cells that mark a second sample of the same water, or a round of sampling.
_REPEAT = re.compile(
    r"(?i)\b(?:dup\w*|fd|rep|replicate|split|spring|summer|autumn|fall|winter|round)(?![a-z])"
    r"|(?<![a-z])q[1-4]\b|\b[1-4]q|\b(?:19|20)\d\d\b"
)
# In spreads of all readings. Replicates scatter by less, unless the survey shows next to nothing.
_WIDE = 1 / 3
# A smaller difference counts if it keeps its sign from place to place by so many deviations.
_NOTABLE, _BEYOND_CHANCE = 0.05, 3.0
_VALUES_NAMED = 6


@dataclass(frozen=True, eq=False)
class Labels:
    """A column's different `texts`, and which of them each reading has."""

    column: Column
    texts: list[str]
    codes: Integers

    @classmethod
    def of(cls, column: Column, readings: Readings) -> "Labels":
        cells = list(map(str.strip, readings.cells_of(column)))
        numbers = {text: number for number, text in enumerate(dict.fromkeys(cells))}
        return cls(column, list(numbers), np.fromiter(map(numbers.__getitem__, cells), np.intp))

    def listing(self) -> str:
        shown = ", ".join(f'"{clip(text, 24)}"' for text in self.texts[:_VALUES_NAMED])
        more = len(self.texts) - _VALUES_NAMED
        return shown + f" and {more:,} more" * (more > 0)


def time_labels(
    cells: Cells, column: Column, rows: Integers, options: FileOptions
) -> Floats | None:
    """Numbers in the order of a steady survey's times. No fault in them is worth a refusal."""
    if column.kind == "number":
        return to_numbers(cells, options.decimal or ("," if cells.find(",", ".*,.*") else "."))[0]
    for order in dict.fromkeys([options.date_order, "month-first"]):
        with suppress(InputError):
            ordered = options.model_copy(update={"date_order": order})
            return read_times(cells, rows, ordered, Counting(origin=None)).values
    return None


def check_one_quantity(readings: Readings, roles: Roles, units: Labels | None) -> None:
    """Readings of one place and time that a column tells apart are no replicates."""
    known = (units and units.column, roles.chosen.get("qualifier"), roles.companions.limit_units)
    columns, time_label = (
        [c for c in roles.unread if c.kind == "text" and c not in known],
        roles.time_label,
    )
    if not columns:
        return
    places = _grouped([readings.arrays[axis] for axis in AXES if axis in readings.arrays])
    if places.max() + 1 == len(places):
        return
    if "time" in readings.arrays:
        times = [readings.arrays["time"]]
    else:
        # Other dates, such as that of the analysis, may differ within one sample.
        dates = [time_label] if time_label else [c for c in roles.unread if c.kind != "text"]
        times = [Labels.of(column, readings).codes * 1.0 for column in dates]
    visits = _grouped([places * 1.0, *times])
    if visits.max() + 1 == len(visits):
        return
    # A code beside each analyte's name tells them apart too, but says less.
    for column in sorted(columns, key=lambda each: not names.names_quantities(each.name or "")):
        labels = Labels.of(column, readings)
        if _tells_apart(labels, readings.arrays["value"], places, visits):
            raise refuse(
                "/data",
                "readings that share a place and a time disagree, and are told apart by "
                f"{column.title}, which holds {labels.listing()}. A model takes one quantity, so "
                "keep only the rows of one of them. If they are replicates, delete that column",
            )


def _tells_apart(labels: Labels, values: Floats, places: Integers, visits: Integers) -> bool:
    heading, codes = labels.column.name or "", labels.codes
    parts = _grouped([visits * 1.0, codes * 1.0])
    first = np.unique(parts, return_index=True)[1]
    visit, kinds = visits[first], np.bincount(visits[first])
    split = kinds[visit] > 1
    means = np.bincount(parts, values) / np.bincount(parts)
    offsets = (means - (np.bincount(visit, means) / kinds)[visit])[split]
    if not offsets.any():
        return False
    if names.names_quantities(heading):
        return True
    code, place = codes[first][split], places[first][split]
    used = np.unique(code)
    # The id of a sample or a well belongs to one place, and a remark parts few of the repeats.
    is_id = _grouped([code * 1.0, place * 1.0]).max() + 1 < 2 * len(used)
    if is_id or 2 * np.sum(kinds > 1) < np.sum(np.bincount(visits) > 1):
        return False
    if names.names_repeats(heading) or any(_REPEAT.search(labels.texts[each]) for each in used):
        return False
    leaning = np.abs(np.bincount(code, np.sign(offsets))) / np.sqrt(np.bincount(code).clip(1))
    least = _NOTABLE if leaning.max() > _BEYOND_CHANCE else _WIDE
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.sqrt(np.mean(offsets**2)) > least * values.std())


def _grouped(columns: list[Floats]) -> Integers:
    """A number from 0 for each different row."""
    groups = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        own = np.unique(column, return_inverse=True)[1]
        groups = np.unique(groups * (own.max() + 1) + own, return_inverse=True)[1]
    return groups
