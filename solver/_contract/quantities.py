"""Real units: their dimensions and sizes, and numbers that carry one."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, TypeAlias

from solver._contract.errors import refuse
from solver._contract.limits import MOST_UNIT_LETTERS
from solver._contract.symbols import ZEROS, size_of
from solver._contract.units import Unit, meanings
from solver._contract.wording import clip

Kind: TypeAlias = Literal["length", "time", "temperature", "concentration", "other"]
Dimension: TypeAlias = frozenset[tuple[str, int]]

_AMOUNT = r"(?:.?(?:g|mol|Bq|Ci)|lb|t)"
_KINDS: dict[Kind, str] = {
    "time": r".?s|min|h|d|week|month|yr",
    "temperature": r"deg[CF]|.?K",
    "concentration": rf"{_AMOUNT} (?:(?:.?[Ll]|\w*gallon)-1|(?:.?m|ft)-3)",
}
# Far beyond any real unit, and small enough that products of several stay within a float's range.
_LARGEST = 1e30
_QUANTITY = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*?)\s*")


@dataclass(frozen=True)
class Measure:
    """A unit with its `size` in SI. `zero` is where a scale of temperature begins, in kelvin."""

    unit: Unit
    dimension: Dimension
    size: float
    zero: float = 0.0

    def levels_in(self, other: "Measure", values: Any) -> Any:
        """Values on this scale, as the other shows them. Differences go by `size` alone."""
        return values * (self.size / other.size) + (self.zero - other.zero) / other.size


def kind_of(text: str) -> Kind | None:
    """What the unit measures, or None if it is no known unit.

    >>> [kind_of(text) for text in ("ft amsl", "days", "deg F", "ppb", "gpm", "paces")]
    ['length', 'time', 'temperature', 'concentration', 'other', None]
    """
    units = meanings(text)
    if any(unit.metres for unit in units):
        return "length"
    for kind, pattern in _KINDS.items():
        if any(re.fullmatch(pattern, str(unit)) for unit in units):
            return kind
    return "other" if units else None


def factor_between(given: str, wanted: str) -> float | None:
    """What a number in `given` is multiplied by to be in `wanted`; None if nothing will do.

    So it is None between scales of temperature whose zeros differ: see `Measure.levels_in`.

    >>> round(factor_between("ppm", "µg/L")), factor_between("m", "d"), factor_between("C", "K")
    (1000, None, None)
    """
    if meanings(given) and set(meanings(given)) == set(meanings(wanted)):
        return 1.0
    for old in measures(given):
        if (new := measure_like(wanted, old.dimension)) and old.zero == new.zero:
            return old.size / new.size
    return None


def split_quantity(text: str) -> tuple[float, str] | None:
    """The leading number and the text after it, if there is such a number.

    >>> split_quantity("4e2 m^2/d"), split_quantity("0.1/d")
    ((400.0, 'm^2/d'), (0.1, '1/d'))
    """
    if len(text) > MOST_UNIT_LETTERS or not (match := _QUANTITY.fullmatch(text.replace("−", "-"))):
        return None
    return float(match[1]), re.sub(r"^(?:/|per (?!cent))", "1/", match[2])


def measure_like(text: str, dimension: Dimension) -> Measure | None:
    """The meaning of `text` that has this dimension, if there is just one."""
    fitting = [each for each in measures(text) if each.dimension == dimension]
    alike = all(math.isclose(each.size, fitting[0].size) for each in fitting)
    return fitting[0] if fitting and alike else None


def measure_for(
    text: str, likes: Sequence[str], pointer: str, examples: str
) -> tuple[Measure, int]:
    """The meaning of `text` that has the dimension of one of `likes`, and which of them that is."""
    for index, like in enumerate(likes):
        if measure := measure_like(text, measures(like)[0].dimension):
            return measure, index
    if not text.strip():
        fault = "needs a unit"
    elif measures(text):
        fault = f'the unit "{clip(text)}" has the wrong dimension'
    else:
        fault = f'"{clip(text)}" is not a known unit, or has two meanings'
    raise refuse(pointer, f"{fault}; write it like {examples}")


@lru_cache(1024)
def measures(text: str) -> tuple[Measure, ...]:
    """Each meaning that `text` may have. An empty text is the unit of a pure number."""
    found = map(_measure, meanings(text.strip() or "1"))
    return tuple(each for each in found if 1 / _LARGEST < each.size < _LARGEST)


def _measure(unit: Unit) -> Measure:
    size, powers = 1.0, Counter[str]()
    for symbol, power in unit.factors:
        factor, dimension = size_of(symbol)
        size *= math.prod([factor if power > 0 else 1 / factor] * abs(power))
        powers.update({name: own * power for name, own in dimension.items()})
    zero = ZEROS.get(str(unit), 0.0)
    return Measure(unit, frozenset(item for item in powers.items() if item[1]), size, zero)
