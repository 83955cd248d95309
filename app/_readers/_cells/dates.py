"""One cell → a date, a time of day, or both."""

import re
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from app._readers._cells.time_zones import ZONE

Order: TypeAlias = Literal["day-first", "month-first", "year-first"]
# What the clock showed, and the time zone as it is written beside that, or "".
Moment: TypeAlias = tuple[datetime, str]

ORDERS: tuple[Order, ...] = ("day-first", "month-first", "year-first")
_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan",
            "feb",
            "mar mär mrz mrt",
            "apr",
            "may mai mei",
            "jun",
            "jul",
            "aug",
            "sep",
            "oct okt",
            "nov",
            "dec dez",
        ],
        1,
    )
    for name in names.split()
}
HALF_OF_DAY = r"[ap]\.? ?m\b\.?"
_CLOCK = (
    rf"(?P<hour>\d{{1,4}})(?::(?P<minute>\d\d)|(?= ?{HALF_OF_DAY}))"
    r"(?::(?P<second>\d\d))?(?:[.,](?P<fraction>\d+))?"
    rf" ?(?P<half>{HALF_OF_DAY})? ?\(?(?P<zone>{ZONE})?\)?"
)
# As in "12h50", "12.50 Uhr" and "12:50 hrs". With a capital, "12H50" is more likely a name.
_HOUR_MARK = re.compile(r"(?<![\w.,:])(\d\d?)(?: ?h ?|u|\.(?=\d\d ?(?:[Uu]hr|uur)))(\d\d)\b")
_OCLOCK = re.compile(r"(?<=:\d\d) ?(?:uhr|uur|u|h|hr?s|horas)\.?$")
_PACKED_CLOCK = re.compile(r"(?:[01]?\d|2[0-3])?[0-5]\d|\d|2400")
_PART_OF_DAY = re.compile(r"0(?:[.,]\d+)?")
_IS_CLOCK = re.compile(_CLOCK)
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )??(?P<first>\d{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/.]|\.? )"
    r"(?P<middle>\d{1,2}|[a-zä]{3,9})(?:st|nd|rd|th)?(?:[-/.]|[.,]? )(?P<last>\d{4}|\d{1,2})"
    rf"(?:(?:t|,? |_){_CLOCK})?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:t?(\d\d)(\d\d)?(\d\d)?(z?))?")
_PACKED_DAY = re.compile(r"(\d{4}|\d\d)(\d\d)(\d\d)( .*)?")
_DAY_NUMBER = re.compile(rf"(?P<days>\d{{5}})(?:[.,](?P<part>\d+))?(?: {_CLOCK})?")
# A clock time without a date counts from this midnight.
_MIDNIGHT = datetime(1, 1, 1)
_DAY_ZERO = datetime(1899, 12, 30)
# From 1950 to 2050. Today's modified Julian dates lie above that.
_DAY_NUMBERS = range(18_264, 54_789)


class OrderNeeded(Exception):
    """The cell does not show which of its numbers is the day."""


def _tidy(cell: str) -> str:
    text = " ".join(_HOUR_MARK.sub(r"\1:\2", cell[:80]).lower().split()).strip("\"'")
    return _OCLOCK.sub("", text)


def is_clock(cell: str) -> bool:
    return ":" in (text := _tidy(cell)) and _IS_CLOCK.fullmatch(text) is not None


def has_clock(cell: str) -> bool:
    return ":" in _tidy(cell)


def as_clock(cell: str) -> str:
    """A time of day that is kept as a number, with colons. Any other cell stays as it is.

    >>> [as_clock(cell) for cell in ("1250", "45", "0.75", "1275")]
    ['12:50', '00:45', '18:00:00', '1275']
    """
    if _PACKED_CLOCK.fullmatch(cell):
        return f"{cell[:-2]:0>2}:{cell[-2:]:0>2}"
    if _PART_OF_DAY.fullmatch(cell):
        minutes, second = divmod(round(float(cell.replace(",", ".")) * 86_400), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    return cell


def is_date(cell: str, *, compact: bool = False) -> bool:
    """Whether the cell is a date. 20240301 is one only where the heading says so."""
    text = _tidy(cell)
    if _COMPACT.fullmatch(text):
        return compact or "t" in text
    return _DATE.fullmatch(text) is not None and any(moment_of(text, each) for each in ORDERS)


def is_day_number(cell: str) -> bool:
    """Whether a spreadsheet may have kept a date as this number."""
    found = _DAY_NUMBER.fullmatch(_tidy(cell))
    return found is not None and int(found["days"]) in _DAY_NUMBERS


def has_named_month(cell: str) -> bool:
    found = _DATE.fullmatch(_tidy(cell))
    return found is not None and found["middle"].isalpha()


def moment_of(cell: str, order: Order | None, *, minutes_first: bool = False) -> Moment | None:
    """Raises `OrderNeeded` if it must have one. With `minutes_first`, 01:30 is 90 seconds."""
    try:
        if cell[4:5] == "-" and not minutes_first:
            iso = datetime.fromisoformat(cell)
            return (iso.replace(tzinfo=None), str(iso.tzinfo).lower()) if iso.tzinfo else (iso, "")
    except ValueError:
        pass
    text = _tidy(cell)
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("00")
        text = f"{year}-{month}-{day} {hour}:{minute}:{second}{zone.strip('0')}"
    elif packed := _PACKED_DAY.fullmatch(text):
        text = "{}-{}-{}{}".format(*packed.groups(""))
    try:
        if found := _IS_CLOCK.fullmatch(text):
            return _at(_MIDNIGHT, found, minutes_first)
        if found := _DATE.fullmatch(text):
            return _at(_day(found, order), found, minutes_first)
        found = _DAY_NUMBER.fullmatch(text)
        return found and _at(_numbered_day(found), found, minutes_first)
    except (ValueError, KeyError, OverflowError):
        return None


def _day(found: re.Match[str], order: Order | None) -> datetime:
    first, middle, last = found.group("first", "middle", "last")
    if first.isalpha():
        year, month, day = last, first, middle
    elif len(first) == 4:
        year, month, day = first, middle, last
    elif middle.isalpha() and len(last) == 4:
        year, month, day = last, middle, first
    elif order is None:
        raise OrderNeeded
    elif order == "year-first":
        year, month, day = first, middle, last
    elif order == "day-first" or middle.isalpha():
        year, month, day = last, middle, first
    else:
        year, month, day = last, first, middle
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    number = _MONTHS[month[:3]] if month.isalpha() else int(month)
    return datetime(century + int(year), number, int(day))


def _numbered_day(found: re.Match[str]) -> datetime:
    days, part = int(found["days"]), found["part"] or "0"
    if days not in _DAY_NUMBERS:
        raise ValueError(days)
    # The eighth decimal of a day is about a millisecond.
    seconds = round(float(f"0.{part}") * 86_400, 3 if len(part) > 8 else 0)
    return _DAY_ZERO + timedelta(days, 0 if found["hour"] else seconds)


def _at(day: datetime, clock: re.Match[str], minutes_first: bool) -> Moment:
    if clock["hour"] is None:
        return day, ""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    half = clock["half"]
    if minute >= 60 or second > 60 or (hour > 24 and day is not _MIDNIGHT):
        raise ValueError(clock[0])
    has_decimals = clock["fraction"] and not clock["second"]
    if half and (has_decimals or hour > (12 if half[0] == "a" else 23)):
        raise ValueError(clock[0])
    if half:
        hour = hour % 12 + 12 * (half[0] == "p")
    elif has_decimals or (minutes_first and not clock["second"]):
        # Only seconds are written with decimals.
        hour, minute, second = 0, hour, minute
    seconds = 3600 * hour + 60 * minute + second + float(f"0.{clock['fraction'] or 0}")
    return day + timedelta(seconds=seconds), (clock["zone"] or "").strip()
