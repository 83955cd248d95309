"""Numbers with no more digits than their doubt deserves."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from solver._contract.wording import clip

_MOST_DIGITS = 6
# An interval spans at least so many of its last digit, so rounding adds little to it.
_STEPS = 6


def amount(value: float, interval: tuple[float, float] | None, unit: str = "") -> str:
    """A value, its unit and its interval.

    >>> amount(146.2, (120.3, 174.6), "kg/yr"), amount(146.2, None), amount(-0.52, (-1.31, 0.2))
    ('146 kg/yr (120–175)', 'about 150', '-0.5 (-1.4 to 0.2)')
    """
    middle, ends = figures(value, interval)
    middle = with_unit(middle, unit)
    return f"{middle} ({ends})" if ends else "about " * bool(value) + middle


def figures(
    value: float, interval: tuple[float, float] | None, most_digits: int = _MOST_DIGITS
) -> tuple[str, str]:
    """The value, and its interval if it has one, whose ends are rounded outwards."""
    if interval is None or not 0 < interval[1] - interval[0] < math.inf:
        return to_digits(value, 2), ""
    low, high = interval
    power = max(power_of((high - low) / _STEPS), power_of(max(-low, high)) - most_digits + 1)

    def text(number: float, rounding: str, digits: int) -> str:
        # A wide interval must not turn a source that is surely there into a zero.
        is_kept = number and not low <= 0 <= high
        own = min(power, power_of(number) - digits + 1) if is_kept else power
        return to_power(number, own, rounding)

    ends = text(low, ROUND_FLOOR, 1), text(high, ROUND_CEILING, 1)
    between = " to " if "-" in "".join(ends) else "–"
    return text(value, ROUND_HALF_EVEN, 2), between.join(ends)


def with_unit(number: str, unit: str) -> str:
    return f"{number} {clip(unit, 24)}".strip()


def power_of(number: float) -> int:
    """Of ten: that of the first digit."""
    return math.floor(math.log10(abs(number))) if number and math.isfinite(number) else 0


def to_digits(number: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> str:
    return to_power(number, power_of(number) - digits + 1, rounding)


def to_power(number: float, power: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Rounded to a power of ten, and with an exponent only if very large or small."""
    if not math.isfinite(number):
        return str(number)
    rounded = Decimal(f"{number:.12g}").scaleb(-power).to_integral_value(rounding).scaleb(power)
    if not rounded:
        return "0"
    if -5 <= rounded.adjusted() < 9:
        return f"{rounded:,.{max(-power, 0)}f}"
    return f"{rounded:.{max(rounded.adjusted() - power, 0)}e}".replace("+", "")
