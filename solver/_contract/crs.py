"""What the text of a coordinate reference system may not hold."""

import re

_INIT = re.compile(r"(?i)init\s*=")
_LABELS = re.compile(r'"\$schema": ?"[^"\\]*"|\bURI\["[^"]*"\]')
# A value that begins like a path or an address, or that JSON's escapes could turn into one.
_PATH = re.compile(r"""[=",@] *+(?:\.?/|~|\w++:/)|\.\./|\\(?!u(?!00[0-7]))""")


def names_a_file(text: str) -> bool:
    """PROJ opens the file that "+init=" or a grid names, and may fetch an address.

    >>> [names_a_file(f"+proj=utm +zone=32 +nadgrids={grid}") for grid in ("@null", "/a.gsb")]
    [False, True]
    """
    return bool(_INIT.search(text) or _PATH.search(_LABELS.sub("", text)))
