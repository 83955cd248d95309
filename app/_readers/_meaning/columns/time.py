"""Which columns could hold the readings' times, and which the time of day beside a date."""

import json
import re

from app._readers._cells import names
from app._readers._cells.dates import has_clock
from app._readers._cells.times import names_a_clock, names_a_duration
from app._readers._cells.units import unit_in
from app._readers._meaning.columns.model import unit_of
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse
from solver._contract.quantities import kind_of
from solver._contract.result import Notice

_OF_SAMPLING = re.compile(
    r"\b(?:sampl|collect|taken|measur|observ|gauged|proben?(?:ahme|nahme|datum)|entnahme|beprob"
    r"|messdatum|messung|prelev|echantillon|mesure|muestr|medicion|bemonster|monster|meetdatum"
    r"|campion|preliev)"
)
# What else happens to a sample, a well or a record.
_OF_ANOTHER_EVENT = re.compile(
    r"anal[yi]|\b(?:lab|receiv|report|prep|extract|ship|install|drill|construct|complet|built"
    r"|surveyed|calibr|valid|approv|enter|creat|updat|modif|export|print|expir|due|last|next"
    r"|prev|eingang|bericht|bau|ausbau|errichtet|recep|rapport|informe|instala|ontvang|plaatsing"
    r"|geplaatst|ricev|refert)"
)
_OF_THE_DAY = names.word_set("time tm zeit uhrzeit tijd tijdstip heure hora ora orario")
_CALENDAR = names.word_set("year month day hour jahr monat tag annee mois jour ano mes dia")


def possible_times(free: list[Column], *, is_needed: bool) -> list[Column]:
    """The likeliest first. Once one holds dates, so could any other column of dates."""
    dates = [column for column in free if column.kind == "date" and not column.of_wells]
    found = [
        column
        for column in free
        if column.kind != "empty" and names.role_of(column.name or "") == "time"
    ] + [c for c in free if c.kind == "date" and names.mentions_time(c.name or "")]
    found = found or [c for c in free if c.kind == "clock" and names_a_clock(c.name or "")]
    sampled = [c for c in dates if _says(c, _OF_SAMPLING) and not _says(c, _OF_ANOTHER_EVENT)]
    if is_needed and all(column.kind == "clock" for column in found):
        found += sampled
    if not any(column.kind == "date" for column in found):
        return found
    others = [column for column in found if column.kind not in ("date", "clock")]
    if sampled:
        return others + sampled
    every = [column for column in dict.fromkeys(found + dates) if column.kind != "clock"]
    plain = [column for column in every if not _says(column, _OF_ANOTHER_EVENT)]
    if any(column in found for column in plain):
        return plain
    return plain + [column for column in every if column not in plain]


def capital_t(found: list[Column]) -> list[Column]:
    """Those that are as likely temperatures."""
    return [c for c in found if (c.name or "").split("(")[0].strip() == "T" and c.kind == "number"]


def names_time_of_day(column: Column) -> bool:
    heading = column.name or ""
    rest = " ".join(word for word in names.words(heading) if word not in _OF_THE_DAY)
    is_plain = names.only_times(rest) or bool(_OF_SAMPLING.match(rest))
    is_time = bool(_OF_THE_DAY.intersection(names.words(heading)))
    return is_time and is_plain and not names_a_duration(heading)


def lacks_clock(time: Column) -> bool:
    return time.kind == "date" and not any(map(has_clock, time.samples))


def clock_beside(time: Column, free: list[Column]) -> Column | None:
    """The nearest that is of the same event."""
    is_other = _says(time, _OF_ANOTHER_EVENT)
    clocks = [c for c in free if c.kind == "clock" and _says(c, _OF_ANOTHER_EVENT) <= is_other]
    nearest = min(clocks, key=lambda c: abs(c.number - time.number - 0.25), default=None)
    return nearest if lacks_clock(time) else None


def doubts_of(time: Column, clock: Column | None, free: list[Column]) -> list[Notice]:
    unread = [c for c in free if c.kind in ("text", "number") and names_time_of_day(c)]
    unread = [c for c in unread if not unit_in(c.name or "", "time") and not c.of_wells]
    if clock or not unread or not lacks_clock(time):
        return []
    message = (
        f"The readings were put at midnight of the dates in {time.title}, since {unread[0].title} "
        'was not understood. If it holds their times of day, write them as in "14:30".'
    )
    return [Notice("time_assumed", message)]


def is_duration(column: Column, table: Table) -> bool:
    return kind_of(unit_of(column, "time", table) or "") == "time"


def ask_for_times(table: Table, chosen: dict[str, Column]) -> None:
    """For a transient problem with no times: refuses if a column orders the visits to a place."""
    free = [column for column in table.columns if column not in chosen.values()]
    parts = [c for c in free if "".join(names.words(c.name or "")) in _CALENDAR]
    found = [c for c in free if c.kind == "date" or c in parts or is_duration(c, table)]
    if not found:
        return
    places = list(zip(*(table.first_cells(chosen[a]) for a in "xyz" if a in chosen), strict=True))
    for column in found:
        if len(set(zip(places, table.first_cells(column), strict=True))) > len(set(places)):
            setting = json.dumps({"columns": {"time": column.number}})
            mend = f"If {column.title} holds them, set {setting}"
            if column in parts and len(parts) > 1:
                mend = f"Join {', '.join(c.title for c in parts)} into one column of dates"
            raise refuse(
                "/columns/time",
                f"places repeat, but no column is headed as the times. {mend}",
            )


def _says(column: Column, pattern: re.Pattern[str]) -> bool:
    return pattern.search(" ".join(names.words(column.name or ""))) is not None
