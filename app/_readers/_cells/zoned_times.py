"""The time zone of each cell in a column of times."""

from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache

from app._readers._cells.date_order import Moments
from app._readers._cells.numbers import Cells, is_missing
from app._readers._cells.time_zones import places_of, zone_in, zone_meant, zone_named
from app._readers._options import FileOptions
from solver._contract.errors import refuse
from solver._contract.wording import clip

SET_ZONE = '{"file": {"time_zone": "%s"}}'


def home_zone(options: FileOptions) -> tzinfo | None:
    """The zone of the times that name none."""
    if options.time_zone is None:
        return None
    if zone := zone_named(options.time_zone):
        return zone
    raise refuse(
        "/file/time_zone", 'must be a zone such as "America/Chicago", or an offset such as "-06:00"'
    )


def zones_beside(
    moments: Moments, heading: str, zones: Cells | None, count: int, *, is_anchored: bool
) -> list[str]:
    """For each of `count` cells, the zone in the column `zones` or else in the heading, or "".

    `is_anchored` is whether the settings name a zone.
    """
    if not any(":" in text or moment.hour for text, (moment, _) in moments.items()):
        # A day is too coarse for its zone to count.
        return [""] * count
    headed = zone_in(heading) or ""
    names = {
        cell: headed if is_missing(cell) else cell.strip().lower() for cell in set(zones or [""])
    }
    first, *others = set(names.values())
    if others and zones:
        return list(map(names.__getitem__, zones))
    # Where the origin is on the one clock that all readings share, its offset need not be known.
    counts = zone_named(first) or is_anchored or any(own for _, own in moments.values())
    return [first if counts else ""] * count


def with_zones(
    keys: list[tuple[str, str]],
    moments: Moments,
    home: tzinfo | None,
    quote: Callable[[str], str],
    source: str,
) -> dict[tuple[str, str], datetime]:
    """For each text and the zone beside it, which `source` names. A cell's own zone outranks it."""
    meant = cache(zone_meant)
    instants = {}
    for text, beside in dict.fromkeys(keys):
        if text not in moments:
            continue
        moment, own = moments[text]
        name = own or beside
        if zone := meant(name, moment.year, home) if name else home:
            instants[text, beside] = moment.replace(tzinfo=zone)
            continue
        fault, places = "has no time zone, but other rows have one", places_of(name)
        if name:
            fault = f'has the time zone "{clip(name.upper())}"' + f" from {source}" * (not own)
            fault += (
                f", which may be that of {' or '.join(places)}" if places else ", not known here"
            )
        setting = SET_ZONE % (places or ["Europe/Paris"])[0]
        raise refuse(
            "/file/time_zone", f"{quote(text)} {fault}; say which is meant, as in {setting}"
        )
    return instants


def doubts_of_zones(
    instants: dict[tuple[str, str], datetime], origin: datetime | None, quote: Callable[[str], str]
) -> list[str]:
    doubts = []
    for (text, _), instant in instants.items():
        is_fixed = isinstance(instant.tzinfo, timezone)
        if not is_fixed and instant.utcoffset() != instant.replace(fold=1).utcoffset():
            doubts.append(
                f"{quote(text)} falls in the hour when the clocks of {instant.tzinfo} changed, so "
                "it may be an hour off. If the logger kept one time all year, set its offset, as "
                f"in {SET_ZONE % '+01:00'}."
            )
            break
    if origin and not origin.tzinfo:
        offsets = {instant.utcoffset() or timedelta() for instant in instants.values()}
        # Summer time alone leaves no doubt of whose clock is meant.
        if (hours := (max(offsets) - min(offsets)) / timedelta(hours=1)) > 1:
            doubts.append(
                f"The readings' time zones differ by {hours:g} hours, and the moment that they "
                "count from names none, so that of the earliest reading was taken. To choose, set "
                f"one such as {SET_ZONE % 'UTC'}."
            )
    return doubts
