"""A column of dates or clock times → the time since an origin."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from app._readers._cells.date_order import Moments, moments_of
from app._readers._cells.dates import Order, OrderNeeded, has_named_month, is_day_number, moment_of
from app._readers._cells.numbers import Cells, is_missing
from app._readers._cells.time_zones import is_zone, zone_named
from app._readers._cells.zoned_times import (
    SET_ZONE,
    doubts_of_zones,
    home_zone,
    with_zones,
    zones_beside,
)
from app._readers._options import FileOptions
from solver._contract.arrays import Floats, Integers
from solver._contract.dates import read_date
from solver._contract.errors import InputError, refuse
from solver._contract.wording import clip

_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "yr": 31_557_600}
_UNIT_WORDS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "yr": "a y yr yrs year years",
}
_MINUTES_FIRST = re.compile(
    r"(?<![a-z:])(?:mm?|mins?|minutes?) ?: ?(?:ss?|se[ck]s?|seconds?)(?![a-z])"
    r"|[(\[](?:mins?|minutes|s|secs?|seconds)[)\]]",
    re.IGNORECASE,
)
_ELAPSED = re.compile(r"elapsed|duration|since|run ?time|dauer|laufzeit|dur[eé]e", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """`steps` say what was converted, and `doubts` what may be wrong."""

    values: Floats
    account: dict[str, Any]
    assumed: bool
    steps: list[str]
    doubts: list[str]


@dataclass(frozen=True, kw_only=True)
class Counting:
    """From when times count, and whether a model's `start` says so. They count in `unit`."""

    origin: str | float | None
    by_model: bool = False
    unit: str | None = None
    seconds: float = 1


def counting_of(options: FileOptions, unit_label: Any) -> Counting:
    """For dates, as the settings of the file have it."""
    unit = options.time_unit or _unit_named(unit_label)
    return Counting(origin=options.time_origin, unit=unit, seconds=_SECONDS[unit or "s"])


def names_a_clock(heading: str) -> bool:
    """Whether it is a time with its format or its zone, and no brackets, as in "Time mm:ss"."""
    rest = re.sub(r"^(?:time|zeit|t)(?![a-z])", "", heading.lower()).strip(" _,")
    return bool(re.fullmatch(r"(?:hh?:mm|(?:hh?:)?mm?:ss|min:sec)(?:\.\w+)?", rest)) or (
        rest != heading.lower() and is_zone(rest)
    )


def names_a_duration(heading: str) -> bool:
    return bool(_MINUTES_FIRST.search(heading) or _ELAPSED.search(heading))


def read_times(
    cells: Cells,
    rows: Integers,
    options: FileOptions,
    counting: Counting,
    heading: str = "",
    zones: Cells | None = None,
) -> Times:
    """The time of each cell, counted from the origin; NaN where the cell is empty.

    `heading` is all that stands above the cells, and `zones` a column of their time zones.
    """
    texts = list(cells)
    words = {word for word in options.missing or () if isinstance(word, str)}
    distinct = [text for text in dict.fromkeys(texts) if not is_missing(text) and text not in words]
    if not distinct:
        raise refuse(cells.pointer, f"{cells.title} holds no time for any reading")

    def quote(text: str) -> str:
        return f'"{clip(text.strip())}" in row {rows[texts.index(text)]}, {cells.title},'

    minutes_first = _MINUTES_FIRST.search(heading) is not None
    known = None
    with suppress(InputError):
        known = _origin(counting, options.date_order, minutes_first)
    moments, order = moments_of(
        distinct,
        options.date_order,
        known and known.replace(tzinfo=None),
        quote,
        cells.pointer,
        minutes_first=minutes_first,
    )
    origin = _origin(counting, options.date_order or order, minutes_first)
    steps, doubts = _remarks(moments, cells.title, heading)

    home = home_zone(options)
    is_anchored = bool(home or (origin and origin.tzinfo))
    beside = zones_beside(moments, heading, zones, len(texts), is_anchored=is_anchored)
    keys: list[Any] = texts
    instants: dict[Any, datetime]
    if home or any(beside) or any(zone for _, zone in moments.values()):
        keys = list(zip(texts, beside, strict=True))
        instants = with_zones(keys, moments, home, quote, zones.title if zones else "the heading")
        doubts += doubts_of_zones(instants, None if home else origin, quote)
        if zones and any(beside):
            steps.append(f"The times in {cells.title} are in the time zones of {zones.title}.")
    else:
        instants = {text: moment for text, (moment, _) in moments.items()}

    earliest = min(instants.values())
    origin = _on_clock_of(earliest, origin or earliest, home, by_model=counting.by_model)
    unit = counting.unit or "s"
    elapsed = {
        key: (instant - origin).total_seconds() / counting.seconds
        for key, instant in instants.items()
    }
    start = origin.isoformat().removeprefix("0001-01-01T")
    description = f"Times are counted in {_UNIT_WORDS.get(unit, unit).split()[-1]} from {start}"
    if counting.origin is None:
        description += ", the earliest reading"
    if order and (order == "year-first" or not has_named_month(distinct[0])):
        description += f", with the {order.replace('-', ' ')} in dates"
    return Times(
        np.array([elapsed.get(key, np.nan) for key in keys]),
        {"origin": start, "unit": unit, "description": description},
        counting.origin is None or counting.unit is None,
        steps,
        doubts,
    )


def _remarks(moments: Moments, title: str, heading: str) -> tuple[list[str], list[str]]:
    """The steps and the doubts that the form of the first cell shows."""
    text, (moment, _) = next(iter(moments.items()))
    shown = f'"{clip(text.strip())}"'
    if is_day_number(text):
        return [
            f"The numbers in {title} were read as a spreadsheet's dates: {shown} is {moment}."
        ], []
    if moment.year > 1 or text.count(":") != 1:
        return [], []
    if _MINUTES_FIRST.search(heading):
        return [f"The times in {title} were read as minutes and seconds."], []
    if _ELAPSED.search(heading) and not re.search(r"(?i)\bh|[.,]\d", heading + text):
        return [], [
            f"{shown} in {title} was read as hours and minutes. If it is minutes and seconds, the "
            'times are 60 times too long: add "(mm:ss)" to the heading, or else "(hh:mm)".'
        ]
    return [], []


def _origin(counting: Counting, order: Order | None, minutes_first: bool) -> datetime | None:
    if counting.origin is None:
        return None
    if counting.by_model:
        return read_date(str(counting.origin), "/model/start")
    found = None
    text = str(counting.origin)
    order = order or ("day-first" if has_named_month(text) else None)
    with suppress(OrderNeeded):
        found = moment_of(text, order, minutes_first=minutes_first)
    if found is None or (found[1] and not zone_named(found[1])):
        raise refuse(
            "/file/time_origin",
            'must be written as the times are, like "2024-03-01 08:00" or "08:00", with any time '
            'zone as an offset such as "+01:00"',
        )
    return found[0].replace(tzinfo=zone_named(found[1]) if found[1] else None)


def _on_clock_of(
    earliest: datetime, origin: datetime, home: tzinfo | None, *, by_model: bool
) -> datetime:
    """The origin, with a fixed offset if the readings have zones, so that summer time counts."""
    if (origin.year == 1) != (earliest.year == 1) and not by_model:
        example = "08:00" if earliest.year == 1 else "2024-03-01 08:00"
        raise refuse("/file/time_origin", f'must be written like "{example}", as the times are')
    if earliest.tzinfo:
        zone = origin.tzinfo or home or earliest.tzinfo
        return origin.replace(tzinfo=timezone(zone.utcoffset(origin) or timedelta()))
    # As in a JSON request, dates with no time zone are in that of a model's start.
    if origin.tzinfo and not by_model:
        raise refuse(
            "/file/time_origin",
            f"has a time zone, but the file's times have none; set one such as {SET_ZONE % 'UTC'}",
        )
    return origin.replace(tzinfo=None)


def _unit_named(label: Any) -> str | None:
    if not isinstance(label, str) or not label:
        return None
    for unit, names in _UNIT_WORDS.items():
        if label.strip().lower() in names.split():
            return unit
    raise refuse(
        "/file/time_unit",
        f'dates cannot be counted in "{clip(label)}"; add {{"file": {{"time_unit": "s"}}}}, '
        'or "min", "h" or "d"',
    )
