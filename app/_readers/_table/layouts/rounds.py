"""What the user is told of columns that may be rounds of readings, and are not read as such."""

import re
from dataclasses import replace

from app._readers._cells import names
from app._readers._cells.non_detects import names_limits
from app._readers._table.layouts.across import date_in
from app._readers._table.layouts.columns import is_well_data
from app._readers._table.layouts.wide_headings import Headings
from app._readers._table.table import Column, Table
from solver._contract.errors import FieldError
from solver._contract.result import Notice
from solver._contract.wording import clip

_SUMMARIES = names.word_set("""
    average avg mean median min max minimum maximum highest lowest latest range
    mittel mittelwert durchschnitt moyenne mediane media promedio mediana minimo maximo massimo
    gemiddelde gemiddeld mediaan
""")
_PERIOD = re.compile(r"(?i)(?<!\d)(?:19|20)\d\d(?!\d)|\b[QH][1-4]\b|\d[-/.]\d+[-/.]\d")
_MOST_NAMED = 5


def is_summary(column: Column) -> bool:
    return bool(_SUMMARIES.intersection(names.words(column.name or "")))


def warn_of_headings(flat: Table, top: Headings) -> None:
    """Names the columns of numbers among a wide table's that are not read, and any mere month."""
    keys, is_timed = top.across.keys, top.across.kind == "times"

    def is_lost(column: Column) -> bool:
        index, heading = column.number - 1, column.name or ""
        is_among = min(keys) < index < max(keys) or (is_timed and _PERIOD.search(heading))
        if not is_among or column.kind != "number" or names.role_of(heading) or is_summary(column):
            return False
        return not (is_well_data(heading) or names_limits(heading) or names.only_labels(heading))

    if lost := [flat.columns[index].title for index in top.stub if is_lost(flat.columns[index])]:
        what = "date" if is_timed else "well"
        more = f" and {len(lost) - _MOST_NAMED:,} more" * (len(lost) > _MOST_NAMED)
        message = (
            f"Left out the numbers in {', '.join(lost[:_MOST_NAMED])}{more}: that heading names "
            f"no {what}. If they are readings, head them like the other {what}s."
        )
        flat.notices.append(Notice("columns_assumed", message))
    if top.across.heading == "date":
        headings = ((top.key_cells[index], day) for index, (day, _) in keys.items())
        months = [(h, day) for h, day in headings if day not in re.sub("[._]", "-", h) + h]
        for heading, day in months[:1]:
            message = (
                f'Headings that name only a month were read as its middle, "{clip(heading)}" as '
                f"{day}. Where two weeks matter, head each column with its day."
            )
            flat.notices.append(Notice("time_assumed", message))


def with_advice_on_rounds(errors: list[FieldError], table: Table) -> list[FieldError]:
    """Choosing one of several rounds as the value would lose the others, and the times."""
    numeric = [column for column in table.columns if column.kind == "number"]
    # Bare years may have passed for a row of numbers.
    headings = [c.name or "".join(c.samples[:1]) * (not table.has_header) for c in numeric]
    periods = [h for h in headings if _PERIOD.search(h) and not re.fullmatch(r"\d+[.,]\d+", h)]
    at = next((e for e in errors if e.pointer in ("/columns/value", "/columns/time")), None)
    if at is None or len(periods) < 2:
        return errors
    if vague := [heading for heading in periods if not date_in(heading)]:
        advice = (
            f'"{clip(vague[0])}" names no day or month; to read all such columns as rounds of '
            'readings, head each with its date, as in "2024-02-15"'
        )
    elif any(names.role_of(column.name or "") in ("time", "value") for column in table.columns):
        return errors
    else:
        advice = 'To read every column under a date, set {"columns": {"value": "value"}}'
    return [replace(e, detail=f"{e.detail}. {advice}") if e is at else e for e in errors]
