"""Users' names as every kind of file can hold them."""

import re

# Control codes end a string or a row, or steer a terminal; half a surrogate pair has no UTF-8.
_UNFIT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def plain_name(name: str) -> str:
    return _UNFIT.sub(" ", name)
