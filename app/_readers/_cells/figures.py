"""Cells that were meant as numbers, but are none."""

import re

from app._readers._cells.numbers import tidy
from solver._contract.quantities import kind_of

# How a workbook's formula with no saved value reaches the table.
UNSAVED = "=?"
_BROKEN = re.compile(r"=\?|#(?!N/?[ABDV]$)[A-Z/0]+[!?]")
_NEARLY_A_NUMBER = re.compile(r"([<>≤≥~≈]=?|ca\.?|approx\.?)? ?[+-]?(\d*[.,]\d+|\d+) ?(.*)")


def is_broken_formula(cell: str) -> bool:
    return _BROKEN.fullmatch(cell) is not None


def begins_as_number(cell: str) -> bool:
    return _NEARLY_A_NUMBER.fullmatch(tidy(cell)) is not None


def is_figure(cell: str) -> bool:
    """Whether the cell is a measurement under any heading, and no id or interval.

    >>> [is_figure(cell) for cell in (">500", "12 mg/l", "1.5*", "12A", "1.5-3")]
    [True, True, True, False, False]
    """
    found = _NEARLY_A_NUMBER.fullmatch(tidy(cell))
    if not found or re.match(r"[-–./:,]|to\b", found[3]):
        return False
    has_unit = len(found[3]) > 1 and kind_of(found[3]) in ("concentration", "temperature")
    return bool(found[1]) or has_unit or not found[2].isdigit()
