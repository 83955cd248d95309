"""Which of users' labels may stand as a CF `units` attribute.

CF allows only what UDUNITS can parse, and that library is too heavy to need for this one
question. The pattern takes products, quotients and powers of the common symbols.
"""

import re

_PREFIXED = "(?:[GMkhdcmuµμnp]?(?:m|g|s|K|W|J|L|l|Pa|N|V|A|S|Bq|Hz|mol|bar))"
_NAMED = (
    "(?:(?:kilo|centi|milli|micro)?(?:met(?:er|re)|lit(?:er|re)|gram|second|kelvin|watt|joule)s?"
    "|(?:minute|hour|day|week|month|year|degree|mile|yard)s?|foot|feet|inch|percent|[Cc]elsius"
    "|Kelvin|degrees?_(?:C|F|Celsius)|deg_?[CF]|°[CF]|℃|pp[mb]v?|min|hr|yr|sec|psi|ft|in|mi|[hdt%])"
)
_FACTOR = rf"(?:{_NAMED}|{_PREFIXED})(?:(?:\^|\*\*)?-?[1-9]|[²³])?"
_PRODUCT = rf"{_FACTOR}(?:[ .*·]{_FACTOR})*"
_UNIT = re.compile(rf"(?:1|{_PRODUCT})(?: ?/ ?(?:{_PRODUCT}|\({_PRODUCT}\)))*")


def is_standard(unit: str) -> bool:
    return _UNIT.fullmatch(unit) is not None
