"""What a user's label of a unit means, and how UDUNITS spells that.

UDUNITS cannot be asked, since it reads nearly any text as something: "degrees Celsius" as an angle
times a kelvin, "mm/a" as millimetres per are. So a label is understood only if every word of it is
known here and has one meaning in its place. Where the dimension is known, as under a model, it can
decide among the `meanings` of a label that is in doubt.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from solver._contract.limits import MOST_UNIT_LETTERS

_PREFIXES = {
    "": "", "G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "d": "deci", "c": "centi",
    "m": "milli", "u": "micro", "µ": "micro", "μ": "micro", "n": "nano", "p": "pico",
}  # fmt: skip
_METRIC = {
    "m": "met(?:er|re)", "g": "gram(?:me)?", "s": "sec(?:ond)?", "K": "kelvin", "W": "watt",
    "J": "joule", "L": "lit(?:er|re)", "l": "lit(?:er|re)", "Pa": "pascal", "N": "newton",
    "V": "volt", "A": "ampere", "S": "siemens", "Bq": "becquerel", "Hz": "hertz", "mol": "mole",
    "bar": "bar",
}  # fmt: skip
_DEGREES = r"(?:deg(?:rees?|\.)?|[°º˚])[ _]?"
# Symbols of UDUNITS with their other spellings. A phrase comes before its first word.
_SPELLINGS = (
    ("degC", rf"(?i:{_DEGREES}C|(?:{_DEGREES})?(?:celsius|centigrade))|℃|oC"),
    ("degF", rf"(?i:{_DEGREES}F|(?:{_DEGREES})?fahrenheit)|℉"),
    ("K", rf"(?i:{_DEGREES}(?:K|kelvin))"),
    ("degree", "(?i:(?:decimal )?deg(?:ree)?s?)|°"),
    ("US_survey_foot", r"(?i:(?:U\.?S\.?[ _-]?(?:survey[ _])?|survey[ _])(?:foot|feet|ft))"),
    ("US_survey_foot", r"(?i:(?:foot|feet|ft)[ _]?(?:US|\(US\)))"),
    ("international_foot", "(?i:international[ _](?:foot|feet))"),
    ("ft", "(?i:foot|feet|ft)"),
    ("in", "(?i:inch(?:es)?)"),
    ("yd", "(?i:yards?)"),
    ("mi", "(?i:miles?)"),
    ("km", "(?i:km)"),
    ("ha", "(?i:hectares?)"),
    ("t", "(?i:tonnes?)"),
    ("min", "(?i:min(?:ute)?s?)"),
    ("h", "(?i:hours?|hrs?)"),
    ("d", "(?i:days?)"),
    ("week", "(?i:weeks?)"),
    ("month", "(?i:months?)"),
    ("yr", "(?i:years?|yrs?|annum)|a|y"),
    ("%", "(?i:per ?cent)"),
    ("rad", "(?i:radians?)"),
    ("lb", "(?i:pounds?|lbs?)"),
    ("acre", "(?i:acres?|ac)"),
    ("UK_liquid_gallon", r"(?i:(?:imp(?:erial|\.)? ?|UK ?|I)gal(?:lons?)?)"),
    ("gallon", r"(?i:(?:U\.?S\.? ?)?gallons?|U\.?S\.? ?gal)"),
    ("Mgallon", "Mgallon"),
    ("Btu", "(?i:btus?)"),
    *((symbol, symbol) for symbol in ("cal", "kcal", "Ci", "mCi", "uCi", "µCi", "nCi", "pCi")),
    *((symbol, symbol) for symbol in ("ppm", "ppmv", "ppb", "ppbv", "psi", "atm", "mmHg")),
    *(
        (prefix + symbol, f"(?i:{prefix_name}{name}s?)")
        for prefix, prefix_name in _PREFIXES.items()
        for symbol, name in _METRIC.items()
    ),
)
_ABBREVIATIONS = {
    r"\b(?:US ?)?gpm\b": "gallon/min",
    r"\b(?:US ?)?gpd\b": "gallon/d",
    r"\bigpm\b": "Igal/min",
    r"\bcfs\b": "ft3/s",
    r"\bafy\b": "acre ft/yr",
    r"\b(?:acre|ac)[ -]?(?:ft|foot|feet)\b|^AF(?=/)": "acre ft",
    r"\bmgd\b|\b(?-i:M)gal/d(?:ay)?\b": "Mgallon/d",
    # To UDUNITS a "gal" is an acceleration, which nobody gives per anything.
    r"\bgal(?= ?/| per )": "gallon",
}
_DATUM = (
    r"a\.?m?\.?s\.?l\.?|m\.?s\.?l\.?|above \w[\w .]*|N\.?A\.?P\.?|A?OD|AHD|TAW|NGF"
    r"|(?:ü\.? ?)?NH?N|ü\.? ?M\.?|(?:NAVD|NGVD) ?(?:19)?(?:88|29)?"
)
# How else a label may be meant. Each rewriting is tried on the outcomes of those before it.
_DOUBTS = (
    (rf"(?i)^(c?m|met(?:er|re)s?|ft(?:US)?|feet)[ ,+_]*\(?(?:{_DATUM})\)?$", r"\1"),
    (r"(?<=/[Ll]) (?:as )?[A-Z][A-Za-z0-9]*$|(?<=g)[ -][A-Z][A-Z0-9]*(?=/[Ll]$)", ""),
    (r"(?<=[^\W_])-(?=[^\W\d]|°)|(?<!\*)\*(?!\*)|∙", " "),
    (r"(?<=[m/ 23])k\b", "K"),
    (r"^w(?= ?/)", "W"),
    (r"m([KCF])\b", r"m \1"),
    (r"(?<![^\W\d])([CF])\b", r"deg\1"),
    (r"^[kMm]?[WJ](?=[cm]?m\^?-)", r"\g<0> "),
    (r"\b([cm]?m|.?g)(s|d|day|yr|a|L|l)(?=\^?-1)", r"\1 \2"),
    (r"(?i)^ppm$", "mg/L"),
    (r"(?i)^ppb$", "µg/L"),
    (r"^([mµμun])M$", r"\1mol/L"),
)
_SUPERSCRIPTS = str.maketrans("⁻−¹²³⁴", "--1234")
_POWER_WORDS = {"square": 2, "sq": 2, "cubic": 3, "squared": 2, "cubed": 3}
_PER = re.compile(r" ?/ ?| per (?!cent\b)", re.IGNORECASE)
_METRES = {
    "nm": 1e-9, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 0.01, "dm": 0.1, "m": 1.0,
    "km": 1e3, "in": 0.0254, "ft": 0.3048, "international_foot": 0.3048,
    "US_survey_foot": 1200 / 3937, "yd": 0.9144, "mi": 1609.344,
}  # fmt: skip
_AMOUNT = re.compile(r".?(?:g|mol)|t|%|pp[mb]v?")
_ELEMENTS = {"K", "N", "S", "V", "W"}


@dataclass(frozen=True)
class Unit:
    """A product of symbols of UDUNITS, each with its power."""

    factors: tuple[tuple[str, int], ...]

    def __str__(self) -> str:
        words = (symbol + str(power) * (power != 1) for symbol, power in self.factors)
        return " ".join(words) or "1"

    @property
    def label(self) -> str:
        """As people write it, and as `read_unit` reads it."""
        signs = {"degC": "°C", "degF": "°F"}
        above, below = (
            [
                signs.get(symbol, symbol) + {1: "", 2: "²", 3: "³"}.get(abs(power), f"{abs(power)}")
                for symbol, power in self.factors
                if power * side > 0
            ]
            for side in (1, -1)
        )
        return "/".join([" ".join(above) or "1", *below])

    @property
    def metres(self) -> float | None:
        """Its size, if it is a length."""
        return _METRES.get(str(self))


def udunits_of(label: str, *, difference: bool = False) -> str | None:
    """What `label` means, for UDUNITS: the label itself, if that is in plain symbols already."""
    if (unit := read_unit(label)) is None:
        return None
    # UDUNITS would take a spread of 1 °C for 274.15 K. Only in products does it drop the offset.
    if difference and (absolute := {"degC": "K", "degF": "degR"}.get(str(unit))):
        return absolute
    symbols = "|".join(["°[CF]", *(symbol for symbol, _ in unit.factors)])
    factor = rf"(?:{symbols})(?:\^?-?[1-9]|[²³])?"
    plain = re.fullmatch(rf"(?:1|{factor}(?: {factor})*)(?:/{factor})*", label)
    return label if plain else str(unit)


@lru_cache(1024)
def meanings(label: str) -> tuple[Unit, ...]:
    """Every unit that `label` may stand for.

    >>> [str(unit) for label in ("W/mK", "ppb", "m NAP") for unit in meanings(label)]
    ['W m-1 K-1', 'ppb', 'µg L-1', 'm']
    """
    if len(label) > MOST_UNIT_LETTERS:
        return ()
    texts = [_tidied(label)]
    for pattern, replacement in _DOUBTS:
        texts = list(
            dict.fromkeys([*texts, *(re.sub(pattern, replacement, each) for each in texts)])
        )
    units = tuple(dict.fromkeys(filter(None, map(read_unit, texts))))
    # Databases write "UG/L", but the "ML/D" of a waterworks are not millilitres.
    if not units and label.isupper() and not label.lstrip().startswith("ML"):
        return meanings(label.lower())
    # Water reports write a million cubic metres as Mm³, which by the rules is 10¹⁸ of them.
    units = tuple(unit for unit in units if ("Mm", 3) not in unit.factors)
    # No water holds a megagram in a litre, so that is a slip.
    return tuple(unit for unit in units if str(unit) not in ("Mg L-1", "Mg l-1"))


@lru_cache(1024)
def read_unit(label: str) -> Unit | None:
    """The unit that `label` names, unless there is a doubt."""
    text = _tidied(label)
    for short, long in _ABBREVIATIONS.items():
        text = re.sub(short, long, text, flags=re.IGNORECASE)
    above, *below = _PER.split(text)
    try:
        factors = [] if above == "1" else list(_factors(above))
        for part in below:
            # People mean "W/m K" as W/(m K), but "W/m*K" either way.
            if enclosed := re.fullmatch(r"\((.*)\)", part):
                part = enclosed[1]
            elif "*" in part.replace("**", ""):
                return None
            factors += [(symbol, -power) for symbol, power in _factors(part, divisor=True)]
    except ValueError:
        return None
    return None if _has_another_meaning(factors) else Unit(tuple(factors))


def _tidied(label: str) -> str:
    return " ".join(label.translate(_SUPERSCRIPTS).split())


def _factors(text: str, *, divisor: bool = False) -> Iterator[tuple[str, int]]:
    while True:
        if not (match := _factor_pattern().match(text)):
            raise ValueError(text)
        symbol = next(
            symbol for index, (symbol, _) in enumerate(_SPELLINGS) if match[f"symbol{index}"]
        )
        power = int(match["power"] or 1)
        for word in filter(None, match.group("before", "after")):
            power *= _POWER_WORDS[word]
        # "ms-1" is mostly metres per second, and "kg/m3 s-1" mostly not meant as it is written.
        if power < 0 and (symbol == "ms" or divisor):
            raise ValueError(text)
        yield symbol, power
        if not (text := text[match.end() :]):
            return
        text = re.sub(r"^ ?[.*·⋅×] ?|^ ", "", text)


@cache
def _factor_pattern() -> re.Pattern[str]:
    symbols = "|".join(
        f"(?P<symbol{index}>{spellings}|{symbol})"
        for index, (symbol, spellings) in enumerate(_SPELLINGS)
    )
    return re.compile(
        rf"(?:(?P<before>square|sq|cubic) )?(?:{symbols})(?![^\W\d])"
        r"(?:(?:\^|\*\*)?(?P<power>-?[1-9])| (?P<after>squared|cubed))?"
    )


def _has_another_meaning(factors: list[tuple[str, int]]) -> bool:
    symbols = [symbol for symbol, _ in factors]
    above = {symbol for symbol, power in factors if power > 0}
    below = {symbol for symbol, power in factors if power < 0}
    return bool(
        # "in m", "degree days", "degrees N"
        (len(above) > 1 and above & {"in", "degree"})
        # "W/mK" is per metre and kelvin, "m/S" per second, and "W/degree" per kelvin.
        or below & {"mK", "S", "degree"}
        # "mg N/L" is of nitrogen.
        or (symbols and _AMOUNT.fullmatch(symbols[0]) and _ELEMENTS.intersection(symbols))
    )
