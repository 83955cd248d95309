"""The size in SI and the dimension of each symbol that `units.py` can read, by its definition.

A library of units takes longer to load than a small job takes to solve.
"""

import math
from typing import TypeAlias

Powers: TypeAlias = dict[str, int]

_PREFIXES = {
    "G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2, "d": 0.1, "c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6,
    "μ": 1e-6, "n": 1e-9, "p": 1e-12,
}  # fmt: skip
_FOOT, _SURVEY_FOOT, _INCH, _POUND = 0.3048, 1200 / 3937, 0.0254, 0.45359237
_GRAVITY, _DAY, _CALORIE = 9.80665, 86_400, 4.1868


def _of(length: int = 0, mass: int = 0, time: int = 0, current: int = 0) -> Powers:
    return {"[length]": length, "[mass]": mass, "[time]": time, "[current]": current}


# An angle and an activity have dimensions of their own, or "55°" would do for a porosity.
_SIZES: tuple[tuple[Powers, dict[str, float]], ...] = (
    ({}, {"%": 0.01, "ppm": 1e-6, "ppmv": 1e-6, "ppb": 1e-9, "ppbv": 1e-9}),
    ({"angle": 1}, {"rad": 1, "degree": math.pi / 180}),
    ({"activity": 1}, {"Bq": 1, "Ci": 3.7e10}),
    ({"[temperature]": 1}, {"K": 1, "degC": 1, "degF": 5 / 9}),
    ({"[substance]": 1}, {"mol": 1}),
    (_of(1), {"m": 1, "in": _INCH, "yd": 0.9144, "mi": 1609.344}),
    (_of(1), {"ft": _FOOT, "international_foot": _FOOT, "US_survey_foot": _SURVEY_FOOT}),
    (_of(2), {"ha": 1e4, "acre": 43_560 * _SURVEY_FOOT**2}),
    (_of(3), {"L": 1e-3, "l": 1e-3, "gallon": 3.785411784e-3, "UK_liquid_gallon": 4.54609e-3}),
    (_of(mass=1), {"g": 1e-3, "t": 1e3, "lb": _POUND}),
    (_of(time=1), {"s": 1, "min": 60, "h": 3600, "d": _DAY, "week": 7 * _DAY}),
    (_of(time=1), {"month": 365.25 / 12 * _DAY, "yr": 365.25 * _DAY}),
    (_of(time=-1), {"Hz": 1}),
    (_of(1, 1, -2), {"N": 1}),
    (_of(2, 1, -2), {"J": 1, "cal": _CALORIE, "Btu": 1e3 * _POUND * _CALORIE * 5 / 9}),
    (_of(2, 1, -3), {"W": 1}),
    (_of(-1, 1, -2), {"Pa": 1, "bar": 1e5, "atm": 101_325}),
    (_of(-1, 1, -2), {"psi": _POUND * _GRAVITY / _INCH**2, "mmHg": 13.5951 * _GRAVITY}),
    (_of(current=1), {"A": 1}),
    (_of(2, 1, -3, -1), {"V": 1}),
    (_of(-2, -1, 3, 2), {"S": 1}),
)
_SYMBOLS = {
    symbol: (float(size), powers) for powers, sizes in _SIZES for symbol, size in sizes.items()
}

# Where a scale of temperature begins, in kelvin.
ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}


def size_of(symbol: str) -> tuple[float, Powers]:
    """With the power of each base dimension.

    >>> size_of("mmol")
    (0.001, {'[substance]': 1})
    """
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    size, powers = _SYMBOLS[symbol[1:]]
    return _PREFIXES[symbol[0]] * size, powers
