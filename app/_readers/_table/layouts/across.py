"""Finds the row of a wide table that names a well or a time above each column of readings."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from app._readers._cells import names
from app._readers._cells.dates import is_date, is_day_number
from app._readers._cells.non_detects import names_limits, names_qualifiers
from app._readers._table.layouts.columns import axis_of, is_known_heading, is_well_data
from app._readers._table.layouts.periods import middle_of_month, without_footnote
from app._readers._table.layouts.well_names import WellNames
from app._readers._table.table import Row, is_datum, kind_of
from solver._contract import quantities

ROWS_OF_HEADINGS = 30
_BRACKETED = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_ELAPSED = re.compile(
    r"(?i)(?:(?:t|time) ?[=_ ]? ?)?(?P<time>\d+(?:[.,]\d+)?) ?(?P<unit>s|sec|min|h|hrs?|d|days?)"
    r"|(?P<word>day|hour|minute|week|t ?=)[ _]?(?P<count>\d+(?:[.,]\d+)?)"
)
_MOST_WORDS = 8


@dataclass(frozen=True)
class Across:
    """`keys` has, by column, the well or the time and whatever else its heading says."""

    kind: Literal["wells", "times"]
    row: int
    heading: str | None
    keys: dict[int, tuple[str, str]]


def times_across(grid: list[Row]) -> Across | None:
    for at, (number, cells) in enumerate(grid[:ROWS_OF_HEADINGS]):
        numbers = {i: (c.strip(), "") for i, c in enumerate(cells) if kind_of(c) == "number"}
        if numbers and not _are_dates(cells, list(numbers)):
            continue
        dates = numbers or {i: date for i, cell in enumerate(cells) if (date := date_in(cell))}
        elapsed = {i: m for i, cell in enumerate(cells) if (m := _ELAPSED.fullmatch(cell.strip()))}
        units = {(m["unit"] or m["word"]).lower().rstrip("= ") for m in elapsed.values()}
        if len(dates) > 1:
            found = Across("times", number, "date", dates)
        elif len(elapsed) > 1 and len(units := {u.removesuffix("s") or u for u in units}) == 1:
            heading = "time" if units == {"t"} else f"time ({units.pop()})"
            keys = {i: (m["time"] or m["count"], "") for i, m in elapsed.items()}
            found = Across("times", number, heading, keys)
        else:
            continue
        if _holds_numbers(grid[at + 1 :], list(found.keys)):
            return found
    return None


def wells_across(grid: list[Row], known: WellNames, header_row: int) -> Across | None:
    """By the names in a table of wells. Other columns of readings are wells that it lacks."""
    best: tuple[int, dict[int, tuple[str, str]]] = (0, {})
    for at, (number, cells) in enumerate(grid[:ROWS_OF_HEADINGS]):
        if len(keys := _known_wells(cells, known)) > len(best[1]):
            best = at, keys
        if number < header_row:
            continue
        if any(kind_of(cell) == "date" for cell in cells) or sum(map(is_datum, cells)) > len(keys):
            break
    at, keys = best
    if len({name for name, _ in keys.values()}) < 2:
        return None
    number, cells = grid[at]
    rests = sorted({rest for _, rest in keys.values()}, key=len, reverse=True)
    for index, cell in enumerate(cells):
        if index not in keys and _may_be_well(cell) and _holds_numbers(grid[at + 1 :], [index]):
            rest = next((rest for rest in rests if rest in cell), "")
            keys[index] = cell.replace(rest, "").strip(" _"), rest
    return Across("wells", number, "well", dict(sorted(keys.items())))


def placed_across(grid: list[Row]) -> Across | None:
    """By a row of coordinates, near which a row of names may stand."""
    found = [
        (at, cells)
        for at, (_, cells) in enumerate(grid)
        if axis_in(cells) == "x" and sum(kind_of(cell) == "number" for cell in cells) > 1
    ]
    if len(found) not in (1, 2):
        return None
    at, places = found[0]
    first = next(index for index, cell in enumerate(places) if is_datum(cell))
    least = sum(map(is_datum, places))

    def rank(entry: tuple[int, Row]) -> tuple[int, int, bool]:
        cells = entry[1][1]
        texts = {cell for cell in cells[first:] if kind_of(cell) == "text"}
        label = names.rank_as_well(label_of(cells[:first]))
        is_names = 2 * len(texts) > least or (label and any(cells[first:]))
        return (label + 1) * bool(is_names), len(texts), entry[0] < at

    best = max(enumerate(grid[:ROWS_OF_HEADINGS]), key=rank)
    if not rank(best)[0]:
        keys = {index: (cell, "") for index, cell in enumerate(places) if is_datum(cell)}
        return Across("wells", grid[at][0], None, keys)
    number, cells = best[1]
    keys = {
        index: _without_brackets(cell)
        for index, cell in enumerate(cells)
        if cell.strip()
        and (is_datum("".join(places[index : index + 1])) or _may_be_well(cell))
        and (index >= first or _looks_numbered(cell))
    }
    return Across("wells", number, "well", keys)


def looks_like_wells(headings: list[str]) -> bool:
    """Whether several are one word and a number, as MW-1 and MW-2 are."""
    stems = Counter(
        re.split(r"\d", name, maxsplit=1)[0] for name in headings if _looks_numbered(name)
    )
    return max(stems.values(), default=0) > 1


def label_of(cells: list[str]) -> str:
    return next(filter(None, map(str.strip, cells)), "")


def axis_in(cells: list[str]) -> str | None:
    """The coordinate that a row holds."""
    label = label_of(cells)
    return None if is_datum(label) else axis_of(label) or names.compass_letter(label)


def _looks_numbered(name: str) -> bool:
    return re.fullmatch(r"[^\W\d]\D{0,15}\d{1,6}\w{0,2}", _without_brackets(name)[0]) is not None


def _without_brackets(cell: str) -> tuple[str, str]:
    found = _BRACKETED.search(cell[:200])
    if found and found.start() and quantities.kind_of(found[0].strip(" ()[]")):
        return cell[: found.start()].strip(), found[0].strip()
    return cell.strip(), ""


def _cuts(cell: str) -> list[tuple[str, str]]:
    """The heading's first or last words, and the rest; the longest first."""
    cell = cell.strip()[:200]
    gaps = [match.span() for match in re.finditer(r"[\s_]+|(?<=\w)(?=[(\[])", cell)][:_MOST_WORDS]
    heads = [(cell[:start], cell[end:]) for start, end in gaps]
    tails = [(cell[end:], cell[:start]) for start, end in gaps]
    return [(cell, ""), *sorted(heads + tails, key=lambda cut: -len(cut[0]))]


def _are_dates(cells: list[str], indices: list[int]) -> bool:
    """Whether numbers such as 20240301, or a spreadsheet's 45352, stand in a header."""
    texts = [cells[index].strip() for index in indices]
    is_dated = all(is_date(text, compact=True) or is_day_number(text) for text in texts)
    return is_dated and any(map(is_known_heading, cells[: indices[0]]))


def date_in(cell: str) -> tuple[str, str] | None:
    """The day that a heading names, or the middle of its month, and what else it says."""
    if not re.search(r"\d\d", cell):
        return None
    name, unit = _without_brackets(cell)
    # R and databases allow no heading to begin with a digit, or to hold a dash.
    name = re.sub(r"(?:^X)?(\d{4})[._](\d\d)[._](\d\d)", r"\1-\2-\3", name)
    cuts = [(text.strip("()[]"), rest) for text, rest in _cuts(without_footnote(name[:200]))]
    found = [(text, rest) for text, rest in cuts if kind_of(text) == "date"] or [
        # The "31" of "31 Sep 2022" is a wrong day.
        (day, rest)
        for text, rest in cuts
        if not re.search(r"(?<![^\s_])\d", rest) and (day := middle_of_month(text))
    ]
    return next(((date, f"{rest} {unit}".strip()) for date, rest in found), None)


def _known_wells(cells: list[str], known: WellNames) -> dict[int, tuple[str, str]]:
    found: dict[int, tuple[str, str]] = {}
    for index, cell in enumerate(cells):
        name, unit = (cell, "") if known.matches(cell) else _without_brackets(cell)
        if cut := next((cut for cut in _cuts(name) if known.matches(cut[0])), None):
            found[index] = cut[0], f"{cut[1]} {unit}".strip()
    # What only one heading adds to a name, as in "MW-1 deep", makes it another well.
    shared = Counter(_without_brackets(rest)[0] for _, rest in found.values())
    return {
        index: (name, rest)
        for index, (name, rest) in found.items()
        if not rest or rest[0] in "([" or shared[_without_brackets(rest)[0]] > 1
    }


def _may_be_well(heading: str) -> bool:
    if not heading.strip() or names.role_of(heading):
        return False
    is_other = (
        names.is_label(heading)
        or names.mentions_time(heading)
        or is_well_data(heading)
        or names_limits(heading)
        or names_qualifiers(heading)
        or names.names_units(heading)
    )
    return _looks_numbered(heading) or is_datum(heading) or not is_other


def _holds_numbers(rows: list[Row], indices: list[int]) -> bool:
    kinds = Counter(kind_of(cells[i]) for _, cells in rows[:60] for i in indices if i < len(cells))
    formulas = any(cells[i] == "=?" for _, cells in rows[:60] for i in indices if i < len(cells))
    return kinds["number"] > kinds["date"] + kinds["clock"] or formulas
