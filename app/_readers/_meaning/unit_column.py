"""A laboratory's column of units, which says for each row what its reading is in."""

import numpy as np

from app._readers._cells import names
from app._readers._cells.non_detects import names_limits
from app._readers._cells.numbers import is_missing
from app._readers._meaning.readings import Readings
from app._readers._meaning.unread import Labels
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse
from solver._contract.quantities import Kind, factor_between, kind_of
from solver._contract.wording import clip

# No table has more units, and looking up every id of a sample would take long.
_MOST_UNITS = 100


def find_units(table: Table, value: Column, readings: Readings, kind: Kind) -> Labels | None:
    """Of several, the one that is named after the readings, or else the next after them."""
    own = set(names.words(value.name or ""))
    others = {word for c in table.columns if c.kind == "number" for word in _subject(c)} - own
    found = [
        column
        for column in readings.unread
        if column.kind == "text"
        and not names_limits(column.name or "")
        and not _subject(column) & others
        and not (
            names.names_units(column.name or "")
            and _is_of_places(column)
            and not own & _subject(column)
        )
    ]
    found.sort(
        key=lambda c: (not _subject(c) & own, (c.number - value.number) % len(table.columns))
    )
    for column in found:
        is_named = names.names_units(column.name or "")
        if not is_named and not all(is_missing(cell) or kind_of(cell) for cell in column.samples):
            continue
        labels = Labels.of(column, readings)
        texts = [text for text in labels.texts[:_MOST_UNITS] if not is_missing(text)]
        fitting = [text for text in texts if kind_of(text) == kind]
        # Under another heading, a lone C or F is more likely a grade or a name.
        if fitting and (is_named or (fitting == texts and not set(texts) <= set("CFK"))):
            return labels
    return None


def to_one_unit(
    labels: Labels, readings: Readings, kind: Kind, stated: str | None
) -> tuple[str, list[str]]:
    """The readings' unit once they have one, and a sentence if any were converted to it."""
    title, counts = labels.column.title, np.bincount(labels.codes)
    units = dict(zip(labels.texts, counts, strict=True))
    fitting = [text for text in labels.texts[:_MOST_UNITS] if kind_of(text) == kind]
    unit = max(fitting, key=lambda text: (_is_one(text, stated or ""), units[text]))
    is_mixed = not all(_is_one(text, unit) for text in fitting)
    factors = np.ones(len(units))
    for code, text in enumerate(labels.texts):
        if is_missing(text) and not is_mixed:
            continue
        if (factor := factor_between(text, unit) if text in fitting else None) is None:
            rows = readings.named(labels.codes == code, 5)
            raise refuse(
                "/data",
                f'{title} has "{clip(text)}" in {rows}, '
                f"which no factor takes to the {unit} of other rows; keep only the rows of one "
                "quantity, and give each its unit",
            )
        factors[code] = factor
    if not is_mixed:
        return unit, []
    with np.errstate(over="ignore"):
        readings.arrays["value"] = readings.arrays["value"] * factors[labels.codes]
    readings.notes["factor"] = factors[labels.codes]
    return unit, [f"The readings were converted to {unit} from each row's unit in {title}."]


def _is_one(first: str, second: str) -> bool:
    return abs((factor_between(first, second) or 0) - 1) < 1e-9


def _subject(column: Column) -> set[str]:
    """What a heading such as "Depth unit" is about."""
    return {word for word in names.words(column.name or "") if not names.names_units(word)}


def _is_of_places(column: Column) -> bool:
    return bool(_subject(column) & {"xy", "coord", "coords", "coordinate", "horizontal", "map"})
