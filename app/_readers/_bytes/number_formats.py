"""A workbook's number formats that show a number as a non-detect, such as `"<"0.0`."""

import operator
import re
from dataclasses import dataclass
from xml.etree import ElementTree

_TOKEN = re.compile(
    r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[0#?][0#?.,]*(?:E[+-]0+)?|.', re.IGNORECASE
)
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)(-?\d+(?:\.\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_QUALIFIER = re.compile(r"[<≤>≥]|\b(?:UJ?|(?i:n\.?d|n\.n|bdl))\b")
_NUMBER = "\0"
_LONGEST = 255


@dataclass
class _Section:
    text: str = ""
    condition: tuple[str, float] | None = None


class NumberFormat:
    """Its sections are for positive numbers, negative ones and 0, unless they have conditions."""

    def __init__(self, code: str) -> None:
        self.sections = [_Section()]
        for token in _TOKEN.findall(code[:_LONGEST]):
            section = self.sections[-1]
            if token == ";":
                self.sections.append(_Section())
            elif found := _CONDITION.fullmatch(token):
                section.condition = found[1], float(found[2])
            elif token[0] in "0#?" or token.lower() == "general":
                section.text += _NUMBER * (_NUMBER not in section.text)
            elif token[0] not in "[_*":
                section.text += token.strip('"').removeprefix("\\")

    def qualified(self, number: float) -> str | None:
        """The number in full with its qualifier, if it is shown with one.

        >>> [NumberFormat('0.0;"<"0.0;"ND"').qualified(each) for each in (2, -0.25, 0)]
        [None, '<0.25', 'ND']
        """
        if any(section.condition for section in self.sections):
            shown = next((each.text for each in self.sections if _holds(each, number)), "")
        else:
            index = 1 if number < 0 else 2 * (number == 0)
            index *= index < len(self.sections)
            shown, number = self.sections[index].text, abs(number) if index else number
        text = repr(number)
        # Three decimals could be taken for thousands.
        text += "0" * (text[-4:-3] == "." and "e" not in text)
        return shown.replace(_NUMBER, text) if _QUALIFIER.search(shown) else None


def _holds(section: _Section, number: float) -> bool:
    if section.condition is None:
        return True
    return bool(_TESTS.get(section.condition[0], operator.eq)(number, section.condition[1]))


def qualifying_styles(xml: bytes) -> dict[bytes, NumberFormat]:
    """By the numbers that cells name them with."""
    if b"formatCode" not in xml:
        return {}
    styles, formats = ElementTree.fromstring(xml), {}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        found = NumberFormat(each.get("formatCode", ""))
        if any(_QUALIFIER.search(section.text) for section in found.sections):
            formats[each.get("numFmtId")] = found
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index: formats[key] for index, key in enumerate(used) if key in formats}
