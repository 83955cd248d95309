"""Which of the numbers in a column's dates is the day, the month and the year."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeAlias

from app._readers._cells.dates import ORDERS, Moment, Order, OrderNeeded, has_named_month, moment_of
from solver._contract.errors import InputError, refuse

Moments: TypeAlias = dict[str, Moment]


def moments_of(
    texts: list[str],
    stated: Order | None,
    origin: datetime | None,
    quote: Callable[[str], str],
    pointer: str,
    *,
    minutes_first: bool,
) -> tuple[Moments, Order | None]:
    """Each text's moment, and the order, if that mattered. `quote` shows a text with its row."""

    def attempt(order: Order | None) -> Moments | str:
        moments = {}
        for text in texts:
            if (moment := moment_of(text, order, minutes_first=minutes_first)) is None:
                return text
            moments[text] = moment
        return moments

    attempts: dict[Order | None, Moments | str]
    try:
        attempts = {None: attempt(None)}
    except OrderNeeded:
        attempts = {order: attempt(order) for order in ([stated] if stated else ORDERS)}
    fitting = {order: found for order, found in attempts.items() if isinstance(found, dict)}
    misfits = [found for found in attempts.values() if isinstance(found, str)]
    if not fitting:
        fault = "is not a date that fits the others; write it as 2024-03-01 14:30"
        raise refuse(pointer, f"{quote(max(misfits, key=texts.index))} {fault}")
    # One mistyped 32/01/24 must not turn all the other days into years.
    only_first = misfits and list(fitting) == ["year-first"]
    if only_first and any(re.match(r"\s*(?:0[1-9]|[12]\d)(?!\d\d\D)", text) for text in texts):
        raise _question(quote(misfits[0]), "a slip to correct, or the year first", ["year-first"])
    (order, moments), *rivals = fitting.items()
    for rival, others in reversed(rivals):
        text = next((text for text in texts if moments[text] != others[text]), None)
        if text is None:
            continue
        if rival == "year-first" and not _has_year_last(text, moments, others, origin):
            raise _question(quote(text), "the year first or last", list(fitting))
        # No country puts the month first in 01.02.2024.
        if rival == "month-first" and not re.match(r"\s*\d+\.\d+\.", text):
            raise _question(quote(text), "the day or the month first", [order, rival])
    return moments, order


def _has_year_last(text: str, last: Moments, first: Moments, origin: datetime | None) -> bool:
    """Nearly every 14/02/24 could be in 2014, so it takes more than a fit to ask.

    A campaign's days of the month vary more than its years. Taken for years, they scatter it over
    decades, or put readings before the origin.
    """
    if re.match(r"\s*\d\d-?\d\d-?\d\d\b", text):
        # As likely a shortened ISO date.
        return False
    (start, span), (other_start, other_span) = _period(last), _period(first)
    if origin is not None and other_start < origin <= start:
        return True
    if origin is None and span == other_span < timedelta(days=1):
        return True
    # Spreadsheets and databases write 14-Feb-24, and hardly anything writes 24-Feb-14.
    return other_span >= span / 2 if has_named_month(text) else other_span > 2 * span


def _period(moments: Moments) -> tuple[datetime, timedelta]:
    start, end = min(moments.values())[0], max(moments.values())[0]
    return start, end - start


def _question(quoted: str, doubt: str, orders: list[Order | None]) -> InputError:
    settings = " or ".join(f'{{"file": {{"date_order": "{order}"}}}}' for order in orders)
    return refuse("/file/date_order", f"{quoted} may have {doubt}; say which: {settings}")
