"""Time zones, as offsets, abbreviations or the names of the tz database."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

# Hours ahead of UTC. The first is meant, unless `file.time_zone` shows that another is.
_USUAL: dict[str, tuple[float, ...]] = {
    name: hours
    for names, hours in {
        "z ut utc gmt wet zulu": (0,),
        "cet mez west wat": (1,),
        "cest mesz eet sast cat": (2,),
        "eest msk eat idt": (3,),
        "pkt": (5,),
        "npt": (5.75,),
        "ict wib": (7,),
        "awst hkt sgt myt pht": (8,),
        "jst kst": (9,),
        "acst": (9.5,),
        "aest": (10,),
        "acdt": (10.5,),
        "aedt": (11,),
        "nzst": (12,),
        "nzdt": (13,),
        "ndt": (-2.5,),
        "adt brt art": (-3,),
        "nst": (-3.5,),
        "edt": (-4, 11),
        "est": (-5, 10),
        "cdt": (-5, -4, 10.5),
        "mdt": (-6,),
        "mst": (-7, 8),
        "pdt": (-7,),
        "pst": (-8, 8, 5),
        "akdt": (-8,),
        "akst hdt": (-9,),
        "hst": (-10,),
    }.items()
    for name in names.split()
}
# Each of these is at home in more than one part of the world.
_SHARED: dict[str, dict[float, str]] = {
    "cst": {
        -6: "America/Chicago",
        8: "Asia/Shanghai",
        -5: "America/Havana",
        9.5: "Australia/Darwin",
    },
    "ist": {5.5: "Asia/Kolkata", 1: "Europe/Dublin", 2: "Asia/Jerusalem"},
    "bst": {1: "Europe/London", 6: "Asia/Dhaka"},
    "ast": {-4: "America/Halifax", 3: "Asia/Riyadh"},
    "gst": {4: "Asia/Dubai", 10: "Pacific/Guam", -2: "Atlantic/South_Georgia"},
    "sst": {-11: "Pacific/Pago_Pago", 8: "Asia/Singapore"},
    "amt": {-4: "America/Manaus", 4: "Asia/Yerevan"},
}
_OFFSET = re.compile(r"(?:utc|gmt|ut)? ?([+-]) ?(\d\d?)(?::?([0-5]\d)(?::00)?|[.,](\d\d?))?")
_PLACE = r"[a-z]+(?:/[a-z0-9_+-]+){1,2}"
# In lower case. An abbreviation that is not known still shows by its T.
ZONE = rf"(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|{_PLACE}|[a-z]{{1,4}}t|z|utc|mes?z|msk|wib"
_IN_HEADING = re.compile(
    r"(?<![A-Za-z])(?:(?i:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?|[A-Z][a-z]+/[A-Z][\w/]+|[A-Z]{3,4})"
    r"(?![A-Za-z])|(?<=[(\[])[+-]\d\d:?\d\d(?=[)\]])"
)


@cache
def _places() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


def _ahead(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours))


@lru_cache(maxsize=256)
def zone_named(text: str) -> tzinfo | None:
    """The zone, if the text leaves no doubt of it.

    >>> [str(zone_named(text)) for text in ("GMT-05:00", "+5.5", "europe/paris", "CST")]
    ['UTC-05:00', 'UTC+05:30', 'Europe/Paris', 'None']
    """
    text = text.strip().lower().replace("−", "-")
    if found := _OFFSET.fullmatch(text if text[:1] in "+-ug" else f"+{text}"):
        sign, whole, minutes, fraction = found.groups("0")
        hours = float(f"{whole}.{fraction}") + int(minutes) / 60
        return _ahead(-hours if sign == "-" else hours) if hours <= 14 else None
    if "/" in text:
        # Only a name from the list may become a path.
        return ZoneInfo(_places()[text]) if text in _places() else None
    return _ahead(_USUAL[text][0]) if text in _USUAL else None


def is_zone(text: str) -> bool:
    return text.strip().lower() in _SHARED or zone_named(text) is not None


def zone_in(heading: str) -> str | None:
    """The zone that a heading such as "Date Time, GMT-05:00" names."""
    return next((text.lower() for text in _IN_HEADING.findall(heading) if is_zone(text)), None)


def zone_meant(text: str, year: int, home: tzinfo | None) -> tzinfo | None:
    """What `text` stood for in that year, to one who lives in the zone `home`."""
    meanings = _USUAL.get(text) or _SHARED.get(text)
    if home is None or meanings is None:
        return zone_named(text) or (home if text.replace(" ", "").isalpha() else None)
    # Loggers stay on standard time all year, so the season does not choose the offset.
    offsets = {home.utcoffset(datetime(max(year, 1970), month, 15)) for month in (1, 7)}
    fitting = (_ahead(hours) for hours in meanings if timedelta(hours=hours) in offsets)
    return next(fitting, zone_named(text))


def places_of(abbreviation: str) -> list[str]:
    """The zones that share it."""
    return list(_SHARED.get(abbreviation, {}).values())
