"""ISO dates, with or without a time of day and a time zone, and times that carry their unit."""

from datetime import datetime

from solver._contract.errors import refuse
from solver._contract.quantities import kind_of, split_quantity
from solver._contract.settings import Between
from solver._contract.wording import clip


def time_with_unit(moment: object) -> tuple[float, str] | None:
    """The number and the unit of a `start` or `stop` that is written so.

    >>> time_with_unit("600 min"), time_with_unit("2021-03-15"), time_with_unit("600 m")
    ((600.0, 'min'), None, None)
    """
    parts = split_quantity(moment) if isinstance(moment, str) else None
    return parts if parts and kind_of(parts[1]) == "time" else None


def is_date(moment: object) -> bool:
    """Whether a `start` or `stop` is meant as a date, or as a range that begins with one."""
    first = moment.between[0] if isinstance(moment, Between) else moment
    return isinstance(first, str) and not time_with_unit(first)


def first_date(start: object) -> datetime | None:
    """Where the clock of the readings' times has its zero, if the `start` is dated."""
    if not is_date(start):
        return None
    if isinstance(start, Between):
        return read_date(str(start.between[0]), "/model/start/between/0")
    return read_date(str(start), "/model/start")


def read_date(text: str, pointer: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        raise refuse(
            pointer,
            f'"{clip(text)}" is not an ISO date; write it as "2021-03-15" or '
            '"2021-03-15T14:30:00", or give a number in units.time without quotes'
            + ', or a time with its unit, such as "600 min"'
            * pointer.startswith("/model"),
        ) from None


def seconds_between(earlier: datetime, later: datetime) -> float:
    """One without a time zone is taken to be in the other's."""
    offsets = earlier.utcoffset(), later.utcoffset()
    gap = later.replace(tzinfo=None) - earlier.replace(tzinfo=None)
    if offsets[0] is not None and offsets[1] is not None:
        gap -= offsets[1] - offsets[0]
    return gap.total_seconds()
