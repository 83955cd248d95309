"""Columns whose headings or labels show that a table's rows are not all of one kind."""

from collections.abc import Iterable, Iterator

import numpy as np

from app._readers._cells import names
from app._readers._cells.controls import (
    ABOVE_A_LIMIT,
    BLANK_OR_BORING,
    STEMS,
    are_sample_types,
    asks_yes_or_no,
    explains_codes,
    mark_of,
)
from app._readers._cells.non_detects import other_subject
from app._readers._cells.numbers import Cells
from app._readers._cells.subjects import (
    AQUIFER,
    DATUM,
    SUBJECTS,
    Subject,
    marks_a_repeat,
    names_circumstances,
)
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.kinds.labels import (
    Choice,
    Labels,
    UnsettledError,
    fold,
    listing,
    unsettled,
)
from app._readers._meaning.kinds.selection import Selection
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table

# A column with more values holds ids or remarks, unless its heading says otherwise.
_MOST_KINDS = 60
_MOST_SUSPECTS = 2_000
_MOST_EXCLUDED = 20
_UPPER_AND_LOWER = AQUIFER.values | {"upper", "lower", "middle", "intermediate"}
_STACKED = AQUIFER.values | AQUIFER.headings | names.word_set("screen screened layer horizon hydro")


def subject_of(column: Column) -> Subject | None:
    """By the heading. Numbers count only as codes, and in German a "Datum" is a date."""
    subject = next((each for each in SUBJECTS if each.heads(column.name or "")), None)
    if column.kind == "number":
        is_code = all(cell.isdigit() for cell in column.samples if cell)
        is_amount = set(names.words(column.name or "")) & {
            "total",
            "dissolved",
            "quantity",
            "datum",
        }
        return subject if is_code and not is_amount else None
    return subject if column.kind in ("text", "empty") else None


def find_mixtures(
    table: Table, readings: Readings, selection: Selection, roles: Roles, *, of_heights: bool
) -> Iterator[UnsettledError]:
    """Among the rows that hold a reading. `of_heights` is whether the readings may be heights."""
    name = roles.companions.name
    told = [Labels.of(c, readings) for c in readings.unread if selection.settles(c)]
    # A code beside each analyte's name tells them apart too, but says less.
    for column in sorted(readings.unread, key=_plainness):
        headed = subject_of(column)
        is_label = headed or column.kind in ("text", "empty") or asks_yes_or_no(column.name or "")
        if selection.settles(column) or column in roles.beside.values() or not is_label:
            continue
        texts = readings.unread[column].few(_MOST_KINDS)
        marks = _marks(texts, readings.unread[column], column.name or "")
        if column == name:
            marks |= _guests(column, readings)
        if ABOVE_A_LIMIT in marks.values() and not _is_about_readings(column, readings, roles):
            marks = {text: mark for text, mark in marks.items() if mark != ABOVE_A_LIMIT}
        if not (marks or headed or (column != name and _subject_among(texts, column))):
            continue
        labels = Labels.of(column, readings).folded()
        choice = labels.choice()
        if error := _of_controls(choice, marks, table):
            told.append(labels)
            yield error
            continue
        subject = headed or (_subject_among(choice.filled, column) if column != name else None)
        if not subject or any(map(labels.follows, told)):
            continue
        # In three dimensions, z places each aquifer. Only a height depends on a vertical datum.
        is_deep = "z" in readings.arrays
        if (subject is AQUIFER and is_deep) or (
            subject is DATUM and _is_vertical(choice) and not (of_heights or is_deep)
        ):
            continue
        if error := _of_several(choice, subject, table):
            told.append(labels)
            yield error


def find_mixtures_in_counts(
    table: Table, selection: Selection, roles: Roles
) -> Iterator[UnsettledError]:
    """For a table that could not be read, perhaps for the rows of another quantity."""
    for column in sorted(selection.watched, key=_plainness):
        counts = selection.watched[column].items()
        choice = Choice.of(column, (each for each in counts if each[0].strip() != column.name))
        subject = subject_of(column)
        if subject and not selection.settles(column) and column not in roles.beside.values():
            yield from filter(None, [_of_several(choice, subject, table)])


def _plainness(column: Column) -> tuple[int, bool, bool]:
    subject = subject_of(column)
    is_code = bool({"code", "cd", "cas", "id"}.intersection(names.words(column.name or "")))
    return SUBJECTS.index(subject) if subject else len(SUBJECTS), column.kind != "text", is_code


def _of_several(choice: Choice, subject: Subject, table: Table) -> UnsettledError | None:
    texts = choice.filled
    if len(texts) < 2:
        return None
    are_dates = all(text[0].isdigit() or marks_a_repeat(text) for text in texts)
    if subject is DATUM and are_dates and DATUM.known_among(texts) < 2:
        return None
    cause = f"{choice.column.title} holds several {subject.plural}, which one job cannot mix"
    otherwise = "To read several as one, give a list of them"
    return unsettled(choice, table, f"{cause}: {listing(texts)}", otherwise=otherwise)


def _of_controls(choice: Choice, marks: dict[str, str], table: Table) -> UnsettledError | None:
    marked = [text for text in choice.rows if fold(text) in marks]
    others = [text for text in choice.rows if fold(text) not in marks]
    if not marked or not others:
        return None
    what = " and ".join(dict.fromkeys(marks[fold(text)] for text in marked))
    cause = (
        f"{choice.column.title} marks {sum(choice.rows[text] for text in marked):,} of the rows as "
        f"{what}, which would be taken for readings of the site: it holds {listing(marked)} "
        f"beside {listing(others)}"
    )
    excluded = {"not": [text[:500] for text in marked[:_MOST_EXCLUDED]]}
    is_plain = len(others) == 1 and 0 < len(others[0]) < 100
    return unsettled(choice, table, cause, others[0] if is_plain else excluded)


def _subject_among(texts: list[str], column: Column) -> Subject | None:
    """That of most of the labels, whatever their heading."""
    found = {fold(text): text.strip() for text in texts if text.strip()}
    is_remark = names_circumstances(column.name or "") and any(" " in text for text in found)
    if is_remark or len(found) > _MOST_KINDS:
        return None
    said = [set(names.words(text)) for text in found]
    if len(found) > 1 and all(each & _UPPER_AND_LOWER for each in said):
        # An upper and a lower field lie side by side.
        is_stacked = set(names.words(column.name or "")).union(*said) & _STACKED
        return AQUIFER if is_stacked else None
    texts = list(found.values())
    return next((s for s in SUBJECTS if s.known_among(texts) >= max(2, len(texts) / 2)), None)


def _is_vertical(choice: Choice) -> bool:
    said = {word for text in (choice.column.name or "", *choice.rows) for word in names.words(text)}
    return not said & {"horizontal", "coord", "coordinate", "lat", "xy", "nad", "wgs", "etrs", "ed"}


def _guests(column: Column, readings: Readings) -> dict[str, str]:
    """Names such as FB-1 that have only the places of other wells."""
    if not any(map(BLANK_OR_BORING.search, readings.unread[column].blocks)):
        return {}
    labels = Labels.of(column, readings)
    coded = np.array([bool(BLANK_OR_BORING.fullmatch(text)) for text in labels.texts])
    places = np.unique(readings.sensors, axis=0, return_inverse=True)[1].ravel()
    is_shared = np.isin(places, places[~coded[labels.codes]])
    coded[labels.codes[~is_shared]] = False
    return {fold(labels.texts[code]): "blanks or spikes" for code in np.flatnonzero(coded)}


def _is_about_readings(column: Column, readings: Readings, roles: Roles) -> bool:
    """Whether a ">" is. Under a heading such as "Trend", it must mark only high readings."""
    own = (*roles.companions.qualifiers, *roles.companions.counted)
    if column in own or not other_subject(column.name or ""):
        return True
    labels, values = Labels.of(column, readings), readings.arrays["value"]
    marked = np.array([mark_of(text, "") == ABOVE_A_LIMIT for text in labels.texts])[labels.codes]
    return bool((values[marked] >= np.median(values)).all())


def _with_stems(blocks: Iterable[str]) -> list[str]:
    """Searching whole blocks spares a look at each of a million ids."""
    found: dict[str, None] = {}
    for block in map(str.lower, blocks):
        for stem in (stem for stem in STEMS if stem in block):
            found.update(dict.fromkeys(cell for cell in block.split("\n") if stem in cell))
        if len(found) > _MOST_SUSPECTS:
            break
    return list(found)


def _marks(few: list[str], cells: Cells, heading: str) -> dict[str, str]:
    """What the cells that mark their rows say of them."""
    heading = "sample type" if are_sample_types(few) else heading
    if not (few and explains_codes(heading)):
        few = _with_stems(["\n".join(few)] if few else cells.blocks)
    return {fold(text): mark for text in few if (mark := mark_of(text, heading))}
