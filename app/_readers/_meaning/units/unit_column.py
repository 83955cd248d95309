"""A laboratory's column of units, which says for each row what its reading is in."""

import re
import unicodedata

import numpy as np

from app._readers._cells import names
from app._readers._cells.non_detects import names_limits
from app._readers._cells.numbers import is_missing
from app._readers._cells.subjects import is_well_data
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.kinds.labels import Labels, UnsettledError, unsettled
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse
from solver._contract.quantities import Kind, factor_between, kind_of, measure_like, measures
from solver._contract.wording import clip

# No table has more units, and looking up every id of a sample would take long.
_MOST_UNITS = 100
# No surroundings on Earth are colder, so kelvins below this are differences.
COLDEST_KELVIN = 180
_OF_A_RESULT = names.word_set("""
    result value measure measurement reading of code cd name lab reported report original conc
    concentration parameter analyte de la der
""")
# Such a text is a unit under any heading, even one that is not known.
_PER_AMOUNT = re.compile(
    r"(?i)\s*[nµμumkp]?(?:g|mol|bq|ci|s) ?/ ?(?:[mkd]?l|k?g|c?m)[3³]?(?: as \w+| \w+)?\s*"
)
# What is weighed, as in "mg/l as N", "mg/L NO3-N" and "mg N/L".
_BASIS = re.compile(
    r"(?i)/ ?[a-z]+[3³]?[ _(]+(?:(?:as|als|en|como|come) )?(.+?)\)?$|g[ -](\S+?) ?/"
)
_OF_PLACES = names.word_set("xy coord coords coordinate horizontal map")


def find_units(table: Table, roles: Roles, readings: Readings, kind: Kind | None) -> Labels | None:
    """The user's choice, if there is one. `kind` is what the readings measure, if that is known."""
    if "unit" not in roles.companions.given:
        labels = _likeliest(table, roles.chosen["value"], readings, kind)
        roles.chosen |= {"unit": labels.column} if labels else {}
        return labels
    if (column := roles.companions.unit) is None:
        return None
    labels = Labels.of(column, readings)
    kinds = set(map(kind_of, labels.texts[:_MOST_UNITS])) - {None}
    if not kinds or (kind and kind not in kinds):
        detail = f"{column.title} holds {labels.listing()}, and so no unit of {kind or 'anything'}"
        raise refuse("/columns/unit", f"{detail}; choose another, or leave the setting out")
    return labels


def _likeliest(table: Table, value: Column, readings: Readings, kind: Kind | None) -> Labels | None:
    """Of several, the one that is named after the readings, or else the next after them."""
    own = set(names.words(value.name or ""))
    others = {word for c in table.columns if c.kind == "number" for word in _subject(c)} - own
    found = [
        column
        for column in readings.unread
        if column.kind == "text"
        and not (column.of_wells or names_limits(column.name or ""))
        and not _subject(column) & others - _OF_A_RESULT
        and not (
            names.names_units(column.name or "")
            and _subject(column) & _OF_PLACES
            and not own & _subject(column)
        )
    ]
    found.sort(
        key=lambda c: (not _subject(c) & own, (c.number - value.number) % len(table.columns))
    )
    for column in found:
        is_named = names.names_units(column.name or "")
        is_named = is_named or any(map(_PER_AMOUNT.fullmatch, column.samples))
        if not is_named and not all(is_missing(cell) or kind_of(cell) for cell in column.samples):
            continue
        labels = Labels.of(column, readings)
        texts = [text for text in labels.texts[:_MOST_UNITS] if not is_missing(text)]
        if kind is None:
            if _may_be_of(value, column, texts, table):
                return labels
            continue
        fitting = [text for text in texts if kind_of(text) == kind]
        # Under another heading, a lone C or F is more likely a grade or a name.
        if fitting and (is_named or (fitting == texts and not set(texts) <= set("CFK"))):
            return labels
    return None


def _may_be_of(value: Column, column: Column, texts: list[str], table: Table) -> bool:
    """Whether these are units, and of the readings, though nothing says what those measure."""
    kinds = {kind_of(text) for text in texts if not text.isdigit()}
    subject, own = _subject(column) - _OF_A_RESULT, set(names.words(value.name or ""))
    if "concentration" in kinds or any(map(_PER_AMOUNT.fullmatch, texts)):
        is_ours = True
    elif names.names_units(column.name or ""):
        is_ours = not subject or bool(subject & own) or column.number == value.number + 1
    else:
        # Initials and codes are in capitals.
        is_plain = any(not text.isupper() and len(text) > 1 for text in texts)
        is_ours = is_plain and kinds <= {"length", "temperature"}
    if not is_ours or (kinds <= {None, "time"} and not any("/" in text for text in texts)):
        return False
    if all(len(text) == 1 and text.isupper() for text in texts) and not set(texts) <= set("CFK"):
        return False
    if (headed := _headed(value, table)) and kind_of(headed) not in kinds:
        return False
    before = table.columns[max(column.number - 2, 0)]
    heading = before.name or ""
    is_height = is_well_data(heading) or names.is_height(heading) or names.role_of(heading) == "z"
    return not (kinds == {"length"} and before != value and is_height)


def convert_under_equation(
    table: Table, roles: Roles, readings: Readings, stated: str | None
) -> str | None:
    """An equation takes any unit, but only one. Returns it if any reading was converted."""
    value = roles.chosen["value"]
    if (labels := find_units(table, roles, readings, None)) is None:
        return None
    _check_basis(labels, table)
    texts = [text for text in labels.texts if not is_missing(text)]
    headed = _headed(value, table)
    if len(_spellings(texts[:_MOST_UNITS])) == 1:
        if headed or not stated or not kind_of(stated) or _is_one(texts[0], stated):
            return None
        if _conversion(texts[0], stated) is None:
            return None
    elif headed:
        fact = f"{labels.column.title} holds {labels.listing()}"
        raise refuse(
            "/columns/value", f"{value.title} is in {headed}, but {fact}; remove the wrong one"
        )
    unit = commonest(labels, [text for text in texts[:_MOST_UNITS] if kind_of(text)] or texts[:1])
    if stated and _conversion(unit, stated):
        unit = stated
    elif stated and kind_of(stated):
        raise refuse(
            "/units/measurement",
            f'is "{clip(stated)}", but {labels.column.title} holds {labels.listing()}; remove it, '
            "or give the one to convert to",
        )
    return unit if convert(labels, unit, readings, value, table) else None


def commonest(labels: Labels, units: list[str]) -> str:
    counts = dict(zip(labels.texts, np.bincount(labels.codes), strict=True))
    return max(units, key=counts.__getitem__)


def unit_among(labels: Labels, kind: Kind, stated: str | None) -> str:
    """The `stated` unit, unless all rows have one other, or else the commonest of that `kind`."""
    fitting = [text for text in labels.texts[:_MOST_UNITS] if kind_of(text) == kind]
    same = [text for text in fitting if _is_one(text, stated or "")]
    if stated and not same and len(_spellings(fitting)) > 1 and _conversion(fitting[0], stated):
        return stated
    return commonest(labels, same or fitting)


def convert(
    labels: Labels, unit: str, readings: Readings, value: Column, table: Table
) -> list[str]:
    """Takes each reading to `unit`. Returns a sentence if that changed any."""
    _check_basis(labels, table)
    values = readings.arrays["value"]
    texts = [text for text in labels.texts[: _MOST_UNITS + 1] if not is_missing(text)]
    is_mixed = len(_spellings(texts)) > 1
    factors, shifts = np.ones(len(labels.texts)), np.zeros(len(labels.texts))
    for code, text in enumerate(labels.texts):
        if is_missing(text) and is_mixed:
            raise _unconverted(labels, code, unit, readings, table)
        text = texts[0] if is_missing(text) else text
        if (found := _conversion(text, unit) if code < _MOST_UNITS else None) is None:
            raise _unconverted(labels, code, unit, readings, table)
        factors[code], shifts[code] = found
        if names.is_change(value.name or ""):
            shifts[code] = 0
        elif (
            shifts[code]
            and _is_one(text, "K")
            and values[labels.codes == code].min() < COLDEST_KELVIN
        ):
            raise _unconverted(labels, code, unit, readings, table)
    if not shifts.any() and (np.abs(factors - 1) < 1e-9).all():
        return []
    with np.errstate(over="ignore"):
        readings.arrays["value"] = values * factors[labels.codes] + shifts[labels.codes]
    readings.notes["factor"] = factors[labels.codes]
    title = labels.column.title
    table.steps.append(
        f"The readings were converted to {clip(unit)} from each row's unit in {title}."
    )
    return table.steps[-1:]


def _check_basis(labels: Labels, table: Table) -> None:
    """A milligram of nitrate as N is 4.4 as NO3, though both are in mg/L."""
    spellings: dict[str, list[str]] = {}
    for text in labels.texts[:_MOST_UNITS]:
        if found := _BASIS.search(unicodedata.normalize("NFKC", text[:80])):
            basis = (found[1] or found[2]).strip("+-− ").rpartition("-")[2].casefold()
            spellings.setdefault(basis, []).append(text)
    if len(spellings) > 1:
        cause = (
            f"{labels.column.title} holds {labels.listing()}, which weigh different substances; "
            "convert the readings to one of them"
        )
        raise unsettled(labels.choice(), table, cause, next(iter(spellings.values())))


def _unconverted(
    labels: Labels, code: int, unit: str, readings: Readings, table: Table
) -> UnsettledError:
    cause = (
        f'{labels.column.title} has "{clip(labels.texts[code])}" in '
        f"{readings.named(labels.codes == code, 5)}, which no factor takes to the {clip(unit)} of "
        f"other rows; give each row its unit, and keep one quantity. It holds {labels.listing()}"
    )
    fitting = [text for text in labels.texts[:_MOST_UNITS] if text and _conversion(text, unit)]
    return unsettled(labels.choice(), table, cause, fitting)


def _conversion(given: str, wanted: str) -> tuple[float, float] | None:
    """The factor, and what is then added between scales of temperature."""
    if given == wanted or (given.lower() == wanted.lower() and not kind_of(given)):
        return 1.0, 0.0
    if not (given.strip() and wanted.strip()):
        return None
    if (factor := factor_between(given, wanted)) is not None:
        return factor, 0.0
    if kind_of(given) == kind_of(wanted) == "temperature":
        dimension = measures("K")[0].dimension
        if (old := measure_like(given, dimension)) and (new := measure_like(wanted, dimension)):
            return old.size / new.size, float(old.levels_in(new, 0.0))
    return None


def _spellings(texts: list[str]) -> list[str]:
    """One for each different unit."""
    found: list[str] = []
    for text in texts:
        found += [text] * (not any(_is_one(text, other) for other in found[:3]))
    return found


def _is_one(first: str, second: str) -> bool:
    factor, shift = _conversion(first, second) or (0, 0)
    return abs(factor - 1) < 1e-9 and not shift


def _headed(value: Column, table: Table) -> str | None:
    kinds: tuple[Kind, ...] = ("concentration", "length", "temperature")
    return next(filter(None, (unit_of(value, kind, table) for kind in kinds)), None)


def _subject(column: Column) -> set[str]:
    """What a heading such as "Depth unit" is about."""
    return {word for word in names.words(column.name or "") if not names.names_units(word)}
